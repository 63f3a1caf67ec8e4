package adjacency

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// prefillHeader writes a trace's first hop into the Header, as far as all packets share it.
func (p *Push) prefillHeader(actions Actions) {
	for _, hook := range p.Hooks {
		if hook.Format != FormatPostStack {
			continue
		}
		first := int(hook.At - p.Depth)
		if at, ok := actions.Prefill(hook.Code, nas.PostAction(p.Header[first:][:hook.Words])); ok {
			p.prefilled, p.HopAt, p.Traits = uint16(first), uint16(first+at), p.Traits|Stamped
			return
		}
	}
}

// unfilled returns the hooks but for a prefilled one. Those of the Header count their At from an index.
func (p *Push) unfilled(hooks []Hook, header uint16) []Hook {
	return slices.DeleteFunc(hooks, func(h Hook) bool {
		return p.Traits&Stamped != 0 && h.Format == FormatPostStack && h.At-header == p.prefilled
	})
}

func (p *Push) withoutHeader() *Push {
	headless := p.entriesOf(p)
	if p.ForMeter != nil {
		headless.ForMeter = p.entriesOf(p.ForMeter)
	}
	return headless
}

// entriesOf takes the push itself or its ForMeter.
func (p *Push) entriesOf(whole *Push) *Push {
	cut := *p
	cut.Layout, cut.ForMeter = whole.first(int(p.Depth)), nil
	cut.Hooks = p.unfilled(append(cut.firstHooks[:0], whole.Hooks...), p.Depth)
	cut.Hooked = len(cut.Hooks) > 0
	return &cut
}

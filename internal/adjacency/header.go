package adjacency

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// takeHeader parts a path's post-stack headers from its entries, as a packet's own stack lies between them.
func (p *Push) takeHeader(actions Actions) {
	_, header := p.Plan.Stack()
	// The assembly reads whole blocks.
	p.Header, p.Traits = slices.Grow(header, BlockWords), p.Traits&^Planned|Heading
	if own := p.Plan.Path().HbH.PostStack; len(own) <= len(p.shared) && !slices.ContainsFunc(own, func(s nas.Spec) bool { return s.KeepOnMerge }) {
		for _, spec := range own {
			p.shared[p.sharedCount], p.sharedCount = spec.Opcode, p.sharedCount+1
		}
	}
	p.prefillHeader(actions)
	if p.Headless = p.entriesOf(p); p.ForMeter != nil {
		p.Headless.ForMeter = p.entriesOf(p.ForMeter)
	}
}

// Shared returns the opcodes in the header of the HbH sub-stack, if a packet that has them all gets none.
func (p *Push) Shared() []uint8 { return p.shared[:p.sharedCount] }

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

// entriesOf takes the push itself or its ForMeter.
func (p *Push) entriesOf(whole *Push) *Push {
	cut := *p
	cut.Layout, cut.ForMeter = whole.first(int(p.Depth)), nil
	cut.Hooks = p.unfilled(append(cut.firstHooks[:0], whole.Hooks...), p.Depth)
	cut.Hooked = len(cut.Hooks) > 0
	return &cut
}

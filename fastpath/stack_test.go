package fastpath_test

import (
	"slices"
	"testing"

	"github.com/mna-lsr/mna-lsr/nas"
)

// The vectors take stacks of up to 30 entries, and the stages' twins the deeper ones beside them.
func TestSubStacksRunAtEveryDepth(t *testing.T) {
	hopByHop, _ := nas.Build(nas.HbH, nas.Spec{Opcode: 115, Extra: []uint32{1}}, nas.Spec{Opcode: 4, Data: 1})
	selected, _ := nas.Build(nas.Select, nas.Spec{Opcode: 116, FormatB: true})
	stackOf := func(top uint32, above, under int) arrival {
		entries := []nas.Entry{nas.NewLabel(top, 0, 9)}
		for _, part := range []nas.Stack{nas.Stack(selected), nil, nas.Stack(hopByHop)} {
			for i := range part {
				entries = append(entries, part.At(i))
			}
			if part == nil {
				entries = append(entries, slices.Repeat([]nas.Entry{nas.NewLabel(130, 0, 9)}, above)...)
			}
		}
		a := toHost(0, 1).under(append(entries, slices.Repeat([]nas.Entry{nas.NewLabel(130, 0, 9)}, under)...)...)
		a.ordinary = true
		return a
	}
	w := newTwins(t, everything(t, ""))
	for _, top := range []uint32{100, 101, 102, 107, 112, 123, 130} {
		for above := range 53 {
			var varied []arrival
			for under := range 53 - above {
				varied = append(varied, stackOf(top, above, under), stackOf(top, under%3, 0))
			}
			w.process(t, varied...)
			w.process(t, slices.Concat(slices.Repeat([]arrival{stackOf(top, above, 0)}, 10), varied)...)
		}
	}
	if w.compareEntries(t); w.taken < 30_000 {
		t.Errorf("the burst path took %d of %d forwarded frames", w.taken, w.forwarded)
	}
}

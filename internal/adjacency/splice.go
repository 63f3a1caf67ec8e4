package adjacency

import (
	"math/bits"
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Splice is how a path goes over a packet with an HbH sub-stack (RFC 9994 §7.1): its other entries are pushed,
// and copies of that sub-stack, which may gain the path's own HbH actions, are put among them.
type Splice struct {
	Merges
	// Above counts Frame's entries over the place for each label's copy.
	Above [mostSplicedLabels + 1]uint8
	// Frame is the path without its HbH sub-stacks.
	Frame Layout
	// Copies has a bit for each label that gets one, or Unplaced, by the CopyIndex of the sub-stack with its Addition.
	Copies [copyIndexes + BlockWords*copyDepths]uint8
	// This makes the size one whose allocations start on a cache line.
	_ [48]byte
}

const mostSplicedLabels = 7

// AllowLabels is for a new Push that may go over labels. It gets the tables that can spare the plan there.
func (p *Push) AllowLabels(actions Actions) {
	path := p.Plan.Path()
	if p.Plan.HasHeaders() && !path.ControlWord && !path.FlowLabel {
		p.takeHeader(actions)
	}
	if p.Traits&(Uncopied|Planned) != 0 || len(path.I2E.InStack)+len(path.I2E.PostStack) > 0 ||
		path.Move > 0 || len(p.Labels) > mostSplicedLabels ||
		slices.ContainsFunc(path.Segments, func(s nas.Segment) bool { return len(s.Select.PostStack) > 0 }) ||
		slices.ContainsFunc(p.Hooks, func(h Hook) bool { return h.Scope != nas.HbH }) {
		return
	}
	s := p.newSplice()
	if p.ownHopByHop == 0 || s.tabulate(p, actions) {
		s.tabulateCopies(p)
		p.Splice, p.Traits = s, p.Traits|Spliced
	}
}

func (s *Splice) tabulateCopies(p *Push) {
	for index := range s.Copies {
		size, under := index/copyDepths, index%copyDepths
		copies, placed := uint64(0), false
		switch {
		case size > nas.MaxEntries:
		case p.ownHopByHop > 0 && under > 0:
			// A merged sub-stack is placed as the path's own is, wherever the received one lies.
			s.Copies[index] = s.Copies[index-1]
			continue
		case p.ownHopByHop > 0:
			copies, placed = p.Plan.OwnCopies(size)
		case under < copyDepths-1:
			copies, placed = p.Plan.Copies(size, under)
		}
		if !placed || copies != 0 && s.Above[bits.Len64(copies)-1] > BlockWords || int(s.Frame.Words)+bits.OnesCount64(copies)*size > p.MSD {
			copies = Unplaced
		}
		s.Copies[index] = uint8(copies)
	}
}

func (p *Push) newSplice() *Splice {
	words := make(nas.Stack, p.Words)
	p.Plan.Write(words, 0)
	takes := p.takes(words)
	words = words[:p.Depth]
	// Over labels, the last label is the path's own and is not the bottom.
	takes[p.LastAt] = stamped
	words.Set(len(words)-1, words.At(len(words)-1).WithBottom(false))
	var keptWords nas.Stack
	var keptTakes []Fill
	s, label := &Splice{Merges: noMerges}, -1
	for at, item := range words.Items() {
		if isHopByHop(item) {
			continue
		}
		kind := item.At(0).Label()
		keptWords, keptTakes = append(keptWords, item...), append(keptTakes, takes[at:][:len(item)]...)
		if kind != nas.LabelMNA && kind != nas.LabelEntropy {
			label++
		}
		if kind != nas.LabelEntropy {
			s.Above[label] = uint8(len(keptWords))
		}
	}
	s.Frame = layOut(keptWords, keptTakes)
	return s
}

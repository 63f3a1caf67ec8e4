package adjacency

import (
	"math/bits"
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Splice is how a path goes over a packet with an HbH sub-stack (RFC 9994 §7.1): its other entries are pushed,
// and copies of that sub-stack, which may gain the path's own HbH actions, are put among them.
type Splice struct {
	// Displacing has, in the first byte of an entry and eight times over, each received opcode that keeps one of the path's
	// actions out. The last is that of flags, which are for the plan to merge. Those that are not in use are odd.
	Displacing [mostDisplaced + 1][8]byte
	// Additions is indexed by the set of those that a sub-stack has.
	Additions []Addition
	// Above counts Frame's entries over the place for each label's copy.
	Above [mostSplicedLabels + 1]uint8
	// Frame is the path without its HbH sub-stacks.
	Frame Layout
	// Copies has a bit for each label that gets one, or Unplaced, by the CopyIndex of the sub-stack with its Addition.
	Copies [copyIndexes + BlockWords*copyDepths]uint8
}

// Addition is what a received sub-stack gains.
type Addition struct {
	// Words ends with Count entries.
	Words [BlockWords][4]byte
	// Hooks count their At from the first of them.
	Hooks []Hook
	Count uint8
	// Metered says that the path's meter does all that the Hooks would, once its marks are set in the last.
	Metered bool
}

const (
	mostSplicedLabels = 7
	mostDisplaced     = 3
)

// AllowSplice is for a new Push that may go over labels. It gets a Splice if that can spare the plan.
func (p *Push) AllowSplice(stageOf StageOf) {
	path := p.Plan.Path()
	if p.Uncopied || p.Words != p.Depth || p.FlowLabel || len(path.I2E.InStack) > 0 || path.Move > 0 || len(p.Labels) > mostSplicedLabels ||
		slices.ContainsFunc(p.Hooks, func(h Hook) bool { return h.Scope != nas.HbH }) {
		return
	}
	s := p.newSplice()
	if p.Copies == 0 {
		s.Additions = noAddition
	} else if !s.tabulateMerges(p, stageOf) {
		return
	}
	s.tabulateCopies(p)
	p.Splice = s
}

var noAddition = make([]Addition, 1)

func (s *Splice) tabulateCopies(p *Push) {
	for index := range s.Copies {
		size, under := index/copyDepths, index%copyDepths
		copies, placed := uint64(0), false
		switch {
		case size > nas.MaxEntries:
		case p.Copies > 0 && under > 0:
			// A merged sub-stack is placed as the path's own is, wherever the received one lies.
			s.Copies[index] = s.Copies[index-1]
			continue
		case p.Copies > 0:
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
	// Over labels, the last label is the path's own and is not the bottom.
	takes[p.LastAt] = stamped
	words.Set(len(words)-1, words.At(len(words)-1).WithBottom(false))
	var keptWords nas.Stack
	var keptTakes []Fill
	s, label := new(Splice), -1
	for i := range s.Displacing {
		s.setDisplacing(i, 0xff)
	}
	for at, item := range words.Items() {
		kind := item.At(0).Label()
		if kind == nas.LabelMNA && nas.SubStack(item).Scope() == nas.HbH {
			continue
		}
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

func (s *Splice) setDisplacing(i int, first byte) {
	s.Displacing[i] = [8]byte(slices.Repeat([]byte{first}, 8))
}

// tabulateMerges reports false for a path with too many actions.
func (s *Splice) tabulateMerges(p *Push, stageOf StageOf) bool {
	var displacing []uint8
	for _, spec := range p.Plan.Path().HbH.InStack {
		switch {
		case spec.Opcode == nas.OpcodeFlags:
			s.setDisplacing(mostDisplaced, nas.OpcodeFlags<<1)
		case spec.KeepOnMerge, slices.Contains(displacing, spec.Opcode):
		case len(displacing) == mostDisplaced, spec.Opcode == nas.OpcodeNoOp:
			// A no-op in Format B is not among the actions that the burst path reads.
			return false
		default:
			s.setDisplacing(len(displacing), spec.Opcode<<1)
			displacing = append(displacing, spec.Opcode)
		}
	}
	s.Additions = make([]Addition, 1<<len(displacing))
	for displaced := range s.Additions {
		var received []nas.Spec
		for bit, opcode := range displacing {
			if displaced>>bit&1 != 0 {
				received = append(received, nas.Spec{Opcode: opcode})
			}
		}
		if !s.Additions[displaced].merge(received, p.Plan, stageOf) {
			return false
		}
	}
	s.Additions[0].Metered = p.ForMeter != nil && !p.ForMeter.Hooked && !p.spreads &&
		slices.EqualFunc(s.Additions[0].Hooks, p.Hooks, func(a, b Hook) bool { return a.Code == b.Code && a.Format == b.Format })
	return true
}

// merge has the plan merge a sub-stack with some actions, and takes what that gains. It reports false if that is too much.
func (a *Addition) merge(actions []nas.Spec, plan *nas.Plan, stageOf StageOf) bool {
	var push nas.Push
	received, err := nas.Build(nas.HbH, actions...)
	if err != nil || plan.Onto(&push, &nas.Below{Depth: len(received), HbH: received}, 0) != nas.OK {
		return false
	}
	for at, item := range push.Entries.Items() {
		if item.At(0).Label() != nas.LabelMNA || nas.SubStack(item).Scope() != nas.HbH {
			continue
		}
		added := item[push.Inherited:]
		if len(added) > BlockWords {
			break
		}
		pushed := Pushed{Words: push.Entries, Depth: len(push.Entries), Entries: len(push.Entries), Inherited: push.Inherited}
		a.Hooks = pushed.AppendHooks(nil, stageOf)
		for i := range a.Hooks {
			a.Hooks[i].At -= uint16(at + push.Inherited)
		}
		a.Count = uint8(copy(a.Words[BlockWords-len(added):], added))
		return true
	}
	return false
}

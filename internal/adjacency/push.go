// Package adjacency holds the ways out as the packet path writes them: Ethernet
// headers and label stacks, encoded when they are configured.
package adjacency

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Push is a plan, laid out for writing onto many packets. It never changes.
type Push struct {
	Layout
	// ForMeter, if the first hooks can open a meter, is the Push for a packet which that has counted. It has the other hooks.
	ForMeter *Push
	// Splice is set where the path can go over an HbH sub-stack without the plan.
	Splice *Splice
	// Header has the words of the path's post-stack headers, as they go onto a packet with none.
	Header nas.Stack
	// PostStackRLD is the Plan's.
	PostStackRLD int32
	// LastLabel is the last segment's.
	LastLabel uint32
	// HopAt is the index in a Stamped Header of the hop that each packet is to fill in.
	HopAt  uint16
	Traits Traits
	// SharedAt is the index of the first Addition for a packet with headers.
	SharedAt, sharedCount uint8
	shared                [3]uint8
	Hooking
	// Headless is a path with a Header as it goes over labels: its Layout has only the entries.
	Headless *Push
	// firstHooks lie beside their slice.
	firstHooks [4]Hook
	// spreads says that ForMeter has EntropyBits.
	spreads bool
	// LastAt is the index of LastLabel.
	LastAt uint16
	// prefilled is the index in a Stamped Header of the action with the hop.
	prefilled uint16
	// ownHopByHop counts the entries of each HbH sub-stack.
	ownHopByHop uint8
	// MSD is the most entries that may be pushed.
	MSD    int
	copied *copyTable
	// Labels are those of the segments.
	Labels []nas.Entry
	// Entropy has the indexes of the entropy labels and of the flow label.
	Entropy []uint16
	// Bare says that there is nothing but labels and entropy pairs.
	Bare      bool
	FlowLabel bool
	Plan      *nas.Plan
	// codes are those of all the actions.
	codes []uint16
}

// Traits sort paths by how they go over labels.
type Traits uint8

// The traits.
const (
	// NeedsHash says that the push or any of its hooks may take the flow's hash.
	NeedsHash Traits = 1 << iota
	// Uncopied goes over an HbH sub-stack as over any other entries.
	Uncopied
	// Spliced has a Splice.
	Spliced
	// Meterable has a ForMeter.
	Meterable
	// Heading has a Header, and a Headless.
	Heading
	// Planned is laid out only for a payload, so that the plan has to be asked.
	Planned
	// Rivalled has HbH actions in the stack that a packet's own can keep out.
	Rivalled
	// Stamped has a trace in its Header that needs no call.
	Stamped
)

func (t *Traits) set(trait Traits, on bool) {
	if *t &^= trait; on {
		*t |= trait
	}
}

// NewPush lays out a plan.
func NewPush(plan *nas.Plan, stageOf StageOf) *Push {
	path := plan.Path()
	p := &Push{Plan: plan, Hooking: Hooking{Depth: uint16(plan.Depth())}, FlowLabel: path.FlowLabel, MSD: path.MSD, PostStackRLD: int32(plan.PostStackRLD()), copied: &noCopies}
	p.Bare = plan.Words() == plan.Depth() && !p.FlowLabel
	if p.MSD == 0 {
		p.MSD = 1 << 16
	}
	words := make(nas.Stack, plan.Words())
	plan.Write(words, 0)
	for i, item := range words[:p.Depth].Items() {
		switch label := item.At(0).Label(); {
		case label == nas.LabelMNA:
			if p.Bare = false; nas.SubStack(item).Scope() == nas.HbH {
				p.HasCopies, p.ownHopByHop = p.ownHopByHop > 0, uint8(len(item))
			}
		case label == nas.LabelEntropy, p.FlowLabel && i == plan.Depth()-1:
			p.Entropy = append(p.Entropy, uint16(i+len(item)-1))
		default:
			p.Labels, p.LastLabel, p.LastAt = append(p.Labels, nas.NewLabel(label, 0, 0)), label, uint16(i)
		}
	}
	const deepest = 255
	copies, placed := plan.Copies(nas.MaxEntries, deepest)
	p.Traits.set(Uncopied, p.ownHopByHop == 0 && placed && copies == 0 || p.ownHopByHop > 0 && path.Alone)
	if p.Layout = layOut(words, p.takes(words)); p.Bare && p.Traits&Uncopied == 0 {
		p.tabulateCopies()
	}
	pushed := Pushed{Words: words, Depth: plan.Depth(), Entries: plan.Depth(), Dialect: path.Dialect}
	p.Hooks = pushed.AppendHooks(p.firstHooks[:0], func(code uint16) (uint8, bool) {
		if p.codes = append(p.codes, code); code >= FirstFlag {
			p.codes = append(p.codes, nas.OpcodeFlags)
		}
		return stageOf(code)
	})
	p.Hashed, p.Hooked = len(p.Entropy) > 0, len(p.Hooks) > 0
	p.Traits.set(NeedsHash, p.Hashed || p.Hooked)
	p.Traits.set(Planned, p.FlowLabel || p.Words != p.Depth)
	return p
}

const (
	copyDepths  = 8
	copyIndexes = (nas.MaxEntries + 1) * copyDepths
	// Unplaced stands for copies that a table does not give.
	Unplaced = 0xff
)

// copyTable is for the assembly's push of a Short path over an HbH sub-stack. It has, by CopyIndex, the bytes
// of a copy that is one block at most and lies under the last label alone, or zero for none, or else Unplaced.
type copyTable [copyIndexes]uint8

var noCopies copyTable

// CopyIndex takes the entries of a received HbH sub-stack, or zero for none, and the number of those over it.
func CopyIndex(size, under int) uint8 { return uint8(size*copyDepths + min(under, copyDepths-1)) }

func (p *Push) tabulateCopies() {
	p.copied = new(copyTable)
	for size := 1; size <= nas.MaxEntries; size++ {
		for under := range copyDepths {
			switch copies, placed := p.Plan.Copies(size, under); {
			case placed && under < copyDepths-1 && copies == 0:
			case placed && under < copyDepths-1 && copies == 1<<(len(p.Labels)-1) && size <= BlockWords && int(p.Depth)+size <= p.MSD:
				p.copied[CopyIndex(size, under)] = 4 * uint8(size)
			default:
				p.copied[CopyIndex(size, under)] = Unplaced
			}
		}
	}
}

// ReadsHeaders reports whether the nodes of a path with no header of its own are sure to read
// so many words under it, even if each label gets a copy of an HbH sub-stack of the given size.
func (p *Push) ReadsHeaders(words, size int) bool {
	return int(p.Depth)+len(p.Labels)*(size+int(p.ownHopByHop))+words <= int(p.PostStackRLD)
}

// MayHold reports whether a label is among the segments' or special. It leaves out those that come of a hash.
func (p *Push) MayHold(label int) bool {
	return label < nas.FirstLabel && len(p.Labels) < int(p.Depth) || slices.Contains(p.Labels, nas.Entry(label)<<12)
}

// MayCarry reports whether an action has one of the marked codes.
func (p *Push) MayCarry(marked *[FirstFlag + nas.MaxFlag + 1]bool) bool {
	return slices.ContainsFunc(p.codes, func(code uint16) bool { return marked[code] })
}

// EntropyLabel turns a flow's hash into a label, which is never a special one (RFC 6790 §3).
func EntropyLabel(hash uint32) uint32 {
	return nas.FirstLabel + uint32(uint64(hash<<12|hash>>20)*(nas.MaxLabel+1-nas.FirstLabel)>>32)
}

package actions

import (
	"errors"
	"slices"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func init() { Register("nrp", newNRP) }

// IANA's opcodes.
const (
	opcodeNRP13      = 3
	opcodeNRP20      = 4
	opcodeNRPEntropy = 5
)

// Opcode 5 has 12 bits of entropy, then 8 of selector.
const (
	shortSelectorBits = 8
	maxShortSelector  = 1<<shortSelectorBits - 1
)

// nrp selects a network resource partition: a slice.
type nrp struct {
	slices []Slice
	live   []liveSlice
	// bySelector holds indexes into both. Its last is the default's, for all higher selectors.
	bySelector []uint32
}

func newNRP(setup Setup) (roles.Action, error) {
	n, all, highest := new(nrp), withDefault(setup.Slices), uint32(0)
	for _, slice := range all {
		n.live, highest = append(n.live, setup.Node.liveSlice(slice)), max(highest, min(slice.Selector, nas.MaxDataC))
	}
	n.slices = all
	n.bySelector = slices.Repeat([]uint32{uint32(slices.IndexFunc(all, func(s Slice) bool { return s.Default }))}, int(highest)+2)
	for i, slice := range all {
		if slice.HasSelector && slice.Selector <= highest {
			n.bySelector[slice.Selector] = uint32(i)
		}
	}
	return n, setup.Allow()
}

func (n *nrp) sliceOf(selector uint32) *liveSlice {
	return &n.live[n.bySelector[min(int(selector), len(n.bySelector)-1)]]
}

// withDefault adds an unpoliced default slice, under a free name, unless there is one.
func withDefault(configured []Slice) []Slice {
	if slices.ContainsFunc(configured, func(s Slice) bool { return s.Default }) {
		return configured
	}
	name := "default"
	for slices.ContainsFunc(configured, func(s Slice) bool { return s.Name == name }) {
		name += "_"
	}
	return append(slices.Clip(configured), Slice{Name: name, Default: true})
}

func (*nrp) Definition() roles.Definition {
	return roles.Definition{
		Opcodes:    []uint8{opcodeNRP13, opcodeNRP20, opcodeNRPEntropy},
		Formats:    roles.FormatB | roles.FormatC,
		Scopes:     []nas.Scope{nas.I2E, nas.HbH, nas.Select},
		Data:       "a selector: 13 bits with opcode 3, 20 with opcode 4, and 8 after 12 of entropy with opcode 5",
		Processing: "the topmost selector picks a slice, which counts and polices the packet; entropy feeds ECMP",
		Merge:      roles.KeepReceived,
	}
}

func (*nrp) Encode(use Use) (nas.Spec, error) {
	spec := use.Spec
	selector, named := use.Arguments["nrp"]
	highest := uint32(nas.MaxDataC)
	switch entropy := use.Arguments["entropy"] != 0; {
	case entropy && spec.FormatB:
		return spec, errors.New("entropy needs Format C")
	case entropy, !named && !spec.FormatB && spec.Opcode == opcodeNRPEntropy:
		spec.Opcode, highest = opcodeNRPEntropy, maxShortSelector
	case spec.FormatB:
		spec.Opcode, highest = opcodeNRP13, nas.MaxDataB
	default:
		spec.Opcode = opcodeNRP20
	}
	if named {
		spec.Data = selector
	}
	return spec, use.checkOneEntry(limits{"nrp": highest, "entropy": 1})
}

func (n *nrp) Encapsulate(c *roles.Call) roles.Outcome {
	if c.Code == opcodeNRPEntropy && isSelector(c) {
		c.InStack.SetData(c.FlowHash()<<shortSelectorBits | c.InStack.Data()&maxShortSelector)
	}
	return n.Run(c)
}

func (n *nrp) Run(c *roles.Call) roles.Outcome {
	if !isSelector(c) {
		return roles.Failed
	}
	selector := c.InStack.Data()
	if c.Code == opcodeNRPEntropy {
		c.SetEntropy(selector >> shortSelectorBits)
		selector &= maxShortSelector
	}
	if !c.ClaimSlice() {
		return roles.Done
	}
	return n.sliceOf(selector).admit(c.Worker, c.Now(), c.Length())
}

// RunBatch serves the packets that their worker's own tokens pay for.
func (n *nrp) RunBatch(batch *datapath.Batch) (others uint64) {
	switch batch.Opcode {
	case opcodeNRP13:
		return batch.Packets&^batch.InFormatB | n.admitPaid(batch, batch.Packets&batch.InFormatB, true)
	case opcodeNRP20:
		return batch.Packets&batch.InFormatB | n.admitPaid(batch, batch.Packets&^batch.InFormatB, false)
	}
	return batch.Packets
}

// admitPaid calls nothing in its loop, so that its values stay in registers.
func (n *nrp) admitPaid(batch *datapath.Batch, packets uint64, inB bool) (others uint64) {
	worker, now := batch.Node.Worker, batch.Node.Now()
	for ; packets != 0; packets &= packets - 1 {
		i := datapath.FirstOf(packets)
		entry, length := batch.Entries[i], int(batch.Lengths[i])
		selector := entry.DataC()
		if inB {
			selector = entry.DataB()
		}
		slice := n.sliceOf(selector)
		counts, left := &slice.counts[worker], int64(0)
		if b := slice.bucket; b != nil {
			left = counts.advance.after(b, now, length)
		}
		if asked := &batch.Requests[i]; left < 0 || entry.NAL() != 0 || asked.Sliced {
			others |= 1 << i
		} else {
			asked.Sliced, counts.advance.tokens = true, left
			counts.Passed.Count(length)
		}
	}
	return others
}

// OpenMeter lends the worker's advance, for a push with one selector.
func (n *nrp) OpenMeter(meter *datapath.Meter, node *datapath.Node, action nas.Action) bool {
	if meter.Slice != nil || action.FormatB != (action.Opcode() == opcodeNRP13) {
		return false
	}
	selector := action.Data()
	if action.Opcode() == opcodeNRPEntropy {
		selector &= maxShortSelector
	}
	slice := n.sliceOf(selector)
	counts := &slice.counts[node.Worker]
	if meter.Slice = &counts.Passed; slice.bucket == nil {
		return true
	}
	if !counts.advance.holds(slice.bucket, node.Now()) {
		meter.Withhold()
		return true
	}
	meter.Tokens, meter.Price = &counts.advance.tokens, counts.advance.price
	meter.Until = min(meter.Until, counts.advance.time+advanceLife-1)
	return true
}

func (*nrp) TakesEntropy(opcode uint8) bool { return opcode == opcodeNRPEntropy }

// isSelector reports whether the action is one entry, in its opcode's format.
func isSelector(c *roles.Call) bool {
	return c.InStack.NAL() == 0 && c.InStack.FormatB == (c.Code == opcodeNRP13)
}

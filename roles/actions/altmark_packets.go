package actions

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func flowOf(mark nas.Entry) uint32 { return mark.DataC() >> flowShift }

func (a *altMark) Run(c *roles.Call) roles.Outcome {
	if c.InStack.NAL() != 0 {
		return roles.Failed
	}
	m, now, mark := &a.markers[c.Worker], c.Now(), c.InStack.Entries.At(0)
	t := &m.tallies[mark/colourInEntry&1]
	if !t.takes(now) {
		m.outlet.reopen(t, nearestBlock(now, a.period, int64(mark/colourInEntry&1)))
	}
	if counts := m.count(t, c, flowOf(mark)); counts != nil && mark&delayInEntry != 0 && !counts.hasMark {
		counts.hasMark, counts.markTime = true, now
	}
	return roles.Done
}

// RunBatch counts the packets that neither start a flow's block nor are marked for delay.
func (a *altMark) RunBatch(batch *datapath.Batch) (others uint64) {
	m, now := &a.markers[batch.Node.Worker], batch.Node.Now()
	others = batch.Packets
	// Most bursts have one colour, so that of the first packet goes first.
	first := batch.Entries[datapath.FirstOf(others)] & colourInEntry
	for _, colour := range [...]nas.Entry{first, first ^ colourInEntry} {
		if t := &m.tallies[colour/colourInEntry]; others != 0 && t.takes(now) {
			others = t.countKnown(batch, others, colour)
		}
	}
	return others
}

// countKnown returns the packets that have another colour, or need more than to be counted.
func (t *tally) countKnown(batch *datapath.Batch, packets uint64, colour nas.Entry) (others uint64) {
	const nal = 7
	entries, lengths, index, flows := batch.Entries[:], batch.Lengths[:], t.index[:], t.flows
	for ; packets != 0; packets &= packets - 1 {
		i := datapath.FirstOf(packets)
		if at := uint(index[flowOf(entries[i])&maxFlowID]) - 1; at < uint(len(flows)) && entries[i]&(markBits|nal) == colour {
			flows[at].Count(int(lengths[i]))
		} else {
			others |= 1 << i
		}
	}
	return others
}

// nearestBlock returns the block of a colour that is nearest to a time. A packet may be half a period late, or early by this clock.
func nearestBlock(now, period, colour int64) int64 {
	block := (now+period/2)/period - 1
	return block + (block^colour)&1
}

// sendingAt returns the tally of the block that is being sent, that block's
// colour, and whether the time lies between the block's guard bands.
func (a *altMark) sendingAt(m *marker, now int64) (t *tally, colour nas.Entry, mayMark bool) {
	if uint64(now-m.starts) >= uint64(a.period) {
		m.sending = now / a.period
		m.starts = m.sending * a.period
	}
	if t = &m.tallies[m.sending&1]; !t.takes(now) {
		m.outlet.reopen(t, m.sending)
	}
	return t, nas.Entry(m.sending&1) * colourInEntry, uint64(now-m.starts-a.guard) < uint64(a.period-2*a.guard)
}

func (a *altMark) Encapsulate(c *roles.Call) roles.Outcome {
	if c.InStack.NAL() != 0 {
		return roles.Failed
	}
	m, now, mark := &a.markers[c.Worker], c.Now(), c.InStack.Entries.At(0)
	t, colour, mayMark := a.sendingAt(m, now)
	mark = mark&^markBits | colour
	if counts := m.count(t, c, flowOf(mark)); counts != nil {
		if counts.role = atIngress; mayMark && !counts.hasBid && a.bid(counts, t.block) {
			mark |= delayInEntry
			counts.hasMark, counts.markTime = true, now
		}
	}
	c.InStack.Entries.Set(0, mark)
	return roles.Done
}

// bid reports whether this worker is the first to ask for a block's delay mark.
func (a *altMark) bid(counts *flowState, block int64) bool {
	counts.hasBid = true
	// Zero is no block.
	bid := uint32(block) + 1
	return a.marked[counts.flow][block&1].Swap(bid) != bid
}

// EncapsulateBurst colours and counts in place the packets that neither start a flow's block nor bid for its delay mark.
func (a *altMark) EncapsulateBurst(calls []roles.Call, outcomes []roles.Outcome) {
	if len(calls) == 0 {
		return
	}
	t, colour, mayMark := a.sendingAt(&a.markers[calls[0].Worker], calls[0].Now())
	for i := range calls {
		c := &calls[i]
		if entries := c.InStack.Entries; len(entries) == 1 {
			mark := entries.At(0)
			if counts := t.find(flowOf(mark)); counts != nil && counts.role == atIngress && (!mayMark || counts.hasBid) {
				counts.Count(c.Length())
				entries.Set(0, mark&^markBits|colour)
				continue
			}
		}
		outcomes[i] = a.Encapsulate(c)
	}
}

// OpenMeter lends the counts of a push's one flow, until the colour changes or a packet is to bid for the delay mark.
func (a *altMark) OpenMeter(meter *datapath.Meter, node *datapath.Node, action nas.Action) bool {
	m, now, mark := &a.markers[node.Worker], node.Now(), action.Entries.At(0)
	t, colour, mayMark := a.sendingAt(m, now)
	counts := t.find(flowOf(mark))
	if meter.Flow != nil || mark&markBits != 0 || counts == nil || counts.role != atIngress || mayMark && !counts.hasBid {
		return false
	}
	ends := m.starts + a.period
	if now < m.starts+a.guard {
		ends = m.starts + a.guard
	}
	meter.Flow, meter.Marks, meter.Until, t.lentTo = &counts.Counter, bits.ReverseBytes32(uint32(colour)), min(meter.Until, ends-1), node
	return true
}

func (*altMark) TakesEntropy(uint8) bool { return false }

// count adds the packet to its flow's counts and returns them, or nil for a flow past the cap.
func (m *marker) count(t *tally, c *roles.Call, flow uint32) *flowState {
	counts := t.find(flow)
	if counts == nil {
		if counts = t.admit(flow); counts == nil {
			t.untracked.Count(c.Length())
			m.outlet.losses.Untracked++
			return nil
		}
		if counts.ttl = c.Stack().At(0).TTL(); c.Final() {
			counts.role = atEgress
		}
	}
	counts.Count(c.Length())
	return counts
}

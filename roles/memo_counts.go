package roles

import "github.com/mna-lsr/mna-lsr/lfib"

// counts is what the stages count for one packet's sub-stacks, but for the actions that they call.
type counts struct {
	runCount uint8
	mna      [4]uint8
	runs     [32]Code
}

func counterOf(f *Frame) lfib.Counter { return lfib.Counter{Packets: 1, Bytes: uint64(f.Length)} }

// addCounts counts for the given packets.
func (p *Pipeline) addCounts(c *counts, received lfib.Counter) {
	for _, code := range c.runs[:c.runCount] {
		p.slots[code].runs.Add(received)
	}
	for which, counter := range p.mna.counters() {
		*counter += received.Packets * uint64(c.mna[which])
	}
}

// countedSinceLesson notes what the packet in hand has counted so far, and reports whether all of it fits.
func (p *Pipeline) countedSinceLesson(c *counts) bool {
	m := &p.memo
	c.runCount = 0
	for _, binding := range p.settings.Bindings {
		slot := &p.slots[binding.Code]
		if !slot.onlyCounts {
			continue
		}
		for range slot.runs.Packets - m.runs[binding.Code] {
			if int(c.runCount) == len(c.runs) {
				return false
			}
			c.runs[c.runCount] = binding.Code
			c.runCount++
		}
	}
	for which, before := range m.mna.counters() {
		c.mna[which] = uint8(*p.mna.counters()[which] - *before)
	}
	return true
}

// foldRecipes adds to the pipeline's counters what the stages would have counted for each repeated packet.
func (p *Pipeline) foldRecipes() {
	for i := range p.memo.recipes {
		r := &p.memo.recipes[i]
		packets := r.received.Packets
		if packets == 0 {
			continue
		}
		in, out := &p.ports[r.route[1]].stats, &p.ports[r.route[2]].stats
		in.Received.Add(r.received)
		in.Ends[Forwarded] += packets
		out.Sent.Add(lfib.Counter{Packets: packets, Bytes: r.received.Bytes + r.growth})
		p.addCounts(&r.counts, r.received)
		r.received, r.growth = lfib.Counter{}, 0
	}
}

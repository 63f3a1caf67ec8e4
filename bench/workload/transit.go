package workload

import (
	"fmt"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

const (
	firstSegment = 16_000
	percentPHP   = 27
	percentIPv6  = 30
)

// transit is a router in the core, whose labels swap or pop.
type transit struct {
	network
	// legs has the neighbours of each LFIB entry, and swaps the indexes of the entries that swap.
	legs  [][]int
	swaps []int
}

func newTransit(b *builder, legsEach int) *transit {
	t := &transit{network: newNetwork(b)}
	for i := range variedEntries {
		entry, legs := config.Label{Label: uint32(firstSegment + i), Op: config.PHP}, t.random.Perm(neighbours)[:legsEach]
		if !t.percent(percentPHP) {
			entry.Op, entry.Out = config.Swap, new(entry.Label+5000)
			t.swaps = append(t.swaps, i)
		}
		if legsEach == 1 {
			entry.Via = neighbourName(legs[0])
		} else {
			for _, leg := range legs {
				entry.ECMP = append(entry.ECMP, config.Leg{Via: neighbourName(leg)})
			}
		}
		t.LFIB, t.legs = append(t.LFIB, entry), append(t.legs, legs)
	}
	return t
}

// forward returns a packet with the label of an entry on top, in RFC 3443's uniform model.
func (t *transit) forward(index int, under []uint32, payload datagram) Packet {
	entry := t.LFIB[index]
	top := t.anyEntry(entry.Label)
	in := t.arriving(labelled([]uint32{top}, under), payload)
	left := slices.Clone(under)
	switch carried := (top - 1) & tcAndTTL; {
	case entry.Op == config.Swap:
		left = slices.Insert(left, 0, *entry.Out<<12|carried)
	case len(left) > 0:
		left[0] = left[0]&^tcAndTTL | carried
	default:
		payload.ttl = min(payload.ttl, byte(carried))
	}
	return t.overLegs(index, in, labelled(left), payload)
}

// overLegs returns a packet that may leave by any leg of an entry.
func (t *transit) overLegs(index int, in []byte, sent layers, payload datagram) Packet {
	packet := Packet{In: in, Want: sent.frame(neighbourMAC(t.legs[index][0]), RouterMAC, payload)}
	for _, leg := range t.legs[index][1:] {
		packet.otherLegs = append(packet.otherLegs, neighbourMAC(leg))
	}
	return packet
}

// plainLabels make one to four with the top one, and two most often.
func (t *transit) plainLabels() []uint32 {
	further := [...]int{0, 1, 1, 2, 3}
	return t.furtherLabels(further[t.random.IntN(len(further))])
}

func (t *transit) plainPacket(percentIPv6 int) Packet {
	return t.forward(t.random.IntN(variedEntries), t.plainLabels(), t.anyFlow(percentIPv6))
}

func (t *transit) coreTraffic() Traffic {
	return t.frames(func() Packet { return t.plainPacket(percentIPv6) })
}

func (t *transit) swapOver(under []uint32, runs int) Packet {
	packet := t.forward(t.swaps[t.random.IntN(len(t.swaps))], under, t.anyFlow(percentIPv6))
	packet.Runs = runs
	return packet
}

func core(b *builder) Traffic { return newTransit(b, 1).coreTraffic() }

func ecmp(b *builder) Traffic {
	t := newTransit(b, 4)
	return t.frames(func() Packet { return t.plainPacket(0) })
}

// The opcodes of segments. The router counts the first three, and skips the others as unknown.
const (
	opcodeFirst    = 115
	opcodeEndToEnd = 117
	opcodeLong     = 122
)

func segments(b *builder) Traffic {
	t := newTransit(b, 1)
	t.bindCounters()
	return t.frames(func() Packet {
		s := t.segmentList(t.someActions)
		return t.swapOver(s.under, s.runs)
	})
}

// segmentList is what lies under a top label.
type segmentList struct {
	under, hbh []uint32
	// above counts the labels over the HbH NAS, with the top one.
	above, runs int
}

// segmentList has one to six labels, an HbH NAS under one of the first three, and at times an I2E NAS.
func (n network) segmentList(actions func() (hbh []uint32, runs int)) (s segmentList) {
	labels := n.between(1, 6)
	s.above = n.between(1, min(labels, 3))
	s.hbh, s.runs = actions()
	s.under = slices.Concat(n.furtherLabels(s.above-1), s.hbh, n.furtherLabels(labels-s.above))
	if n.percent(30) {
		s.under = append(s.under, subStack(ttlIn, scopeI2E, formatB(opcodeEndToEnd, 0))...)
	}
	return s
}

func (n network) bindCounters() {
	for opcode := opcodeFirst; opcode <= opcodeEndToEnd; opcode++ {
		n.bind(config.Action{Name: fmt.Sprint("op", opcode), Type: "count", Opcode: new(opcode)})
	}
}

// someActions returns an HbH NAS of one to four actions in any order, and how many of them the router knows.
func (n network) someActions() (nas []uint32, known int) {
	others := [...]uint32{116, opcodeEndToEnd, 120, 121, opcodeLong}
	var rest []uint32
	for _, i := range n.random.Perm(len(others))[:n.between(0, 3)] {
		action := formatC(others[i], n.bits(20))
		if others[i] == opcodeLong {
			const oneMore, formatD = 1, 1 << 31
			rest = append(rest, action|oneMore, formatD|n.bits(31)&^bottomOfStack)
			continue
		}
		if rest = append(rest, action); others[i] <= opcodeEndToEnd {
			known++
		}
	}
	return subStack(ttlIn, scopeHbH, formatB(opcodeFirst, n.bits(13)), rest...), 1 + known
}

const sliceCount, opcodeShortNRP, opcodeMark = 64, 3, 113

func (n network) bindSlices() {
	// The policer does its sums, and no core can reach its rate.
	const bitsPerSecond = 1_000_000_000_000
	n.bind(config.Action{Name: "nrp", Type: "nrp"})
	n.bind(config.Action{Name: "mark", Type: "alt_mark", Opcode: new(opcodeMark)})
	for selector := range uint32(sliceCount) {
		n.Slices = append(n.Slices, config.Slice{Name: fmt.Sprint("slice", selector), Selector: new(selector), RateBPS: bitsPerSecond})
	}
}

// markedFlow is one of 500.
func (n network) markedFlow() uint32 { return formatC(opcodeMark, n.random.Uint32N(500)<<2) }

// markedSlices has a policed slice and a marked flow under the top label.
func markedSlices(b *builder) Traffic {
	t := newTransit(b, 1)
	t.bindSlices()
	return t.frames(func() Packet {
		hbh := subStack(ttlIn, scopeHbH, formatB(opcodeShortNRP, t.random.Uint32N(sliceCount)), t.markedFlow())
		return t.swapOver(append(hbh, t.furtherLabels(t.between(0, 2))...), 2)
	})
}

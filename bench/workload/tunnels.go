package workload

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

const firstTunnel = 500_000

// addTunnels has each swap go into its neighbour's path, of one label up to a most.
func (t *transit) addTunnels(rld, mostLabels int, hbh func(neighbour uint32) []config.PathAction) {
	for i := range neighbours {
		labels := []uint32{uint32(firstTunnel + i), firstTunnel + 100, firstTunnel + 200}[:1+i%mostLabels]
		t.path(fmt.Sprint("tunnel", i), rld, labels, hbh(uint32(i))...)
		t.Paths[i].Via = neighbourName(i)
	}
	for _, i := range t.swaps {
		t.LFIB[i].Via, t.LFIB[i].Path = "", t.Paths[t.legs[i][0]].Name
	}
}

// tunnelled is a packet whose label is swapped, and that gets a path.
type tunnelled struct {
	segmentList
	neighbour int
	payload   datagram
	// top is the entry as it is received, and swapped as it is sent, under the path's labels. Those have the TC and TTL of carried.
	top, swapped, carried uint32
	labels                []uint32
}

func (t *transit) intoTunnel(s segmentList) tunnelled {
	index := t.swaps[t.random.IntN(len(t.swaps))]
	p := tunnelled{segmentList: s, neighbour: t.legs[index][0], payload: t.anyFlow(percentIPv6), top: t.anyEntry(t.LFIB[index].Label)}
	p.carried = (p.top - 1) & tcAndTTL
	p.swapped = *t.LFIB[index].Out<<12 | p.carried
	for _, segment := range t.Paths[p.neighbour].Segments {
		p.labels = append(p.labels, segment.Label<<12|p.carried)
	}
	return p
}

// merged returns the packet's HbH NAS, or else an empty one, with more actions.
func (p tunnelled) merged(actions ...uint32) []uint32 {
	if p.hbh == nil {
		return subStack(p.carried, scopeHbH, noOperation, actions...)
	}
	const nasl = 0xf0
	return subStack(p.carried, scopeHbH, p.hbh[1]&^nasl, slices.Concat(p.hbh[2:], actions)...)
}

// pushing returns the packet that leaves with a NAS, or none, under the path's labels.
func (t *transit) pushing(p tunnelled, hbh, received, sent []uint32) Packet {
	return Packet{
		In:   t.arriving(labelled([]uint32{p.top}, p.under).with(received), p.payload),
		Want: labelled(p.labels, hbh, []uint32{p.swapped}, p.under).with(sent).frame(neighbourMAC(p.neighbour), RouterMAC, p.payload),
		Runs: p.runs,
	}
}

// hasOpcode passes over Format D entries, which may look like anything.
func hasOpcode(nas []uint32, opcode uint32) bool {
	for at := 1; at < len(nas); at += 1 + int(nas[at]&7) {
		if nas[at]>>25 == opcode {
			return true
		}
	}
	return false
}

func segmentsIntoTunnels(b *builder) Traffic {
	const rld = 7
	t := newTransit(b, 1)
	t.bindCounters()
	t.addTunnels(rld, 1, noActions)
	return t.frames(func() Packet {
		p := t.intoTunnel(t.segmentList(t.someActions))
		if len(p.labels)+p.above+len(p.hbh) <= rld {
			return t.pushing(p, nil, nil, nil)
		}
		return t.pushing(p, p.merged(), nil, nil)
	})
}

// segmentsIntoMerges has packets that have the second action already, and keep their own.
func segmentsIntoMerges(b *builder) Traffic {
	const opcodeOwn = 123
	t := newTransit(b, 1)
	t.bindCounters()
	t.addTunnels(16, 3, func(uint32) []config.PathAction {
		return []config.PathAction{{Opcode: new(opcodeOwn)}, {Opcode: new(opcodeEndToEnd)}}
	})
	return t.frames(func() Packet {
		p, added := t.intoTunnel(t.segmentList(t.someActions)), []uint32{formatC(opcodeOwn, 0)}
		if !hasOpcode(p.hbh, opcodeEndToEnd) {
			added = append(added, formatC(opcodeEndToEnd, 0))
		}
		return t.pushing(p, p.merged(added...), nil, nil)
	})
}

// flagsIntoTunnels has tunnels with two of the private flags 16 to 19, and packets with any one or two. The router counts them.
func flagsIntoTunnels(b *builder) Traffic {
	const firstFlag, flags, own = 16, 4, 0b0110
	t := newTransit(b, 1)
	for position := range flags {
		t.bind(config.Action{Name: fmt.Sprint("flag", position), Type: "count", Flag: new(firstFlag + position)})
	}
	t.addTunnels(16, 3, func(uint32) []config.PathAction { return []config.PathAction{{Flags: []int{17, 18}}} })
	return t.frames(func() Packet {
		had := uint32(1)<<t.random.IntN(flags) | 1<<t.random.IntN(flags)
		p := t.intoTunnel(t.segmentList(func() ([]uint32, int) {
			return hopByHop(ttlIn, formatC(opcodeFlags, had)), bits.OnesCount32(had)
		}))
		if own&^had == 0 {
			return t.pushing(p, p.merged(), nil, nil)
		}
		return t.pushing(p, p.merged(formatC(opcodeFlags, own&^had)), nil, nil)
	})
}

// slicesIntoTunnels has packets with no NAS, and with a selector of either length. One of the tunnel's length keeps the tunnel's out.
func slicesIntoTunnels(b *builder) Traffic {
	t := newTransit(b, 1)
	t.bindSlices()
	t.addTunnels(16, 3, func(neighbour uint32) []config.PathAction {
		return []config.PathAction{{NRP: new(neighbour)}, {Action: "mark", Flow: new(neighbour)}}
	})
	return t.frames(func() Packet {
		p := t.intoTunnel(t.segmentList(func() ([]uint32, int) {
			switch selector := t.random.Uint32N(sliceCount); t.random.IntN(4) {
			case 0:
				return nil, 0
			case 1:
				return subStack(ttlIn, scopeHbH, formatB(opcodeShortNRP, selector)), 1
			default:
				return hopByHop(ttlIn, formatC(opcodeNRP, selector)), 1
			}
		}))
		added := []uint32{formatC(opcodeNRP, uint32(p.neighbour)), formatC(opcodeMark, uint32(p.neighbour)<<2)}
		if hasOpcode(p.hbh, opcodeNRP) {
			added = added[1:]
		}
		hbh := p.merged(added...)
		packet := t.pushing(p, hbh, nil, nil)
		packet.marksAt = ethernetHeader + 4*(len(p.labels)+len(hbh)) - 1
		return packet
	})
}

// tracingTunnels has a third each of packets with no HbH NAS, with one, and with a trace, which they keep in place of the tunnel's.
func tracingTunnels(b *builder) Traffic {
	t := newTransit(b, 1)
	t.bindTrace()
	t.addTunnels(16, 3, func(uint32) []config.PathAction {
		return []config.PathAction{{Action: "trace", PostStack: true, Hops: new(uint32(traceHops))}}
	})
	t.Peers[0].PostStackRLD = 64
	for i := range t.Paths {
		t.Paths[i].Egress = t.Peers[0].Name
	}
	none := func() ([]uint32, int) { return nil, 0 }
	counted := func() ([]uint32, int) {
		runs := t.between(1, 3)
		return hopByHop(ttlIn, t.counted(runs)...), runs
	}
	kinds := [...]func() ([]uint32, int){none, counted, tracedNAS}
	return t.frames(func() Packet {
		p := t.intoTunnel(t.segmentList(kinds[t.random.IntN(len(kinds))]))
		var earlier []uint32
		if p.hbh != nil && p.hbh[1]&hasHeader != 0 {
			earlier = t.earlierHops()
		}
		hbh := p.merged()
		hbh[1] |= hasHeader
		return t.tracing(p, hbh, earlier, false)
	})
}

// growingIntoTunnels has nodes that read the trace's NAS where it lies.
func growingIntoTunnels(b *builder) Traffic {
	t := newTransit(b, 1)
	t.bindTrace()
	t.addTunnels(16, 3, noActions)
	return t.frames(func() Packet {
		return t.tracing(t.intoTunnel(t.segmentList(tracedNAS)), nil, t.earlierHops(), true)
	})
}

// tracing is pushing for a packet that leaves with a trace, and came with it if there are earlier hops.
func (t *transit) tracing(p tunnelled, hbh, earlier []uint32, incremental bool) Packet {
	var received []uint32
	if earlier != nil {
		received = traceHeader(incremental, earlier)
	}
	sent := traceHeader(incremental, withOwnHop(p.carried, earlier))
	packet := t.pushing(p, hbh, received, sent)
	end := ethernetHeader + 4*(len(p.labels)+len(hbh)+1+len(p.under)+len(sent)-len(earlier))
	packet.Unstated = Span{end - 8, end}
	return packet
}

func noActions(uint32) []config.PathAction { return nil }

package workload

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

// tracedIngress leaves room for one more hop. Each path may also have a slice and a marked flow of its own.
func tracedIngress(sliced bool) func(*builder) Traffic {
	return func(b *builder) Traffic {
		e := newEdge(b, customers(), 100, false)
		e.typeInPeers()
		if e.bindTrace(); sliced {
			e.bindSlices()
		}
		for i := range e.Peers {
			e.Peers[i].PostStackRLD = 64
		}
		for i := range e.Paths {
			if sliced {
				e.Paths[i].HbH = []config.PathAction{{NRP: new(uint32(i % sliceCount))}, {Action: "mark", Flow: new(uint32(i))}}
			}
			e.Paths[i].HbH = append(e.Paths[i].HbH, config.PathAction{Action: "trace", PostStack: true, Hops: new(uint32(2))})
		}
		return e.frames(func() Packet {
			route := e.Routes[e.random.IntN(len(e.Routes))].Prefix
			packet, payload := e.routedTo(route)
			path := e.pathOf[route]
			stack, actions := e.stackOf(path, payload), []uint32(nil)
			if sliced {
				actions = []uint32{formatC(opcodeNRP, uint32(path%sliceCount)), formatC(opcodeMark, uint32(path)<<2)}
				packet.marksAt = ethernetHeader + 4*(len(stack)+2+len(actions)) - 1
			}
			stack = append(stack, subStack(pushed(payload, 0)[0], scopeHbH, noOperation|hasHeader, actions...)...)
			header := postStackHeader(boundOpcode, 0, hopWords<<11|hopWords, traceType, 0, 0, 0, 0, uint32(payload.ttl)<<24|nodeID, 0, 0, 0)
			packet.Want = labelled(stack).with(header).frame(neighbourMAC(path%neighbours), RouterMAC, payload)
			end := ethernetHeader + 4*(len(stack)+len(header))
			packet.Unstated = Span{end - 8, end}
			return packet
		})
	}
}

const traceHops = 4

func tracedNAS() (hbh []uint32, runs int) { return subStack(ttlIn, scopeHbH, noOperation|hasHeader), 1 }

// earlierHops leaves room in a trace for one more at least.
func (n network) earlierHops() (written []uint32) {
	for range n.between(1, traceHops-1) {
		written = append(written, ttlIn<<24|n.bits(24), n.random.Uint32(), n.random.Uint32(), n.bits(19))
	}
	return written
}

// withOwnHop takes the entry with which the packet leaves. It leaves the time zero.
func withOwnHop(sent uint32, earlier []uint32) []uint32 {
	return append([]uint32{sent<<24 | nodeID, 0, 0, 0}, earlier...)
}

func traceHeader(incremental bool, written []uint32) []uint32 {
	const typeIncremental = 1 << 8
	free := traceHops*hopWords - len(written)
	option := []uint32{hopWords<<11 | uint32(free), traceType}
	if incremental {
		return postStackHeader(boundOpcode, typeIncremental, append(option, written...)...)
	}
	return postStackHeader(boundOpcode, 0, slices.Concat(option, make([]uint32, free), written)...)
}

func segmentsWithTraces(incremental bool) func(*builder) Traffic {
	return func(b *builder) Traffic {
		t := newTransit(b, 4)
		t.bindTrace()
		return t.frames(func() Packet {
			s, earlier := t.segmentList(tracedNAS), t.earlierHops()
			index, payload := t.swaps[t.random.IntN(len(t.swaps))], t.anyFlow(percentIPv6)
			top := t.anyEntry(t.LFIB[index].Label)
			sent := labelled([]uint32{*t.LFIB[index].Out<<12 | (top-1)&tcAndTTL}, s.under).with(traceHeader(incremental, withOwnHop(top-1, earlier)))
			packet := t.overLegs(index, t.arriving(labelled([]uint32{top}, s.under).with(traceHeader(incremental, earlier)), payload), sent, payload)
			end := ethernetHeader + 4*(len(sent.stack)+len(sent.postStack)-len(earlier))
			packet.Runs, packet.Unstated = s.runs, Span{end - 8, end}
			return packet
		})
	}
}

// segmentsWithHeaders has a copy of the HbH NAS under every third label and the last. Half the packets have an I2E NAS with a header too.
func segmentsWithHeaders(b *builder) Traffic {
	const opcodeOffset = 6
	t := newTransit(b, 1)
	t.bindCounters()
	header := func() []uint32 {
		return postStackHeader(opcodeEndToEnd, t.bits(16), make([]uint32, t.between(0, 3))...)
	}
	return t.frames(func() Packet {
		hbh, runs := t.someActions()
		hbh[1] |= hasHeader
		var under []uint32
		for label, labels := 1, t.between(1, 6); label <= labels; label++ {
			if label%3 == 0 || label == labels {
				under = append(under, hbh...)
			}
			under = append(under, t.furtherLabels(min(labels-label, 1))...)
		}
		headers := header()
		if t.percent(50) {
			under = append(under, subStack(ttlIn, scopeI2E, formatB(opcodeOffset, uint32(len(headers)))|hasHeader)...)
			headers = append(headers, header()...)
		}
		index, payload := t.swaps[t.random.IntN(len(t.swaps))], t.anyFlow(percentIPv6)
		top := t.anyEntry(t.LFIB[index].Label)
		sent := labelled([]uint32{*t.LFIB[index].Out<<12 | (top-1)&tcAndTTL}, under).with(headers)
		packet := t.overLegs(index, t.arriving(labelled([]uint32{top}, under).with(headers), payload), sent, payload)
		packet.Runs = runs + 1
		return packet
	})
}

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

// segmentsWithTraces swaps over traces of four hops, of which one to three have been written.
func segmentsWithTraces(incremental bool) func(*builder) Traffic {
	const hops, typeIncremental = 4, 1 << 8
	return func(b *builder) Traffic {
		t := newTransit(b, 4)
		t.bindTrace()
		header := func(written []uint32) []uint32 {
			free := hops*hopWords - len(written)
			option := []uint32{hopWords<<11 | uint32(free), traceType}
			if incremental {
				return postStackHeader(boundOpcode, typeIncremental, append(option, written...)...)
			}
			return postStackHeader(boundOpcode, 0, slices.Concat(option, make([]uint32, free), written)...)
		}
		return t.frames(func() Packet {
			s := t.segmentList(func() ([]uint32, int) { return subStack(ttlIn, scopeHbH, noOperation|hasHeader), 1 })
			var earlier []uint32
			for range t.between(1, hops-1) {
				earlier = append(earlier, ttlIn<<24|t.bits(24), t.random.Uint32(), t.random.Uint32(), t.bits(19))
			}
			index, payload := t.swaps[t.random.IntN(len(t.swaps))], t.anyFlow(percentIPv6)
			top := t.anyEntry(t.LFIB[index].Label)
			sent := labelled([]uint32{*t.LFIB[index].Out<<12 | (top-1)&tcAndTTL}, s.under).with(header(append([]uint32{(top-1)<<24 | nodeID, 0, 0, 0}, earlier...)))
			packet := t.overLegs(index, t.arriving(labelled([]uint32{top}, s.under).with(header(earlier)), payload), sent, payload)
			end := ethernetHeader + 4*(len(sent.stack)+len(sent.postStack)-len(earlier))
			packet.Runs, packet.Unstated = s.runs, Span{end - 8, end}
			return packet
		})
	}
}

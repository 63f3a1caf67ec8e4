package workload

import (
	"fmt"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

// mixes combine what the varied workloads have one at a time.
func mixes() []Workload {
	mix := func(name, title string, whole func(*builder) Traffic) Workload {
		return Workload{Name: name, Title: name + ": " + title, Group: Mixes, AtLeast: 0.20, whole: whole}
	}
	return []Workload{
		mix("sr-ecmp", "segments with PHP, and four legs for each label", segmentsOverLegs),
		mix("sr-slices", "segments with a slice and a marked flow anywhere in the NAS", segmentsInSlices),
		mix("sr-tunnels", "segments into tunnels, some with a copy of the NAS", segmentsIntoTunnels),
		mix("voice", "dual-stack ingress whose EF packets get a slice and a marked flow", voice),
		mix("ioam-push", "ingress that starts an IOAM trace in each packet", tracedIngress),
		mix("vlans", "core from and to 16 VLANs", coreOverVLANs),
		mix("pe", "both directions of 16 VRFs, each on a VLAN", providerEdge),
		mix("pseudowires", "both directions of 16, each on a VLAN", pseudowires),
	}
}

func segmentsOverLegs(b *builder) Traffic {
	t := newTransit(b, 4)
	t.bindCounters()
	return t.frames(func() Packet {
		s := t.segmentList(t.someActions)
		packet := t.forward(t.random.IntN(variedEntries), s.under, t.anyFlow(percentIPv6))
		packet.Runs = s.runs
		return packet
	})
}

func segmentsInSlices(b *builder) Traffic {
	const opcodeUnknown = 121
	t := newTransit(b, 1)
	t.bindSlices()
	someOfThree := func() (hbh []uint32, runs int) {
		actions := []uint32{formatC(opcodeNRP, t.random.Uint32N(sliceCount)), t.markedFlow(), formatC(opcodeUnknown, t.bits(20))}[:t.between(1, 3)]
		t.random.Shuffle(len(actions), func(i, j int) { actions[i], actions[j] = actions[j], actions[i] })
		return hopByHop(ttlIn, actions...), min(len(actions), 2)
	}
	return t.frames(func() Packet {
		s := t.segmentList(someOfThree)
		return t.swapOver(s.under, s.runs)
	})
}

// segmentsIntoTunnels has one tunnel through each neighbour.
func segmentsIntoTunnels(b *builder) Traffic {
	const firstTunnel, rld = 500_000, 7
	t := newTransit(b, 1)
	t.bindCounters()
	for i := range neighbours {
		t.path(fmt.Sprint("tunnel", i), rld, []uint32{uint32(firstTunnel + i)})
		t.Paths[i].Via = neighbourName(i)
	}
	for _, i := range t.swaps {
		t.LFIB[i].Via, t.LFIB[i].Path = "", t.Paths[t.legs[i][0]].Name
	}
	return t.frames(func() Packet {
		s := t.segmentList(t.someActions)
		index, payload := t.swaps[t.random.IntN(len(t.swaps))], t.anyFlow(percentIPv6)
		top, neighbour := t.anyEntry(t.LFIB[index].Label), t.legs[index][0]
		carried := (top - 1) & tcAndTTL
		pushed := []uint32{uint32(firstTunnel+neighbour)<<12 | carried}
		if len(pushed)+s.above+len(s.hbh) > rld {
			pushed = slices.Concat(pushed, []uint32{s.hbh[0]&^tcAndTTL | carried}, s.hbh[1:])
		}
		return Packet{
			In: t.arriving(labelled([]uint32{top}, s.under), payload), Runs: s.runs,
			Want: labelled(pushed, []uint32{*t.LFIB[index].Out<<12 | carried}, s.under).frame(neighbourMAC(neighbour), RouterMAC, payload),
		}
	})
}

// voice has the policy of the manual's first page.
func voice(b *builder) Traffic {
	e := newEdge(b, dualCustomers(), 100, false)
	e.bindMarking()
	e.addPolicy(0, config.PolicyMatch{DSCP: []int{dscpEF}})
	return e.frames(e.nextPolicedPacket)
}

// tracedIngress leaves room for one more hop.
func tracedIngress(b *builder) Traffic {
	e := newEdge(b, customers(), 100, false)
	e.typeInPeers()
	e.bindTrace()
	for i := range e.Peers {
		e.Peers[i].PostStackRLD = 64
	}
	for i := range e.Paths {
		e.Paths[i].HbH = []config.PathAction{{Action: "trace", PostStack: true, Hops: new(uint32(2))}}
	}
	return e.frames(func() Packet {
		route := e.Routes[e.random.IntN(len(e.Routes))].Prefix
		packet, payload := e.routedTo(route)
		path := e.pathOf[route]
		stack := append(e.stackOf(path, payload), subStack(pushed(payload, 0)[0], scopeHbH, noOperation|hasHeader)...)
		header := postStackHeader(boundOpcode, 0, hopWords<<11|hopWords, traceType, 0, 0, 0, 0, uint32(payload.ttl)<<24|nodeID, 0, 0, 0)
		packet.Want = labelled(stack).with(header).frame(neighbourMAC(path%neighbours), RouterMAC, payload)
		end := ethernetHeader + 4*(len(stack)+len(header))
		packet.Unstated = Span{end - 8, end}
		return packet
	})
}

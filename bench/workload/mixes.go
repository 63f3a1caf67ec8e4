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
		mix("sr-merges", "segments into tunnels whose two actions are merged into the NAS", segmentsIntoMerges),
		mix("php-ends", "egress with a slice and a marked flow, half of them on top", endsAfterPHP),
		mix("voice", "dual-stack ingress whose EF packets get a slice and a marked flow", voice),
		mix("ioam-push", "ingress that starts an IOAM trace in each packet", tracedIngress(false)),
		mix("gold", "the same with a slice and a marked flow", tracedIngress(true)),
		mix("sr-traces", "1-6 labels, four legs for each, and a hop written into a trace", segmentsWithTraces(false)),
		mix("sr-growing", "the same with an incremental trace", segmentsWithTraces(true)),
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
	return t.intoTunnels(func(path *config.Path, s segmentList, carried uint32) []uint32 {
		pushed := []uint32{path.Segments[0].Label<<12 | carried}
		if len(pushed)+s.above+len(s.hbh) > rld {
			pushed = slices.Concat(pushed, []uint32{s.hbh[0]&^tcAndTTL | carried}, s.hbh[1:])
		}
		return pushed
	})
}

// segmentsIntoMerges has tunnels of one to three labels. Some packets have the second action already, and keep their own.
func segmentsIntoMerges(b *builder) Traffic {
	const firstTunnel, rld, opcodeOwn = 500_000, 16, 123
	t := newTransit(b, 1)
	t.bindCounters()
	for i := range neighbours {
		labels := []uint32{uint32(firstTunnel + i), firstTunnel + 100, firstTunnel + 200}[:1+i%3]
		t.path(fmt.Sprint("tunnel", i), rld, labels, config.PathAction{Opcode: new(opcodeOwn)}, config.PathAction{Opcode: new(opcodeEndToEnd)})
		t.Paths[i].Via = neighbourName(i)
	}
	return t.intoTunnels(func(path *config.Path, s segmentList, carried uint32) (pushed []uint32) {
		for _, segment := range path.Segments {
			pushed = append(pushed, segment.Label<<12|carried)
		}
		actions := append(slices.Clone(s.hbh[2:]), formatC(opcodeOwn, 0))
		// A Format D entry follows opcodeLong, and may look like anything.
		hasIt := false
		for at := 0; at < len(actions); at += 1 + int(actions[at]&7) {
			hasIt = hasIt || actions[at]>>25 == opcodeEndToEnd
		}
		if !hasIt {
			actions = append(actions, formatC(opcodeEndToEnd, 0))
		}
		return append(pushed, subStack(carried, scopeHbH, s.hbh[1]&^0xf0, actions...)...)
	})
}

// intoTunnels has each swap go into its neighbour's path, which pushes some entries with a TC and a TTL.
func (t *transit) intoTunnels(push func(path *config.Path, s segmentList, carried uint32) []uint32) Traffic {
	for _, i := range t.swaps {
		t.LFIB[i].Via, t.LFIB[i].Path = "", t.Paths[t.legs[i][0]].Name
	}
	return t.frames(func() Packet {
		s := t.segmentList(t.someActions)
		index, payload := t.swaps[t.random.IntN(len(t.swaps))], t.anyFlow(percentIPv6)
		top, neighbour := t.anyEntry(t.LFIB[index].Label), t.legs[index][0]
		carried := (top - 1) & tcAndTTL
		sent := labelled(push(&t.Paths[neighbour], s, carried), []uint32{*t.LFIB[index].Out<<12 | carried}, s.under)
		return Packet{In: t.arriving(labelled([]uint32{top}, s.under), payload), Runs: s.runs, Want: sent.frame(neighbourMAC(neighbour), RouterMAC, payload)}
	})
}

// voice has the policy of the manual's first page.
func voice(b *builder) Traffic {
	e := newEdge(b, dualCustomers(), 100, false)
	e.bindMarking()
	e.addPolicy(0, config.PolicyMatch{DSCP: []int{dscpEF}})
	return e.frames(e.nextPolicedPacket)
}

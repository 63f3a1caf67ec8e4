package workload

import "github.com/mna-lsr/mna-lsr/mgmt/config"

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
		mix("tunnel-flags", "segments with flags into tunnels that add those they lack", flagsIntoTunnels),
		mix("tunnel-marks", "1-6 labels, most in a slice, into tunnels with a slice and a marked flow", slicesIntoTunnels),
		mix("tunnel-traces", "1-6 labels, some with a NAS or a trace, into tunnels that start a trace", tracingTunnels),
		mix("tunnel-growing", "1-6 labels with an incremental trace, into tunnels of 1-3 labels", growingIntoTunnels),
		mix("php-ends", "egress with a slice and a marked flow, half of them on top", endsAfterPHP),
		mix("voice", "dual-stack ingress whose EF packets get a slice and a marked flow", voice),
		mix("ioam-push", "ingress that starts an IOAM trace in each packet", tracedIngress(false)),
		mix("gold", "the same with a slice and a marked flow", tracedIngress(true)),
		mix("sr-traces", "1-6 labels, four legs for each, and a hop written into a trace", segmentsWithTraces(false)),
		mix("sr-growing", "the same with an incremental trace", segmentsWithTraces(true)),
		mix("sr-headers", "1-6 labels with copies of the HbH NAS, and one or two post-stack headers", segmentsWithHeaders),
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

// voice has the policy of the manual's first page.
func voice(b *builder) Traffic {
	e := newEdge(b, dualCustomers(), 100, false)
	e.bindMarking()
	e.addPolicy(0, config.PolicyMatch{DSCP: []int{dscpEF}})
	return e.frames(e.nextPolicedPacket)
}

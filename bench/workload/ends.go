package workload

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

// ends is the egress of segments' traffic: the node's own label, an HbH NAS, and at times a service label and an I2E NAS.
func ends(b *builder) Traffic {
	n := newEgress(b)
	n.bindCounters()
	return n.frames(func() Packet {
		index, top := n.random.IntN(len(n.Routes)), n.anyEntry(firstSegment)
		hbh, runs := n.someActions()
		stack := slices.Concat([]uint32{top}, hbh)
		if n.percent(50) {
			stack = append(stack, n.anyEntry(uint32(firstService+index)))
		}
		if n.percent(30) {
			stack, runs = append(stack, subStack(ttlIn, scopeI2E, formatB(opcodeEndToEnd, 0))...), runs+1
		}
		return n.ending(index, stack, runs)
	})
}

// endsAfterPHP has the NAS of slices over a service label, and on top for half of the packets.
func endsAfterPHP(b *builder) Traffic {
	n := newEgress(b)
	n.bindSlices()
	return n.frames(func() Packet {
		index, top := n.random.IntN(len(n.Routes)), n.anyEntry(firstSegment)
		stack := append(hopByHop(top&tcAndTTL, formatC(opcodeNRP, n.random.Uint32N(sliceCount)), n.markedFlow()), n.anyEntry(uint32(firstService+index)))
		if n.percent(50) {
			stack = slices.Insert(stack, 0, top)
		}
		return n.ending(index, stack, 2)
	})
}

// newEgress has a label of its own, and a service label for each route.
func newEgress(b *builder) network {
	n := newNetwork(b)
	n.LFIB = append(n.LFIB, config.Label{Label: firstSegment, Op: config.Terminate})
	for i, prefix := range dualCustomers() {
		n.LFIB = append(n.LFIB, config.Label{Label: uint32(firstService + i), Op: config.Terminate})
		n.Routes = append(n.Routes, config.Route{Prefix: prefix, Via: neighbourName(i % neighbours)})
	}
	return n
}

// ending returns a packet for the route with an index, under a stack that ends here.
func (n network) ending(index int, stack []uint32, runs int) Packet {
	payload := n.flowTo(n.hostIn(n.Routes[index].Prefix))
	packet := Packet{In: n.arriving(labelled(stack), payload), Runs: runs}
	payload.ttl = min(payload.ttl, byte(stack[0])) - 1
	packet.Want = layers{}.frame(neighbourMAC(index%neighbours), RouterMAC, payload)
	return packet
}

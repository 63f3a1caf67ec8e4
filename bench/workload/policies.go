package workload

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

const (
	policyCount = 100
	// Each policy names a /18, and customerBlocks of them cover the customers.
	blockBits, customerBlocks = 18, 63
	dscpEF                    = 46
)

func underPolicies() []Workload {
	return []Workload{
		{Name: "vpn-policies", Title: "vpn with 100 policies that add a slice and a marked flow", Group: Policies, AtLeast: 0.30, whole: vpnWithPolicies(true)},
		{Name: "vpn-unmatched", Title: "vpn with 100 policies that match nothing", Group: Policies, AtLeast: 0.40, whole: vpnWithPolicies(false)},
	}
}

// vpnWithPolicies has policies for the voice traffic of some blocks, and then one for each block. Those
// that are to match nothing have the same prefixes and a DSCP that no packet has, so they miss late.
func vpnWithPolicies(matching bool) func(*builder) Traffic {
	return func(b *builder) Traffic {
		e := newEdge(b, customers(), variedEntries, false)
		e.bindMarking()
		for i := range policyCount {
			block, dscp := i-(policyCount-customerBlocks), []int(nil)
			if block < 0 {
				block, dscp = i, []int{dscpEF}
			}
			if !matching {
				dscp = []int{1 + len(dscp)}
			}
			prefix := netip.PrefixFrom(e.Routes[block<<(24-blockBits)].Prefix.Addr(), blockBits)
			e.addPolicy(uint32(i), config.PolicyMatch{Prefix: prefix, DSCP: dscp})
		}
		return e.frames(e.nextPolicedPacket)
	}
}

// bindMarking readies the edge for addPolicy.
func (e edge) bindMarking() {
	e.typeInPeers()
	e.bind(config.Action{Name: "nrp", Type: "nrp"})
	e.bind(config.Action{Name: "mark", Type: "alt_mark", Opcode: new(boundOpcode)})
}

// typeInPeers stands in for discovery, as a port that replays a capture answers no probe.
func (e edge) typeInPeers() {
	e.Discovery.Enabled = new(false)
	for i := range neighbours {
		e.Peers = append(e.Peers, config.Peer{Name: neighbourName(i), RLD: 16})
	}
	for i := range e.Paths {
		path := &e.Paths[i]
		path.Egress = path.Via
		for s := range path.Segments {
			path.Segments[s].Nodes = []string{path.Via}
		}
	}
}

// addPolicy uses its number for the slice and for the flow.
func (e edge) addPolicy(number uint32, match config.PolicyMatch) {
	// The policer does its sums, and no core can reach its rate.
	const bitsPerSecond = 1_000_000_000_000
	e.Slices = append(e.Slices, config.Slice{Name: fmt.Sprint("slice", number), Selector: &number, RateBPS: bitsPerSecond})
	e.Policies = append(e.Policies, config.Policy{
		Name: fmt.Sprint("policy", number), Match: match, HbH: []config.PathAction{{NRP: &number}, {Action: "mark", Flow: &number}},
	})
}

func (e edge) nextPolicedPacket() Packet {
	route := e.Routes[e.random.IntN(len(e.Routes))].Prefix
	packet, payload := e.routedTo(route)
	index := e.pathOf[route]
	stack := e.stackOf(index, payload)
	first := slices.IndexFunc(e.Policies, func(p config.Policy) bool {
		return (!p.Match.Prefix.IsValid() || p.Match.Prefix.Contains(payload.destination)) && (p.Match.DSCP == nil || slices.Contains(p.Match.DSCP, int(payload.class>>2)))
	})
	if first >= 0 {
		stack = append(stack, hopByHop(pushed(payload, 0)[0], formatC(opcodeNRP, uint32(first)), formatC(boundOpcode, uint32(first)<<2))...)
		packet.marksAt = ethernetHeader + 4*len(stack) - 1
	}
	packet.Want = labelled(stack).frame(neighbourMAC(index%neighbours), RouterMAC, payload)
	return packet
}

// Package workload holds what the bench measures: a configuration, the frames
// that arrive, and the bytes that must leave. It writes those bytes itself from
// the RFCs, with none of the router's code, so that they can check it.
package workload

import (
	"fmt"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

// Entries is the number of labels or prefixes that traffic of one shape uses.
const Entries = 1000

// DefaultSeed is the one that Build uses.
const DefaultSeed = 9994

// Group is a set of workloads that share a table in the report.
type Group string

// The groups.
const (
	Varied   Group = "varied"
	Learned  Group = "learned"
	Policies Group = "policies"
	Mixes    Group = "mixes"
	Trouble  Group = "trouble"
	Targets  Group = "targets"
	Roles    Group = "roles"
	Actions  Group = "actions"
	Lengths  Group = "lengths"
)

// Workload is one kind of traffic.
type Workload struct {
	Name, Title string
	Group       Group
	// AtLeast and Aim are the targets as shares of testpmd's rate, or zero.
	AtLeast, Aim float64
	// OnlySwaps says that a router without MNA, given the same LFIB, sends the same bytes.
	OnlySwaps bool
	// PlainMPLS says that such a router can forward it, with pushes, pops and ECMP, and leave any NAS unread.
	PlainMPLS bool
	// Baseline names the workload that this one disturbs, and with whose rate it is compared.
	Baseline string

	// whole makes varied traffic. Without it, the kinds take the table's entries in turn.
	whole func(*builder) Traffic
	kinds []kind
	// laps repeats the entries in another order each time; zero is one.
	laps int
}

// Traffic is a workload made concrete. Its Config's ports share one device, which
// the caller is to name, and through which frames both arrive and leave.
type Traffic struct {
	Config  *config.Config
	Packets []Packet
	// Flap is a next hop that is to come and go, or nil.
	Flap *Flap
}

// Packet is one frame before and after the router.
type Packet struct {
	In, Want []byte
	// Unstated marks the bytes of Want that cannot be foreseen, such as a timestamp.
	Unstated Span
	// Runs is the number of actions that run on it.
	Runs int
	// Drop is the reason for which the router must drop it, and then there is no Want.
	Drop string

	// otherLegs may take it in place of Want's next hop.
	otherLegs []config.MAC
	// entropyAt is the offset in Want of an entry whose label the router chooses, or zero.
	entropyAt int
	// marksAt is the offset in Want of a byte with the two marks of alt_mark, which go by the clock, or zero.
	marksAt int
}

// Span is a range of bytes, without End.
type Span struct{ Start, End int }

// kind adds the table entry with an index, and returns a maker of packets that use it.
type kind func(b *builder, index int) func() Packet

// Build makes the same traffic on every call.
func (w Workload) Build() Traffic { return w.BuildFrom(DefaultSeed) }

// BuildFrom makes other traffic of the same kind for each seed.
func (w Workload) BuildFrom(seed uint64) Traffic {
	b := newBuilder(seed)
	if w.whole != nil {
		return w.whole(b)
	}
	makers := make([]func() Packet, Entries)
	for i := range makers {
		makers[i] = w.kinds[i%len(w.kinds)](b, i)
	}
	var packets []Packet
	for range max(w.laps, 1) {
		for _, i := range b.random.Perm(Entries) {
			packets = append(packets, makers[i]())
		}
	}
	return Traffic{Config: b.Config, Packets: packets}
}

// All returns every workload, in the report's order.
func All() []Workload {
	one := func(k kind) []kind { return []kind{k} }
	all := []Workload{
		{Name: "core", Title: "core: 1-4 labels over IPv4 and IPv6, swap and PHP", Group: Varied, AtLeast: 0.45, Aim: 0.60, PlainMPLS: true, whole: core},
		{Name: "ecmp", Title: "ecmp: 1-4 labels over IPv4, four legs for each label", Group: Varied, AtLeast: 0.38, Aim: 0.50, PlainMPLS: true, whole: ecmp},
		{Name: "vpn", Title: "vpn: ingress, a service label for each of 4,000 prefixes", Group: Varied, AtLeast: 0.45, Aim: 0.60, PlainMPLS: true, whole: vpn},
		{Name: "entropy", Title: "entropy: ingress with entropy labels", Group: Varied, AtLeast: 0.33, Aim: 0.50, whole: entropyLabels},
		{Name: "segments", Title: "segments: 1-6 labels, NASes of 1-4 actions", Group: Varied, AtLeast: 0.25, Aim: 0.40, PlainMPLS: true, whole: segments},
		{Name: "slices", Title: "slices: a policed slice and a marked flow in each packet", Group: Varied, AtLeast: 0.25, Aim: 0.40, PlainMPLS: true, whole: markedSlices},
		{Name: "prefixes", Title: "prefixes: IPv4 ingress, /12 to /32", Group: Varied, AtLeast: 0.35, PlainMPLS: true, whole: mixedLengths("32.0.0.0/3", 12)},
		{Name: "ipv6", Title: "ipv6: IPv6 ingress, /32 to /128", Group: Varied, AtLeast: 0.35, PlainMPLS: true, whole: mixedLengths("3fff::/20", 32)},
		{Name: "dual-stack", Title: "dual-stack: vpn with 30 % of IPv6", Group: Varied, AtLeast: 0.20, PlainMPLS: true, whole: dualStack},
		{Name: "ends", Title: "ends: egress, 1-2 labels, NASes of 1-4 actions, IPv4 and IPv6", Group: Varied, AtLeast: 0.20, whole: ends},
	}
	all = append(all, learnedRoutes()...)
	all = append(all, underPolicies()...)
	all = append(all, mixes()...)
	all = append(all, []Workload{
		{Name: "core-faults", Title: "core with 1 % of frames malformed or expiring", Group: Trouble, Baseline: "core", whole: faultyCore},
		{Name: "core-flap", Title: "core with a next hop that flaps ten times a second", Group: Trouble, Baseline: "core", whole: flappingCore},

		{Name: "swap", Title: "swap", Group: Targets, AtLeast: 0.62, Aim: 0.80, OnlySwaps: true, PlainMPLS: true, kinds: one(swap)},
		{Name: "swap-nas", Title: "swap, HbH NAS with three counted actions", Group: Targets, AtLeast: 0.62, Aim: 0.70, OnlySwaps: true, PlainMPLS: true, kinds: one(swapOverNAS)},
		{Name: "ingress", Title: "ingress: IPv4 lookup, three labels and a NAS", Group: Targets, AtLeast: 0.35, Aim: 0.50, kinds: one(ingress(sharedPaths))},
		{Name: "egress", Title: "egress: HbH and I2E run and removed, IPv4 lookup", Group: Targets, AtLeast: 0.35, Aim: 0.50, kinds: one(egress)},
		{Name: "tunnel", Title: "swap and tunnel push with a copy of the NAS", Group: Targets, AtLeast: 0.40, Aim: 0.45, kinds: one(tunnel)},

		{Name: "ingress-paths", Title: "ingress with a path for each prefix", Group: Roles, kinds: one(ingress(Entries))},
		{Name: "pop-select", Title: "pop with a Select NAS", Group: Roles, kinds: one(popSelect)},
		{Name: "merge", Title: "swap and tunnel push with a merged NAS", Group: Roles, kinds: one(merge)},
		{Name: "post-stack", Title: "swap with a counted post-stack action", Group: Roles, kinds: one(postStack)},
		// More laps make the order harder for a branch predictor to learn.
		{Name: "mix", Title: "all roles in random order", Group: Roles, laps: 4,
			kinds: []kind{swap, swapOverNAS, ingress(sharedPaths), egress, tunnel, popSelect, penultimate, merge, postStack}},
	}...)
	all = append(all, realActions()...)
	for entries := 2; entries <= 17; entries++ {
		all = append(all, Workload{
			Name: fmt.Sprint("nas-", entries), Title: fmt.Sprintf("swap, HbH NAS of %d entries", entries),
			Group: Lengths, kinds: one(swapOverLength(entries)),
		})
	}
	return all
}

// Select returns the workloads with the given names, or in the groups with those names.
func Select(names ...string) ([]Workload, error) {
	all := All()
	for _, name := range names {
		if !slices.ContainsFunc(all, func(w Workload) bool { return w.is(name) }) {
			return nil, fmt.Errorf("there is no workload or group %q", name)
		}
	}
	return slices.DeleteFunc(all, func(w Workload) bool { return !slices.ContainsFunc(names, w.is) }), nil
}

func (w Workload) is(name string) bool { return name == w.Name || name == string(w.Group) }

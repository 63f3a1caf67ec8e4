package fastpath

import (
	"net/netip"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// watch leaves to the rules the frames that a trace may want, before any action has changed them.
func (b *burst) watch() {
	for k := range b.node.Watch {
		filter := &b.node.Watch[k]
		for frames := b.live.when(filter.Forwarded || filter.Refused); frames != 0; frames = frames.rest() {
			if b.mayMatch(frames.first(), filter) {
				b.leave(frames.lowest())
			}
		}
	}
}

// mayMatch errs only towards yes.
func (b *burst) mayMatch(i int, filter *datapath.Filter) bool {
	if filter.Prefix.IsValid() && !b.mayTouch(i, filter.Prefix) {
		return false
	}
	var entries nas.Stack
	if b.labelled.has(i) {
		entries = b.entries(i)
	}
	// What a pseudowire carries has labels and actions of its own.
	opaque := (b.circuits | b.wired).has(i) && b.carriesLabels(i)
	has := passed{
		port:  filter.Port == datapath.Any || filter.In && filter.Port == int(b.in[i]) || filter.Out && b.wired.has(i) && filter.Port == int(b.target[i]),
		label: filter.Label == datapath.Any || opaque || hasLabel(entries, filter.Label) || filter.Label == int(b.out[i]),
		// A backup may set a flag.
		code:   filter.Codes == nil || opaque || b.withHeaders.has(i) || b.withNAS.has(i) && (hasCode(entries, filter.Codes) || b.reroute != nil && filter.Codes[b.reroute.Code]),
		ending: filter.Forwarded,
	}
	if has.all() || (b.wired | b.blackholed).has(i) {
		return has.all()
	}
	index := b.foreseePolicy(i)
	if kind := b.adjacency(i).Kind; kind == adjacency.Plain && (!filter.Out || filter.Port != int(b.adjacency(i).Port)) {
		return false
	}
	way := b.wayOf(i)
	if way.Group == nil {
		return has.by(way, filter, index).all()
	}
	mayTake := func(leg *lfib.Leg) bool {
		onLeg := has.by(&b.tables.Ways[leg.Way], filter, index)
		onLeg.label = onLeg.label || filter.Label == int(leg.Out)
		return onLeg.all()
	}
	// An action may yet give the entropy.
	if leg := b.pick(way.Group, b.flowHash(i)); leg != nil && !b.withNAS.has(i) {
		return mayTake(leg)
	}
	for k := range way.Group.Legs {
		if mayTake(&way.Group.Legs[k]) {
			return true
		}
	}
	return way.Group.Backup != nil && mayTake(way.Group.Backup)
}

// passed is the tests of a filter that a frame may pass.
type passed struct{ port, label, code, ending bool }

func (p passed) all() bool { return p.port && p.label && p.code && p.ending }

// by adds what a way, and the policy with an index, give the frame.
func (p passed) by(way *lfib.Way, filter *datapath.Filter, policyIndex int) passed {
	if p.port = p.port || filter.Out && filter.Port == int(way.Port); way.Path == nil {
		return p
	}
	pushes := [2]*adjacency.Push{way.Path.Push}
	if way.Path.Push == nil {
		return passed{p.port, true, true, true}
	}
	if policyIndex != policy.None {
		pushes[1] = way.Path.Policies.Of(policyIndex).Push
	}
	for _, push := range pushes {
		if push != nil {
			p.label = p.label || push.MayHold(filter.Label)
			p.code = p.code || !push.Bare && push.MayCarry(filter.Codes)
			p.ending = p.ending || filter.Refused && len(push.Hooks) > 0
		}
	}
	return p
}

func (b *burst) foreseePolicy(i int) int {
	if b.settings.Policies == nil || b.switched.has(i) {
		return policy.None
	}
	return b.policyOf(i)
}

func hasLabel(entries nas.Stack, label int) bool {
	for i := range entries {
		if int(entries.At(i).Label()) == label {
			return true
		}
	}
	return false
}

func hasCode(entries nas.Stack, codes *[datapath.Codes]bool) bool {
	return hasAction(entries, func(action nas.Action) bool {
		if action.Opcode() == nas.OpcodeFlags {
			for position := range action.Flags() {
				if codes[adjacency.FirstFlag+position] {
					return true
				}
			}
		}
		return codes[action.Opcode()]
	})
}

// carriesLabels looks for MPLS's EtherType near the start of a pseudowire's frame.
func (b *burst) carriesLabels(i int) bool {
	const reach = 32
	frame := b.carried(i)
	if b.circuits.has(i) {
		frame = b.frames[i].Bytes()
	}
	for at := 12; at+2 <= min(len(frame), reach); at += tagLength {
		if frame[at] == etherMPLS>>8 {
			return true
		}
	}
	return b.withHeaders.has(i)
}

// mayTouch reports whether a prefix may hold the packet's source or destination.
func (b *burst) mayTouch(i int, prefix netip.Prefix) bool {
	switch ip := b.carried(i); {
	case (b.circuits | b.wired).has(i), b.withHeaders.has(i) && b.hasGap(i):
		return true
	case len(ip) >= ipv4Length && ip[0]>>4 == 4:
		return prefix.Contains(netip.AddrFrom4([4]byte(ip[12:]))) || prefix.Contains(netip.AddrFrom4([4]byte(ip[16:])))
	case len(ip) >= ipv6Length && ip[0]>>4 == 6:
		return prefix.Contains(netip.AddrFrom16([16]byte(ip[8:]))) || prefix.Contains(netip.AddrFrom16([16]byte(ip[24:])))
	}
	return false
}

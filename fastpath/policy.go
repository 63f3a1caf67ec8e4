package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/internal/policy"
)

// withDSCP returns the IP packets whose value has a bit. Most have one that no policy takes, and so need no further match.
func (b *burst) withDSCP(frames set, values uint64) (wanted set) {
	if hasVectors {
		return withDSCPAVX2(b, frames, values)
	}
	for ; frames != 0; frames = frames.rest() {
		wanted |= frames.lowest().when(set(values).has(int(b.dscp[frames.first()])))
	}
	return wanted
}

// matchPolicies returns the frames that have one, and gives each its policy, and that policy's variant as its path.
func (b *burst) matchPolicies(frames set) (matched set) {
	if routed := frames & b.routed; routed != 0 {
		frames = frames&^routed | b.withDSCP(routed, b.settings.Policies.DSCPs)
	}
	if hasVectors {
		for k, routed := 0, frames&b.routed; k < len(b.settings.Policies.Sieves) && routed != 0; k, routed = k+1, routed&^matched {
			sieve := &b.settings.Policies.Sieves[k]
			b.matchAll(routed, &sieve.Prefixes, familyBit)
			matched |= sieveAVX2(b, routed, sieve)
		}
		frames &^= b.routed
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		if index := b.policyOf(i); index != policy.None {
			b.policy[i], b.path[i] = uint32(index), addressOf(b.policies[b.wayIndex(i)].Of(index))
			matched |= only(i)
		}
	}
	return matched
}

func (b *burst) policyOf(i int) int {
	switch policies, in := b.settings.Policies, uint16(b.in[i]); {
	case b.ipv4.has(i):
		return policies.MatchIPv4(b.target[i], in, (*[ipv4Length]byte)(b.payload[i].pointer()))
	case b.ipv6.has(i):
		return policies.MatchIPv6(b.target[i], in, (*[ipv6Length]byte)(b.payload[i].pointer()))
	default:
		return policies.MatchCircuit(in)
	}
}

// applyPolicies settles which of the matched frames get their variant.
func (b *burst) applyPolicies(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		way, total := b.adjacency(i), int(b.total[i])
		tally, variant := &b.node.Policies[b.policy[i]], (*adjacency.Variant)(b.path[i].pointer())
		switch {
		case total > int(way.Room):
			// It is too long as it is, which is for the rules.
		case variant.Words == 0:
			tally.Counts[variant.Refusal]++
		case !variant.Fits(total, way.MTU):
			tally.Counts[policy.TooLong]++
		case tally.Sample():
			b.varied |= only(i)
			if variant.Metered && b.meter(i, &b.node.Meters[datapath.PathMeters+b.policy[i]], &variant.Layout) {
				b.path[i] = addressOf(variant.Push.ForMeter)
			} else if variant.Metered || variant.Hooked {
				b.path[i] = addressOf(variant.Push)
			}
		}
	}
}

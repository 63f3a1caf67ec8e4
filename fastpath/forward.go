package fastpath

import "github.com/mna-lsr/mna-lsr/internal/adjacency"

// forwardIP lowers the TTL of the routed packets that fit their way, and leaves nothing else in them.
func (b *burst) forwardIP(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		if b.total[i] > uint32(b.adjacency(i).Room) {
			b.leave(frames.lowest())
			continue
		}
		b.body[i], b.size[i], b.cut[i] = b.payload[i], b.total[i], 0
		*(*[4]byte)((b.payload[i] + ipv4TTLWord - (ipv4TTLWord-ipv6TTLWord)*address(b.ipv6>>i&1)).pointer()) = b.ttlWord[i]
	}
}

// sendPayloads has the assembly do at once, for most frames, all from applyPolicies to send, or to encapsulate for the hooked.
func (b *burst) sendPayloads(frames, matched set) {
	if unrouted := frames &^ b.routed & b.byKind[adjacency.Short] &^ matched; unrouted != 0 {
		// The last label covers what is written for a TTL.
		b.live &^= unrouted &^ sendUnderLabelsAVX2(b, unrouted, -4)
	}
	// The assembly cannot tell a meter that a packet came in a slice.
	frames &= b.routed &^ (b.acted &^ b.byKind[adjacency.Plain] &^ (b.byKind[adjacency.Short] &^ matched)).when(b.asked)
	if ipv4 := frames &^ b.ipv6; ipv4 != 0 {
		b.sendRouted(ipv4, matched, ipv4TTLWord, etherIPv4)
	}
	if ipv6 := frames & b.ipv6; ipv6 != 0 {
		b.sendRouted(ipv6, matched, ipv6TTLWord, etherIPv6)
	}
}

func (b *burst) sendRouted(frames, matched set, ttlWord int, etherType uint16) {
	if plain := frames & b.byKind[adjacency.Plain]; plain != 0 {
		b.live &^= plain &^ sendIPAVX2(b, plain, ttlWord, typeChange(etherType))
	}
	if short := frames & b.byKind[adjacency.Short] &^ matched; short != 0 {
		b.live &^= short &^ sendUnderLabelsAVX2(b, short, ttlWord)
	}
	hashing := frames & b.byKind[adjacency.Hashed]
	if long := frames & (b.byKind[adjacency.Long] | matched) &^ hashing; long != 0 {
		b.sendUnderPaths(long, matched, ttlWord, false)
		// A policy may have added entropy.
		hashing |= long & matched & b.live &^ b.hooked
	}
	if hashing != 0 {
		b.hash(hashing)
		b.sendUnderPaths(hashing, matched, ttlWord, true)
	}
}

func (b *burst) sendUnderPaths(frames, matched set, ttlWord int, hashed bool) {
	others, hooked := sendUnderPathsAVX2(b, frames, matched, ttlWord, b.meterTime(), uint16(oneIf(hashed)))
	b.live, b.hooked = b.live&^(frames&^others&^hooked), b.hooked|hooked
}

package fastpath

import (
	"math"

	"github.com/mna-lsr/mna-lsr/internal/prefix"
	"github.com/mna-lsr/mna-lsr/lfib"
)

// route checks the IP packets and finds their routes.
func (b *burst) route(frames set) {
	if headed := frames & b.withHeaders; headed != 0 {
		b.endHeaders(headed)
	}
	b.checkIP(frames & b.live)
	if frames &= b.live; frames == 0 {
		return
	}
	others := b.findRoutes(frames)
	b.routed = frames &^ others
	if others == 0 {
		return
	}
	if b.takeOtherRoutes(others); b.leaked != 0 {
		// Its first route has counted the packet, and the second must forward it.
		others = b.findRoutes(b.leaked)
		b.routed |= b.leaked &^ others
		b.leave(others)
	}
}

// findRoutes returns the frames whose route does not simply forward.
func (b *burst) findRoutes(frames set) (others set) {
	if b.matchRoutes(frames); hasVectors {
		frames = takeRoutesAVX2(b, frames)
	}
	return b.takeRoutes(frames)
}

// matchRoutes gives each packet its destination's longest match.
func (b *burst) matchRoutes(frames set) {
	if hasVectors {
		b.matchAll(frames, &b.prefixes[0], math.MaxUint32)
		return
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.slot[i] = b.matchIn(&b.prefixes[b.target[i]], i)
	}
}

// matchAll is matchIn for the tables from a first one on. The mask has the bits of each packet's trie that count.
func (b *burst) matchAll(frames set, first *prefix.Table, mask uint32) {
	// This comes first, as it writes to all the lanes of a group.
	if ipv4 := frames &^ b.ipv6; ipv4 != 0 {
		if longer := matchShortIPv4AVX2(b, ipv4, first, mask); longer != 0 {
			matchLongIPv4AVX2(b, longer, first, mask)
		}
	}
	if ipv6 := frames & b.ipv6; ipv6 != 0 {
		matchIPv6AVX2(b, ipv6, first, mask)
	}
}

func (b *burst) matchIn(table *prefix.Table, i int) uint32 {
	if b.ipv6.has(i) {
		return table.Lookup6((*[16]byte)((b.payload[i&63] + ipv6Destination).pointer()))
	}
	return table.Lookup4(&b.destination[i&63])
}

func (b *burst) takeRoutes(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		seat := b.routes.Find(b.slot[i])
		if seat.Entry.Op != lfib.Forward {
			others |= frames.lowest()
			continue
		}
		seat.Counter.Count(int(b.length[i]))
		b.handling[i], b.out[i] = handlingOf(&seat.Entry), seat.Entry.Out
		b.setWay(i, seat.Entry.Target)
	}
	return others
}

// takeOtherRoutes serves blackholes, and gives a packet whose route leads into another table that one.
func (b *burst) takeOtherRoutes(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i, bit := frames.first(), frames.lowest()
		seat := b.routes.Find(b.slot[i])
		switch {
		case seat.Entry.Op == lfib.Blackhole:
			b.blackholed, b.routed = b.blackholed|bit, b.routed|bit
		case seat.Entry.Op == lfib.Lookup && int(seat.Entry.Target) < len(b.prefixes):
			b.target[i], b.trie[i] = seat.Entry.Target, 2*seat.Entry.Target|b.trie[i]&familyBit
			b.leaked, b.firstRoutes[i] = b.leaked|bit, addressOf(seat)
		default:
			b.leave(bit)
			continue
		}
		seat.Counter.Count(int(b.length[i]))
	}
}

func (b *burst) uncountRoute(i int) {
	if b.routed.has(i) {
		uncount(&b.routes.Find(b.slot[i]).Counter, b.length[i])
	}
	if b.leaked.has(i) {
		uncount(&seatAt(b.firstRoutes[i]).Counter, b.length[i])
	}
}

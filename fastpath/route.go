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
	b.matchRoutes(frames)
	others := frames
	if hasVectors {
		others = takeRoutesAVX2(b, frames)
	}
	others = b.takeRoutes(others)
	for b.routed = frames &^ others; others != 0; others = others.rest() {
		if !b.takeOtherRoute(others.first()) {
			b.leave(others.lowest())
		}
	}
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

// takeRoutes returns the frames whose route does not simply forward.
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

// takeOtherRoute serves a blackhole, and a route into a table that forwards the packet.
func (b *burst) takeOtherRoute(i int) bool {
	seat := b.routes.Find(b.slot[i])
	switch {
	case seat.Entry.Op == lfib.Blackhole:
		b.blackholed |= only(i)
	case seat.Entry.Op != lfib.Lookup || int(seat.Entry.Target) >= len(b.prefixes):
		return false
	default:
		b.target[i], b.slot[i] = seat.Entry.Target, b.matchIn(&b.prefixes[seat.Entry.Target], i)
		if b.takeRoutes(only(i)) != 0 {
			return false
		}
		b.leaked, b.firstRoutes[i] = b.leaked|only(i), addressOf(seat)
	}
	seat.Counter.Count(int(b.length[i]))
	b.routed |= only(i)
	return true
}

func (b *burst) uncountRoute(i int) {
	if b.routed.has(i) {
		uncount(&b.routes.Find(b.slot[i]).Counter, b.length[i])
	}
	if b.leaked.has(i) {
		uncount(&seatAt(b.firstRoutes[i]).Counter, b.length[i])
	}
}

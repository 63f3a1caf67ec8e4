package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
)

// newTop returns what the swap or pop makes of the entry that is to be on top (RFC 3443).
func (b *burst) newTop(i int, old nas.Entry) nas.Entry {
	return replaced(old, b.out[i&63], b.incoming[i&63], b.keeps[b.handling[i&63].mode&3][b.handling[i&63].op&3])
}

func replaced(old nas.Entry, out uint32, incoming, keep nas.Entry) nas.Entry {
	swapped := nas.Entry(out<<12) | (incoming-1)&nas.MaskTCTTL
	return swapped ^ (swapped^old)&keep
}

// switchToNextHops sends the frames that keep a label for a next hop, and returns those that keep none.
func (b *burst) switchToNextHops(frames set) (bare set) {
	marked := b.backup.when(b.reroute != nil)
	if usual := frames &^ marked; hasVectors && usual != 0 {
		var others set
		others, bare = swapOrPopAVX2(b, usual)
		b.live &^= usual &^ others &^ bare
	}
	bare |= b.swapOrPop(frames & b.live &^ bare)
	if marked != 0 {
		b.markReroutes(marked & frames & b.live &^ bare)
	}
	return bare
}

// swapOrPop writes the new top of the frames that keep a label, and returns those that keep none.
func (b *burst) swapOrPop(frames set) (bare set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		top, size := b.rest(i)
		switch {
		case b.cut[i] == b.depth[i]:
			bare |= frames.lowest()
		case b.incoming[i].TTL() <= 1 || size > int(b.adjacency(i).Room):
			b.leave(frames.lowest())
		default:
			b.body[i], b.size[i] = top, uint32(size)
			top.setEntry(b.newTop(i, top.entry()))
		}
	}
	return bare
}

// popToIP readies the payloads that a pop leaves with no stack.
func (b *burst) popToIP(frames set) {
	for ; frames != 0; frames = frames.rest() {
		if !b.popOneToIP(frames.first()) {
			b.leave(frames.lowest())
		}
	}
}

func (b *burst) popOneToIP(i int) bool {
	i &= 63
	ip, size := b.rest(i)
	if size < ipv4Length || b.incoming[i].TTL() <= 1 {
		return false
	}
	total, ttlAt, tc, isV4 := int((ip + 2).uint16()), ip+8, (ip+1).byte()>>5, ip.byte() == 0x45
	if !isV4 {
		total, ttlAt, tc = ipv6Length+int((ip+4).uint16()), ip+7, ip.byte()>>1&7
	}
	if !isV4 && ip.byte()>>4 != 6 || total < ipv4Length || total > size {
		return false
	}
	ttl, pipe := ttlAt.byte(), b.isPipe(b.handling[i].mode)
	if !pipe {
		ttl, size = min(ttl, b.incoming[i].TTL()-1), total
	}
	way := b.adjacency(i)
	if size > int(way.Room) || way.Kind != adjacency.Plain && mayBeLSPPing(ip, isV4) {
		return false
	}
	if way.Kind >= adjacency.Long {
		b.hash(only(i))
	}
	if isV4 && !pipe {
		ttlAt.setEntry(nas.Entry((*datapath.IPv4Header)(ip.pointer()).WithTTL(ttl)))
	} else {
		ttlAt.setByte(ttl)
	}
	b.setPayload(i, ip, size, nas.NewLabel(0, tc, ttl))
	b.ipv6 |= only(i).when(!isV4)
	return true
}

// mayBeLSPPing is true of a packet to loopback, whose own TTL a path does not inherit.
func mayBeLSPPing(ip address, isV4 bool) bool {
	return isV4 && (ip+16).byte() == 127 || !isV4 && (ip+24).pair() == 0
}

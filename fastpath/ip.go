package fastpath

import (
	"encoding/binary"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
)

// The offsets of the word that holds the TTL, and of the destination.
const (
	ipv4TTLWord, ipv4Destination = 8, 16
	ipv6TTLWord, ipv6Destination = 4, 24
)

// versionSixBit of a packet's first byte tells IPv6 from IPv4.
const versionSixBit = 0x20

// familyBit is set in the index of a trie for IPv6. The other bits are its table's.
const familyBit = 1

// checkIP sorts the payloads of the stacks that end here, and leaves the packets that cannot simply be routed.
func (b *burst) checkIP(frames set) {
	unchecked := frames &^ b.ipv6 &^ b.checked
	var ipv6 set
	if hasVectors && unchecked.count() > probes {
		// It writes whole vectors, and so takes the checked again.
		unchecked, ipv6 = checkIPv4AVX2(b, frames&^b.ipv6)
	} else {
		for rest := unchecked & b.ended; rest != 0; rest = rest.rest() {
			ip, _ := b.rest(rest.first())
			ipv6 |= rest.lowest().when(ip.byte()&versionSixBit != 0)
		}
	}
	b.ipv6 |= ipv6 & frames & b.ended
	b.ipv4 = frames &^ b.ipv6
	b.checkIPv4(unchecked &^ b.ipv6)
	if unchecked = frames & b.ipv6; hasVectors && unchecked.count() > probes {
		unchecked = checkIPv6AVX2(b, unchecked)
	}
	if b.checkIPv6(unchecked); b.clamps {
		b.leaveSYNs(frames & b.live)
	}
}

// ttlLimit is the TTL of the labels that ended, unless that was under a pipe.
func (b *burst) ttlLimit(i int) uint8 {
	return (b.incoming[i&63] | b.pipeTTL[b.handling[i&63].mode&3]).TTL()
}

func (b *burst) checkIPv4(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		ip, size := b.rest(i)
		header, total := (*datapath.IPv4Header)(ip.pointer()), (ip + 2).uint16()
		ttl := min(header[8], b.ttlLimit(i))
		if header[0] != 0x45 || total < ipv4Length || int(total) > size || ttl <= 1 || !datapath.IsOnes(header.Sum()) ||
			datapath.Suspect4(header) && (datapath.Martian4((*[4]byte)(header[12:])) || datapath.Martian4((*[4]byte)(header[16:]))) ||
			int(b.target[i]) >= len(b.prefixes) {
			b.leave(frames.lowest())
			continue
		}
		b.payload[i], b.total[i], b.stamp[i], b.dscp[i] = ip, uint32(total), nas.NewLabel(0, header[1]>>5, ttl-1), uint32(header[1]>>2)
		b.destination[i], b.trie[i] = [4]byte(header[ipv4Destination:]), 2*b.target[i]
		binary.BigEndian.PutUint32(b.ttlWord[i][:], header.WithTTL(ttl-1))
	}
}

func (b *burst) checkIPv6(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		ip, size := b.rest(i)
		header, total := (*[ipv6Length]byte)(ip.pointer()), ipv6Length+int((ip+4).uint16())
		ttl, class := min(header[7], b.ttlLimit(i)), uint8(ip.uint16()>>4)
		if header[0]>>4 != 6 || total > size || ttl <= 1 || datapath.Martian6((*[16]byte)(header[8:])) || datapath.Martian6((*[16]byte)(header[24:])) ||
			int(b.target[i]) >= len(b.prefixes) {
			b.leave(frames.lowest())
			continue
		}
		b.payload[i], b.total[i], b.stamp[i], b.dscp[i] = ip, uint32(total), nas.NewLabel(0, class>>5, ttl-1), uint32(class>>2)
		b.destination[i], b.trie[i] = [4]byte(header[ipv6Destination:]), 2*b.target[i]|familyBit
		b.ttlWord[i] = [4]byte{header[4], header[5], header[6], ttl - 1}
	}
}

// leaveSYNs gives the rules the packets whose MSS they may have to clamp.
func (b *burst) leaveSYNs(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		ip := b.payload[i]
		protocol, length := (ip + 9).byte(), ipv4Length
		if b.ipv6.has(i) {
			protocol, length = (ip + 6).byte(), ipv6Length
		}
		if maySetMSS(ip+address(length), int(b.total[i])-length, protocol) {
			b.leave(frames.lowest())
		}
	}
}

// maySetMSS takes what follows the fixed IP header.
func maySetMSS(transport address, length int, protocol uint8) bool {
	const tcp, flagsAt, syn, hopByHop, routing, destination = 6, 13, 2, 0, 43, 60
	return length > flagsAt && (transport+flagsAt).byte()&syn&-oneIf(protocol == tcp) != 0 ||
		protocol == hopByHop || protocol == routing || protocol == destination
}

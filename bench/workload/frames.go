package workload

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

const (
	// Smallest is the shortest Ethernet frame, without its checksum.
	Smallest       = 60
	ethernetHeader = 14
	etherTypeMPLS  = 0x8847

	ttlIn    = 64
	ttlOut   = 63
	tcAndTTL = 0xeff

	// The fields of RFC 9994 §4.
	bottomOfStack = 1 << 8
	hasHeader     = 1 << 11
	scopeI2E      = 0
	scopeHbH      = 1
	scopeSelect   = 2
	opcodeFlags   = 1
	noOperation   = 2 << 25
)

func entry(label, ttl uint32) []uint32 { return []uint32{label<<12 | ttl} }

func formatB(opcode, data uint32) uint32 { return opcode<<25 | data<<12 }

func formatC(opcode, data uint32) uint32 { return opcode<<25 | data>>4<<9 | data&15<<4 }

// subStack returns Format A, then b with its scope and length filled in, then the rest.
func subStack(ttl, scope, b uint32, rest ...uint32) []uint32 {
	return append([]uint32{4<<12 | ttl, b | scope<<9 | uint32(len(rest))<<4}, rest...)
}

// postStackHeader returns a header that holds one action.
func postStackHeader(opcode, data uint32, extra ...uint32) []uint32 {
	count := uint32(len(extra))
	return append([]uint32{(1+count)<<16 | 1, opcode<<25 | count<<16 | data}, extra...)
}

// layers is a frame above Ethernet, less what arrival and departure have in common.
type layers struct {
	stack, postStack []uint32
	// routed says that the IP header's TTL has gone down.
	routed bool
}

func labelled(parts ...[]uint32) layers { return layers{stack: slices.Concat(parts...)} }

func (l layers) with(postStack []uint32) layers {
	l.postStack = postStack
	return l
}

// anyHost is the destination of packets that are not routed.
var anyHost = [4]byte{198, 19, 0, 1}

// packet returns the smallest frame with those layers.
func (b *builder) packet(in, want layers, runs int) Packet {
	return b.packetTo(anyHost, Smallest, in, want, runs)
}

func (b *builder) packetTo(destination [4]byte, size int, in, want layers, runs int) Packet {
	room := size - ethernetHeader - 4*(len(in.stack)+len(in.postStack))
	const discardPort = 9
	payload := datagram{
		source: netip.AddrFrom4([4]byte{198, 18, 0, 1}), destination: netip.AddrFrom4(destination),
		fromPort: uint16(1<<15 | b.bits(15)), toPort: discardPort, ttl: ttlIn, length: max(room, ipv4Header+udpHeader),
	}
	return Packet{In: in.frame(RouterMAC, senderMAC, payload), Want: want.frame(NextHopMAC, RouterMAC, payload), Runs: runs}
}

// head is all before the payload, whose type counts only where there is no stack.
func (l layers) head(to, from config.MAC, etherType uint16) []byte {
	words := slices.Concat(l.stack, l.postStack)
	if len(l.stack) > 0 {
		words[len(l.stack)-1] |= bottomOfStack
		etherType = etherTypeMPLS
	}
	head := binary.BigEndian.AppendUint16(slices.Concat(to[:], from[:]), etherType)
	for _, word := range words {
		head = binary.BigEndian.AppendUint32(head, word)
	}
	return head
}

func (l layers) frame(to, from config.MAC, payload datagram) []byte {
	if l.routed {
		payload.ttl--
	}
	frame := append(l.head(to, from, payload.etherType()), payload.bytes()...)
	return append(frame, make([]byte, max(Smallest-len(frame), 0))...)
}

package fastpath

import (
	"bytes"
	"encoding/binary"

	"github.com/mna-lsr/mna-lsr/nas"
)

const (
	// patternBlock is the bytes that are compared at a time. patternBytes holds the deepest stack in whole blocks.
	patternBlock = 64
	patternBytes = 5 * patternBlock
)

// pattern is what the frames of a train have in common.
type pattern struct {
	// Under mask, each 16 bits of a frame must equal want where equal is set, and differ from it elsewhere.
	mask, want, equal [patternBytes]byte
	// A frame must lie in its buffer as the leader does, and have at least the capacity and the length.
	place            uint64
	capacity, length uint16
	// header is the length of the Ethernet header, and end that of all that is compared.
	header, end int
}

var allOnes = [patternBlock]byte(bytes.Repeat([]byte{0xff}, patternBlock))

// describe takes a sound leader. If its source ends otherwise than the port's address, any that does will do.
func (t *pattern) describe(f *Frame, body address, entries nas.Stack, in *port) {
	const source, sourceEnd = 6, 10
	t.header = int(body - dataOf(f))
	t.end = t.header + 4*len(entries)
	// A frame that needs no padding keeps its place and its length.
	t.place, t.capacity, t.length = placeOf(f), f.Offset+leastRoom, uint16(max(t.end, shortestFrame))
	for at := 0; at < t.end; at += patternBlock {
		*(*[patternBlock]byte)(t.mask[at:]), *(*[patternBlock]byte)(t.equal[at:]), *(*[patternBlock]byte)(t.want[at:]) = [patternBlock]byte{}, allOnes, [patternBlock]byte{}
	}
	copy(t.mask[:t.header], allOnes[:])
	mask := nas.View(t.mask[t.header:t.end])
	for labels := maskStack(mask, entries); labels != 0; labels = labels.rest() {
		// Its first 16 bits are not zero.
		mask.Set(labels.first(), 0xffff<<16|bottom)
		binary.BigEndian.PutUint16(t.equal[t.header+4*labels.first():], 0)
	}
	for at := 0; at < t.end; at += 8 {
		binary.LittleEndian.PutUint64(t.want[at:], (dataOf(f)+address(at)).pair()&pairAt(&t.mask, at)&pairAt(&t.equal, at))
	}
	if own := [2]byte(in.MAC[4:]); [2]byte(t.want[sourceEnd:]) != own {
		clear(t.mask[source:sourceEnd])
		clear(t.want[source:sourceEnd])
		*(*[2]byte)(t.want[sourceEnd:]), *(*[2]byte)(t.equal[sourceEnd:]) = own, [2]byte{}
	}
}

func pairAt(block *[patternBytes]byte, at int) uint64 { return (addressOf(block) + address(at)).pair() }

// takes reports whether a frame is like the leader, but for its top label's entry.
func (t *pattern) takes(f *Frame) bool {
	if placeOf(f) != t.place || f.Capacity < t.capacity || f.Length < t.length {
		return false
	}
	const lowBits, topBits = 0x7fff7fff7fff7fff, 0x8000800080008000
	var wrong uint64
	for at := 0; at < t.end; at += 8 {
		apart := (dataOf(f)+address(at)).pair()&pairAt(&t.mask, at) ^ pairAt(&t.want, at)
		// The top bit of each 16 says whether any of them is set.
		wrong |= ^((apart&lowBits + lowBits | apart) ^ pairAt(&t.equal, at))
	}
	return wrong&topBits == 0
}

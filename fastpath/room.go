package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/roles"
)

// overshoot is the most that is written before a push: a block's blanks, or a header.
const overshoot = 4 * adjacency.BlockWords

func (b *burst) headroom(i int) int { return int(b.body[i&63] - address(b.frames[i&63].Buffer)) }

// tailroom is that of a frame as it was received.
func tailroom(f *Frame) int { return int(f.Capacity) - int(f.Offset) - int(f.Length) }

// hasRoomFor reports whether makeRoom would succeed for so many bytes.
func (b *burst) hasRoomFor(i int, bytes int) bool {
	bytes += adjacency.HeaderRoom
	return bytes <= b.headroom(i) || bytes+int(b.size[i&63]) <= int(b.frames[i&63].Capacity)
}

// makeRoom sees to it that so many bytes and any Ethernet header fit before the body, and if it can the overshoot.
// It moves the body if the buffer's tail has the room.
func (b *burst) makeRoom(i int, bytes int) bool {
	i &= 63
	headroom, size := b.headroom(i), int(b.size[i])
	if bytes+adjacency.HeaderRoom <= headroom {
		return true
	}
	if !b.hasRoomFor(i, bytes) {
		b.discard(only(i), roles.NoHeadroom)
		return false
	}
	moved := b.body[i] + address(min(bytes+overshoot, int(b.frames[i].Capacity)-size)-headroom)
	copy(moved.bytes(size), b.body[i].bytes(size))
	b.body[i] = moved
	return true
}

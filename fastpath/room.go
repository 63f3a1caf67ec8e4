package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/roles"
)

// overshoot is the most that is written before a push: a block's blanks, or a header.
const overshoot = 4 * adjacency.BlockWords

func (b *burst) headroom(i int) int { return int(b.body[i&63] - address(b.frames[i&63].Buffer)) }

// hasRoomFor reports whether makeRoom would succeed for so many bytes.
func (b *burst) hasRoomFor(i int, bytes int) bool {
	bytes += adjacency.HeaderRoom
	return bytes <= b.headroom(i) || bytes+int(b.size[i&63]) <= int(b.frames[i&63].Capacity)
}

// makeRoom sees to it that so many bytes and any Ethernet header fit before the body. It moves the body if the buffer's tail has the room.
func (b *burst) makeRoom(i int, bytes int) bool {
	short, size := bytes+adjacency.HeaderRoom-b.headroom(i), int(b.size[i])
	if short <= 0 {
		return true
	}
	if !b.hasRoomFor(i, bytes) {
		b.discard(only(i), roles.NoHeadroom)
		return false
	}
	copy((b.body[i] + address(short)).bytes(size), b.body[i].bytes(size))
	b.body[i] += address(short)
	return true
}

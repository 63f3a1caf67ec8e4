package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/roles"
)

// overshoot is the most that is written before a push: a block's blanks, or a header.
const overshoot = 4 * adjacency.BlockWords

// makeRoom sees to it that so many bytes and the overshoot fit before the body, which it moves if the buffer's tail has the room.
// A frame with room for no more than those bytes and its header is cramped, and one with less is dropped.
func (b *burst) makeRoom(i int, bytes int) bool {
	f := b.frames[i&63]
	start, size := int(b.body[i]-address(f.Buffer)), int(b.size[i])
	short := bytes + overshoot - start
	if short <= 0 {
		return true
	}
	shift := min(short, int(f.Capacity)-start-size)
	if start+shift < bytes+int(b.adjacency(i).HeaderLength) {
		b.discard(only(i), roles.NoHeadroom)
		return false
	}
	copy((b.body[i] + address(shift)).bytes(size), b.body[i].bytes(size))
	b.body[i], b.cramped = b.body[i]+address(shift), b.cramped|only(i).when(shift < short)
	return true
}

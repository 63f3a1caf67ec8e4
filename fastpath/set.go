package fastpath

import "math/bits"

// width is the most frames in hand at once.
const width = 64

// set has a bit for each frame in hand, or for each entry of a stack. Its order is that of arrival.
type set uint64

func only(i int) set         { return 1 << (i & 63) }
func below(i int) set        { return only(i) - 1 }
func (s set) rest() set      { return s & (s - 1) }
func (s set) lowest() set    { return s & -s }
func (s set) has(i int) bool { return s>>(i&63)&1 != 0 }
func (s set) count() int     { return bits.OnesCount64(uint64(s)) }

// first is 63 for an empty set. Without the top bit, x86's bit scan would more often wait for whatever its register last held.
func (s set) first() int { return bits.TrailingZeros64(uint64(s)|1<<63) & 63 }

func (s set) last() int { return (bits.Len64(uint64(s)|1) - 1) & 63 }

// runAt counts the members in a row from an index on.
func (s set) runAt(i int) int { return (^(s >> i)).first() }

// firstAtOnce is first without the bit scan, for a long loop in which that wait would have each frame wait for the last.
// The set must not be empty.
func (s set) firstAtOnce() int { return int(bitIndexes[s.lowest()*deBruijn>>58] & 63) }

// deBruijn has each six bits in a row just once.
const deBruijn = 0x0218a392cd3d5dbf

var bitIndexes = func() (indexes [width]uint8) {
	for i := range width {
		indexes[only(i)*deBruijn>>58] = uint8(i)
	}
	return indexes
}()

// when is the set or nothing, without a branch.
func (s set) when(condition bool) set {
	if !condition {
		s = 0
	}
	return s
}

func oneIf(condition bool) (one uint8) {
	if condition {
		one = 1
	}
	return one
}

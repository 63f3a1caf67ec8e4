package roles

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// recipe is what the stages did with a shape and a kind of entry. Offsets count from the received frame's start.
type recipe struct {
	// fixed ends with the head's bytes after the first 14: the rest of any tags, and the
	// push. stamped marks the bits among them that come from the packet's TC and TTL.
	fixed, stamped [maxPushed]byte

	kind    uint64
	step    *step
	sibling *recipe
	// then is the next lookup, if the entry leads to one.
	then *step
	does work
	// script is nil unless there are actions to call or entries to move.
	script *script
	// swaps says that the top label is swapped and nothing moves, in frames of at least shortest bytes.
	swaps    bool
	shortest uint16

	// The frame is new up to stays, and starts shift bytes later. It may end no later than longest.
	stays          uintptr
	shift, longest int
	// incoming is the entry whose TC and TTL go on.
	incoming uintptr
	// For rewriteTop: the bits of the entry at stays that come from each source.
	fromEntry, fromIncoming nas.Entry
	unchanged               uint32 // in memory order
	// For rewriteIP: all ones for a TTL that does not count, the label's in a pipe and IP's under a pop.
	ignoreLabelTTL, ignoreIPTTL uint8

	// route is the frame's Dest, InPort and OutPort.
	route    [4]uint16
	ethernet [ethernetLength]byte
	// head is the length of what is new; its blocks start at firstBlock.
	head, firstBlock, copyCount uintptr

	// received counts the packets since foldRecipes, each of which stands for counts, and growth the bytes that they gained.
	received lfib.Counter
	growth   uint64

	copies [2 * nas.MaxEntries]copied
	counts counts
}

type work uint8

const (
	// nothing leaves the packet to the next step, or else to the stages.
	nothing work = iota
	rewriteTop
	rewriteIP
)

// A push is written in whole blocks, the first of which may begin in the headroom.
const (
	blockBytes = 32
	maxPushed  = 4 * blockBytes
)

func blockAt(base unsafe.Pointer, at uintptr) *[4]uint64 {
	return (*[4]uint64)(unsafe.Add(base, int(at)))
}

// copied is action data that goes from one word to another, both counted from the new start.
type copied struct {
	bits     uint32
	from, to uint16
}

// newTop returns, in memory order, the entry at stays as it is to be sent.
func (r *recipe) newTop(data unsafe.Pointer, out uint32, outgoing nas.Entry) uint32 {
	return *wordAt(data, r.stays)&r.unchanged | inMemory(nas.Entry(out<<12)&r.fromEntry|outgoing&r.fromIncoming)
}

// ttlBound returns the TTL of which the node takes one off; the IP TTL goes no higher than the result.
func (r *recipe) ttlBound(data unsafe.Pointer, ipTTL uint8) uint8 {
	return min(*(*uint8)(unsafe.Add(data, r.incoming+3))|r.ignoreLabelTTL, ipTTL|r.ignoreIPTTL)
}

package datapath

import (
	"encoding/binary"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Hops is the packets that have come to a post-stack action with one opcode, and what the node knows of each one's hop.
type Hops struct {
	Node *Node
	// Pushing says that the node has just pushed the action.
	Pushing bool
	// Packets has the bit of each one's index in the arrays. Final has it where roles.Call.Final holds.
	Packets, Final uint64
	All            [64]Hop
	Requests       *[64]Requests
	// Insert is roles.Call.Insert for some packets that are not final. It returns those that it gave their Requests' Insertion.
	// The others may yet get one by a call.
	Insert func(packets uint64, at, words int) uint64
}

// Hop has the answers of the roles.Call methods with its fields' names.
type Hop struct {
	// First is the address of the action, which has so many Words.
	First           uintptr
	InPort, OutPort uint16
	Words, OutTTL   uint8
}

// Action returns the words in place.
func (h *Hop) Action() nas.PostAction { return nas.PostAction(nas.View(h.Bytes()[:4*int(h.Words)])) }

// Bytes is those with what follows, of which two more words can be read. Its fixed length spares most checks of an index.
//
//go:nocheckptr
func (h *Hop) Bytes() *[1024]byte { return (*[1024]byte)(unsafe.Add(nil, h.First)) }

// Tracer is an action that writes down hops, and can do so for most packets without a roles.Call.
type Tracer interface {
	// Trace does what Run or Encapsulate would for the packets that it can, whose outcome is Done. It returns the others.
	Trace(*Hops) (others uint64)
}

// Prefiller is a Tracer whose first hop can be written into a path, but for what Stamp adds to each packet.
type Prefiller interface {
	// Prefill does to a pushed action what Encapsulate would, and returns the index of the hop's four words.
	// It reports false, and does nothing, if that needs a call.
	Prefill(action nas.PostAction) (at int, ok bool)
}

// Stamp writes all but the node's ID into the four words of a usual hop (RFC 9197 §4.4.2). The TTL is the one with which the packet leaves.
func Stamp(entry *[16]byte, ttl uint8, in, out uint16, time uint64) {
	entry[0] = ttl
	binary.BigEndian.PutUint32(entry[4:], uint32(in)<<16|uint32(out))
	binary.BigEndian.PutUint64(entry[8:], time)
}

// HopTime returns the two words of a time: seconds and microseconds.
func HopTime(now int64) uint64 {
	microseconds := uint64(now) / 1e3
	return microseconds/1e6<<32 | microseconds%1e6
}

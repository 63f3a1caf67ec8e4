package datapath

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Batch is the packets that have come to an action in their stack with one opcode.
type Batch struct {
	Node   *Node
	Opcode uint8
	// Packets has the bit of each one's index in the arrays. InFormatB has it if the action lies there.
	Packets, InFormatB uint64
	// Entries has the first of each action.
	Entries  *[64]nas.Entry
	Lengths  *[64]uint32
	Requests *[64]Requests
	// Exposed returns those of some packets for which roles.Call.Exposed holds.
	Exposed func(packets uint64) uint64
}

// Batched is an action that can serve most packets without a roles.Call, which takes longer to fill in than they take.
type Batched interface {
	// RunBatch does what Run would for the packets that it can, whose outcome is Done. It returns the others.
	RunBatch(*Batch) (others uint64)
}

// FirstOf returns the index of the first of some packets.
func FirstOf(packets uint64) int { return bits.TrailingZeros64(packets|1<<63) & 63 }

// Package datapath holds what the per-packet rules and the burst path have in
// common: one worker's counters and clock, an action's hold on a packet, and the flow hash.
package datapath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// Codes counts the opcodes and the flags, which follow them.
const Codes = 128 + nas.MaxFlag + 1

// Node is the router as one worker has it. Only that worker's goroutine uses it.
type Node struct {
	Worker int
	// Ports has one more than the settings: the last stands for the node itself.
	Ports []PortCounters
	// Actions may be added to. To read or clear them takes Action.
	Actions [Codes]ActionCounters
	MNA     MNACounters
	// Policies is in the order of the settings'. Meters has those of the paths, and then one for each policy.
	Policies []policy.Tally
	Meters   []Meter

	// Clock gives the time in Unix nanoseconds, and Time is what it gave for this burst, or zero.
	Clock *func() int64
	Time  int64

	// Watch, if it is set, picks the frames that an observer must be told of.
	Watch Watch

	// Editing has the bit of Site.Packet for each packet whose actions asked to change its stack or its way.
	Editing uint64

	sent [adjacency.MostPorts]lfib.Counter
	notes
}

// Now is the time of the burst in hand.
func (n *Node) Now() int64 {
	if n.Time == 0 {
		n.Time = (*n.Clock)()
	}
	return n.Time
}

// PortCounters count one port's packets.
type PortCounters struct {
	Received lfib.Counter
	// Ends is indexed by roles.Reason. It leaves out the forwarded packets, which are the rest.
	Ends [64]uint64
}

// ActionCounters count the runs of one opcode or flag.
type ActionCounters struct {
	Runs     lfib.Counter
	Failures uint64
}

// MNACounters are those of roles.MNAStats that grow with sound packets.
type MNACounters struct {
	Received, SkippedUnknown, Processed, BeyondRLD uint64
	LastUnknown                                    uint16
}

package datapath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
)

// note is a counter that one addition serves: packets from packetsAt on, and bytes below.
type note uint64

const (
	packetsAt = 40
	// mostNoted frames fit into one, even if each runs one opcode in all of 64 entries.
	mostNoted = 1<<(64-packetsAt)/64 - 1
	// runNotes for each opcode let a packet go on without waiting for the addition of the one before.
	runNotes = 8
)

// notes are counts of the burst path that have yet to be added to the node's counters.
type notes struct {
	sentLately [adjacency.MostPorts]note
	runsLately [adjacency.FirstFlag][runNotes]note
	// frames is the most that they are of.
	frames int
}

func (n *note) add(length uint16) { *n += 1<<packetsAt | note(length) }

func (n *note) moveTo(counter *lfib.Counter) {
	counter.Add(lfib.Counter{Packets: uint64(*n >> packetsAt), Bytes: uint64(*n % (1 << packetsAt))})
	*n = 0
}

// NoteSent counts a frame that a port sends.
func (n *notes) NoteSent(port, length uint16) { n.sentLately[port%adjacency.MostPorts].add(length) }

// NoteRun counts the run of an opcode on the packet with a number.
func (n *notes) NoteRun(opcode uint8, packet int, length uint16) {
	n.runsLately[opcode%adjacency.FirstFlag][uint(packet)%runNotes].add(length)
}

// ExpectFrames comes before so many are noted, and sees to it that no note overflows.
func (n *Node) ExpectFrames(count int) {
	if n.frames += count; n.frames > mostNoted {
		n.settle()
		n.frames = count
	}
}

func (n *Node) settle() {
	for port := range n.Ports {
		n.Sent(uint16(port))
	}
	for code := range n.runsLately {
		n.Action(uint16(code))
	}
}

// Sent returns the counter of a port's sent frames, with all that have been noted.
func (n *Node) Sent(port uint16) *lfib.Counter {
	counter := &n.sent[port%adjacency.MostPorts]
	n.sentLately[port%adjacency.MostPorts].moveTo(counter)
	return counter
}

// Action returns the counters of a code, with all that has been noted.
func (n *Node) Action(code uint16) *ActionCounters {
	if int(code) < len(n.runsLately) {
		for i := range runNotes {
			n.runsLately[code][i].moveTo(&n.Actions[code].Runs)
		}
	}
	return &n.Actions[code]
}

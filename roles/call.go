package roles

import (
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// Call is an action's view of one packet. It holds until the action returns.
type Call struct {
	// Worker is the index of the calling goroutine, for state that is not to be shared.
	Worker int
	Code   Code
	Format Format
	Scope  nas.Scope
	// InStack holds the action's entries, or for a flag those of its opcode 1 action.
	InStack nas.Action
	// PostStack holds the action's words where Format is FormatPostStack.
	PostStack nas.PostAction

	pipeline *Pipeline
	// packet is the one that the stages work on.
	packet packet
	// sub is nil at the node that pushes the action.
	sub *subStack
}

// requests are what actions ask of the stages after them.
type requests struct {
	entropy uint32
	sliced  bool
	demands
}

// demands are the requests that can change what the stages do.
type demands struct {
	delete, lift uint8
	hasEntropy   bool
	bypass       bool
	rerouted     bool
}

// Now is the time of the packet's burst, in Unix nanoseconds.
func (c *Call) Now() int64 { return c.pipeline.now() }

// Length is the frame's length: as received, or as it will leave for Encapsulate.
func (c *Call) Length() int {
	if c.sub == nil {
		return ethernetLength + c.packet.end - c.packet.start
	}
	return int(c.packet.frame.Length)
}

// Stack returns the stack as received, or as it will leave for Encapsulate.
func (c *Call) Stack() nas.Stack { return c.packet.words[:c.packet.depth] }

// InPort is the index of the port that received the packet; false for one that the node made.
func (c *Call) InPort() (uint16, bool) { return c.packet.in.index, !c.packet.in.self }

// OutPort is the index of the port that the packet is bound for, if it has one.
func (c *Call) OutPort() (uint16, bool) {
	if c.sub == nil {
		return c.pipeline.ways[c.packet.way].Port, true
	}
	return c.pipeline.foreseePort(&c.packet)
}

// Final reports whether this node removes the last copy of the action's sub-stack.
func (c *Call) Final() bool {
	if c.sub == nil || !c.sub.removed {
		return false
	}
	for _, other := range c.pipeline.subs[:c.packet.subs] {
		if !other.removed && other.scope == c.Scope && c.Scope != nas.Select &&
			other.hasHeader == c.sub.hasHeader && other.offset == c.sub.offset {
			return false
		}
	}
	return true
}

// FlowHash is a hash of the packet's flow.
func (c *Call) FlowHash() uint32 { return c.pipeline.flowHash(&c.packet) }

// SetEntropy has ECMP use a value as it would an entropy label. The first value holds.
func (c *Call) SetEntropy(value uint32) {
	if !c.packet.hasEntropy {
		c.packet.entropy, c.packet.hasEntropy = value, true
	}
}

// ClaimSlice reports true only the first time that it is called for a packet.
func (c *Call) ClaimSlice() bool {
	first := !c.packet.sliced
	c.packet.sliced = true
	return first
}

// Exposed reports whether this node pops the label over the action's sub-stack.
// Only then do Delete, Lift and Bypass apply.
func (c *Call) Exposed() bool {
	return c.sub != nil && int(c.sub.start) > c.packet.top && int(c.sub.start) < c.packet.reach
}

// Delete removes n labels from under the exposed sub-stacks. If fewer ordinary
// labels lie there, it removes none and returns false.
func (c *Call) Delete(n int) bool {
	total := int(c.packet.delete) + n
	if !c.Exposed() || n < 0 || total > 0xff || c.packet.labelsAt(c.packet.reach, total) < total {
		return false
	}
	c.packet.delete = uint8(total)
	return true
}

// Lift brings up to n labels from under the exposed sub-stacks to the top,
// after any Delete. The topmost exposed HbH sub-stack then stays.
func (c *Call) Lift(n int) {
	if c.Exposed() && n > 0 {
		c.packet.lift = uint8(min(int(c.packet.lift)+n, 0xff))
	}
}

// NextHopUp reports whether the label's entry has a way out that is up, backups aside.
func (c *Call) NextHopUp() bool {
	if c.sub == nil || !c.packet.forwardsByLabel() {
		return true
	}
	way := &c.pipeline.ways[c.packet.entry.Target]
	if way.Group != nil {
		return way.Group.Pick(c.pipeline.ways, 0) != nil
	}
	return way.State == lfib.Up
}

// Bypass forwards the packet on the label under the exposed sub-stacks instead.
func (c *Call) Bypass() { c.packet.bypass = c.packet.bypass || c.Exposed() }

// Rerouted notes that the packet has taken a backup, so that it may not take another.
func (c *Call) Rerouted() { c.packet.rerouted = true }

package roles

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
)

// Call is an action's view of one packet. It holds until the action returns.
type Call struct {
	// site comes first, as the burst path reaches it by the call's address.
	site datapath.Site

	// Worker is the index of the calling goroutine, for state that is not to be shared.
	Worker int
	Code   Code
	Format Format
	Scope  nas.Scope
	// InStack holds the action's entries, or for a flag those of its opcode 1 action.
	InStack nas.Action
	// PostStack holds the action's words where Format is FormatPostStack.
	PostStack nas.PostAction
}

// Now is the time of the packet's burst, in Unix nanoseconds.
func (c *Call) Now() int64 { return c.site.Node.Now() }

// Length is the frame's length: as received, or as it will leave for Encapsulate.
func (c *Call) Length() int { return int(c.site.Length) }

// Stack returns the stack as received, or as it will leave for Encapsulate.
func (c *Call) Stack() nas.Stack { return c.site.Caller.Stack(&c.site) }

// InPort is the index of the port that received the packet; false for one that the node made.
func (c *Call) InPort() (uint16, bool) { return c.site.Caller.InPort(&c.site) }

// OutPort is the index of the port that the packet is bound for, if it has one.
func (c *Call) OutPort() (uint16, bool) { return c.site.Caller.OutPort(&c.site) }

// OutTTL is the outgoing TTL of RFC 3443, or that of the labels which the node pushes.
// Where the stack ends here, it is one less than the top entry's.
func (c *Call) OutTTL() uint8 {
	if c.site.Pushing {
		return c.Stack().At(0).TTL()
	}
	return c.site.Caller.OutTTL(&c.site)
}

// Final reports whether this node removes the last copy of the action's sub-stack.
func (c *Call) Final() bool { return !c.site.Pushing && c.site.Caller.Final(&c.site) }

// FlowHash is a hash of the packet's flow.
func (c *Call) FlowHash() uint32 { return c.site.Caller.FlowHash(&c.site) }

// SetEntropy has ECMP use a value as it would an entropy label. The first value holds.
func (c *Call) SetEntropy(value uint32) {
	if asked := c.site.Requests; !asked.HasEntropy {
		asked.Entropy, asked.HasEntropy = value, true
	}
}

// ClaimSlice reports true only the first time that it is called for a packet.
func (c *Call) ClaimSlice() bool {
	first := !c.site.Requests.Sliced
	c.site.Requests.Sliced = true
	return first
}

// ClaimTrace reports false if the packet's actions have claimed another kind of IOAM trace (RFC 9197 §4.2).
func (c *Call) ClaimTrace(kind uint8) bool {
	asked := c.site.Requests
	if asked.Trace == 0 {
		asked.Trace = kind + 1
	}
	return asked.Trace == kind+1
}

// Exposed reports whether this node pops the label over the action's sub-stack.
// Only then do Delete, Lift and Bypass apply.
func (c *Call) Exposed() bool { return !c.site.Pushing && c.site.Caller.Exposed(&c.site) }

// Delete removes n labels from under the exposed sub-stacks. If fewer ordinary
// labels lie there, it removes none and returns false.
func (c *Call) Delete(n int) bool {
	total := int(c.site.Requests.Delete) + n
	if !c.Exposed() || n < 0 || total > 0xff || c.site.Caller.LabelsUnder(&c.site, total) < total {
		return false
	}
	c.site.Edit().Delete = uint8(total)
	return true
}

// Lift brings up to n labels from under the exposed sub-stacks to the top,
// after any Delete. The topmost exposed HbH sub-stack then stays.
func (c *Call) Lift(n int) {
	if n > 0 && c.Exposed() {
		c.site.Edit().Lift = uint8(min(int(c.site.Requests.Lift)+n, 0xff))
	}
}

// NextHopUp reports whether the label's entry has a way out that is up, backups aside.
func (c *Call) NextHopUp() bool { return c.site.Pushing || c.site.Caller.NextHopUp(&c.site) }

// Bypass forwards the packet on the label under the exposed sub-stacks instead.
func (c *Call) Bypass() { c.site.Edit().Bypass = c.site.Requests.Bypass || c.Exposed() }

// Rerouted notes that the packet has taken a backup, so that it may not take another.
func (c *Call) Rerouted() { c.site.Requests.Rerouted = true }

// Insert returns room for a post-stack action to fill. Once the packet's actions have
// run, it is put before the action's extra word at, and lengths and offsets follow.
// It returns nil if the packet or the header has no room, if the header goes no
// further, and for a second insertion into one packet.
func (c *Call) Insert(at, words int) nas.Stack {
	if c.site.Pushing || c.site.Requests.Insertion != nil || at < 0 || at >= len(c.PostStack) || words <= 0 || c.Final() {
		return nil
	}
	insertion, room := c.site.Caller.Room(&c.site)
	top := unsafe.Pointer(&c.Stack()[0])
	headerWords := 1 + int((*[4]byte)(unsafe.Add(top, 4*insertion.Header))[1])
	if words > room || !datapath.MayInsert(words, len(c.PostStack), headerWords) {
		return nil
	}
	insertion.Action = int(uintptr(unsafe.Pointer(&c.PostStack[0]))-uintptr(top)) / 4
	insertion.At, insertion.Words, c.site.Edit().Insertion = insertion.Action+1+at, insertion.Store[:words], insertion
	clear(insertion.Words)
	return insertion.Words
}

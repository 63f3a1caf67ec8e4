package actions

import (
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func init() {
	Register("postcard", func(setup Setup) (roles.Action, error) {
		return &postcard{originOf(setup), setup.Node.outlets(), &setup.Node.postcards}, setup.Allow()
	})
}

const postcardEntries = 64

// Postcard is what one node saw of one packet.
type Postcard struct {
	*Origin
	// Time is in Unix nanoseconds.
	Time            int64
	InPort, OutPort uint16
	// Length is the frame's, and Depth the whole stack's.
	Length, Depth int
	entries       [postcardEntries][4]byte
}

// Stack returns the top 64 entries: as received, or as sent by the node that pushed the flag.
func (p *Postcard) Stack() nas.Stack { return p.entries[:min(p.Depth, postcardEntries)] }

type postcard struct {
	origin  *Origin
	outlets []outlet
	limit   *perSecond
}

func (*postcard) Definition() roles.Definition {
	return roles.Definition{
		Formats:    roles.FormatFlag,
		Scopes:     []nas.Scope{nas.I2E, nas.HbH, nas.Select},
		Data:       "none",
		Processing: "records the node's name, the time, the ports and the stack, at most 1,000 times a second",
		Merge:      roles.KeepReceived,
		Stage:      roles.Witness,
	}
}

func (*postcard) FollowsMeter() {}

// Encapsulate records only in the HbH scope, as the others name the nodes that are to record.
func (p *postcard) Encapsulate(c *roles.Call) roles.Outcome {
	if c.Scope != nas.HbH {
		return roles.Done
	}
	return p.Run(c)
}

func (p *postcard) Run(c *roles.Call) roles.Outcome {
	o := &p.outlets[c.Worker]
	if now := c.Now(); o.postcardGate.isShut(now) || !o.postcardGate.pass(p.limit, now) {
		o.losses.Suppressed++
		return roles.Done
	}
	card := o.postcards.reserve()
	if card == nil {
		o.losses.Postcards++
		return roles.Done
	}
	stack := c.Stack()
	card.Origin, card.Time, card.Length, card.Depth = p.origin, c.Now(), c.Length(), len(stack)
	card.InPort, card.OutPort = portsOf(c)
	copy(card.entries[:], stack)
	o.postcards.commit()
	return roles.Done
}

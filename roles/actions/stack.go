package actions

import (
	"errors"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func init() {
	Register("stack", func(setup Setup) (roles.Action, error) {
		var action roles.Action = stack{}
		if setup.Protect {
			action, setup.Protect = protect{}, false
		}
		return action, setup.Allow()
	})
}

const maxLabelCount = 15

// stack deletes and lifts labels from under its sub-stack (draft-ihle-mpls-mna-stack-management-00).
type stack struct{}

// moveShift places move N in the data: bits 16-19 of Format B, 19-22 of Format C. Pop N lies just before it.
func moveShift(formatB bool) int {
	if formatB {
		return 0
	}
	return 4
}

func labelCounts(data uint32, formatB bool) (pop, move int) {
	data >>= moveShift(formatB)
	return int(data >> 4 & maxLabelCount), int(data & maxLabelCount)
}

func (stack) Definition() roles.Definition {
	return roles.Definition{
		Formats:    roles.FormatB | roles.FormatC,
		Scopes:     []nas.Scope{nas.HbH, nas.Select},
		Data:       "pop N and move N: bits 12-15 and 16-19 of Format B, or 15-18 and 19-22 of Format C",
		Processing: "the node that pops the label over the sub-stack deletes N labels under it, then lifts N to the top",
		Merge:      roles.KeepReceived,
	}
}

func (stack) Encode(use Use) (nas.Spec, error) {
	spec := use.Spec
	if err := use.checkOneEntry(limits{"pop": maxLabelCount, "move": maxLabelCount}); err != nil {
		return spec, err
	}
	if len(use.Arguments) == 0 && spec.Data == 0 {
		return spec, errors.New("this action needs pop or move")
	}
	spec.Data |= (use.Arguments["pop"]<<4 | use.Arguments["move"]) << moveShift(spec.FormatB)
	return spec, nil
}

func (stack) Run(c *roles.Call) roles.Outcome {
	pop, move := labelCounts(c.InStack.Data(), c.InStack.FormatB)
	if c.InStack.NAL() != 0 || pop > 0 && !c.Delete(pop) && c.Exposed() {
		return roles.Failed
	}
	c.Lift(move)
	return roles.Done
}

// RunBatch serves the packets that only move labels.
func (stack) RunBatch(batch *datapath.Batch) (others uint64) {
	var moving uint64
	exposed := batch.Exposed(batch.Packets)
	for packets := batch.Packets; packets != 0; packets &= packets - 1 {
		i := datapath.FirstOf(packets)
		entry, asked := batch.Entries[i], &batch.Requests[i]
		pop, move := labelCounts(entry.DataC(), false)
		if batch.InFormatB>>i&1 != 0 {
			pop, move = labelCounts(entry.DataB(), true)
		}
		if entry.NAL() != 0 || pop != 0 || move == 0 || asked.Lift != 0 {
			others |= 1 << i
			continue
		}
		asked.Lift, moving = uint8(move)*uint8(exposed>>i&1), moving|1<<i
	}
	batch.Node.Editing |= moving & exposed
	return others
}

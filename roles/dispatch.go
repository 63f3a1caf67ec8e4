package roles

import "github.com/mna-lsr/mna-lsr/nas"

// reservedScopeCode stands for a sub-stack of the reserved scope where an unknown action is noted.
const reservedScopeCode Code = codeCount

func (p *Pipeline) runAction(pk *packet, sub *subStack, c *Call, dropIfUnknown bool) Reason {
	slot, bound := &p.slots[c.Code], p.bound[c.Code]
	switch {
	case slot.onlyCounts:
		slot.runs.Count(int(pk.frame.Length))
		return proceed
	case bound == nil:
		// §6.4: the extension opcode drops whatever U says.
		return p.unknown(pk, c.Code, dropIfUnknown || c.Code == nas.OpcodeExtension)
	}
	if p.memo.learning {
		pk.calledHbH = pk.calledHbH || sub.scope == nas.HbH
		p.noteCall(pk, sub, bound)
	}
	outcome := p.callAction(pk, sub, bound)
	if p.observer != nil {
		p.report.Actions = append(p.report.Actions, ActionRun{Name: bound.Name, Code: c.Code, Format: c.Format, Outcome: outcome})
	}
	return slot.settle(outcome)
}

// callAction makes the call that inStack or postStack has readied, and counts a success.
func (p *Pipeline) callAction(pk *packet, sub *subStack, bound *boundAction) Outcome {
	c := &p.call
	if bound.formats&c.Format == 0 || !bound.scopes[sub.scope&3] {
		return Failed
	}
	c.Scope, c.sub = sub.scope, sub
	outcome := bound.Action.Run(c)
	if outcome != Failed {
		p.slots[bound.Code].runs.Count(int(pk.frame.Length))
	}
	return outcome
}

// inStack and postStack ready the call for an action.
func (c *Call) inStack(code Code, format Format, action nas.Action) *Call {
	// Field by field, as a copy of the whole would wait for the caller's narrower stores.
	c.Code, c.Format, c.InStack.Entries, c.InStack.FormatB, c.PostStack = code, format, action.Entries, action.FormatB, nil
	return c
}

func (c *Call) postStack(action nas.PostAction) *Call {
	c.Code, c.Format, c.InStack, c.PostStack = Code(action.Opcode()), FormatPostStack, nas.Action{}, action
	return c
}

func (s *slot) settle(outcome Outcome) Reason {
	switch outcome {
	case Failed:
		s.failures++
	case Drop:
		return ActionDrop
	case Police:
		return Policed
	}
	return proceed
}

// unknown skips an action that the node does not know, or drops the packet (§5.4).
func (p *Pipeline) unknown(pk *packet, code Code, drop bool) Reason {
	p.mna.lastUnknown = code
	if p.observer != nil && code != reservedScopeCode {
		p.report.Actions = append(p.report.Actions, ActionRun{Code: code})
	}
	if drop {
		return UnknownAction
	}
	if !pk.skipped {
		pk.skipped = true
		p.mna.SkippedUnknown++
	}
	return proceed
}

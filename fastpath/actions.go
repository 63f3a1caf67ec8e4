package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// treatment is what the node does with an action of some code, format, scope and U bit.
type treatment uint8

const (
	skipped treatment = iota
	counted
	// unknown is skipped and counted as such, and refused drops the packet (§5.4).
	unknown
	called
	// flagged is opcode 1, whose flags are the actions.
	flagged
	failed
	refused
)

// runActions goes in rounds, each of which takes the next action of every frame. So
// a frame's actions run in stack order (§5.5), and one that drops it stops the rest.
func (b *burst) runActions() {
	b.acted = b.withNAS & b.live
	for layer := range mostDue {
		due := b.dueSets[layer] & b.live
		if due == 0 {
			continue
		}
		frames := due &^ b.beyondRLD[layer]
		b.node.MNA.BeyondRLD += uint64((due &^ frames).count())
		b.node.MNA.Processed += uint64(frames.count())
		b.layer = layer
		if alike := frames & b.alike; alike != 0 {
			b.runAlike(alike)
			frames &^= alike
		}
		for more := frames & b.busy[layer]; more != 0; more &= b.live {
			more = b.runInStack(more)
		}
		for more := frames & b.dueHeaders[layer] & b.live; more != 0; more &= b.live {
			more = b.runPostStack(more)
		}
	}
}

// round sorts the frames of one round by the treatment of their action.
type round [8]set

// runInStack is one round. It returns the frames that have more actions.
func (b *burst) runInStack(frames set) (more set) {
	var r round
	var inB set
	if hasVectors {
		more, inB = takeActionsAVX2(b, frames, &b.due[b.layer], &r)
	} else {
		more, inB = b.takeActions(frames, &b.due[b.layer], &r)
	}
	if r[unknown] != 0 {
		b.skipped, b.node.MNA.LastUnknown, r[unknown] = b.skipped|r[unknown], uint16(b.action[r[unknown].first()].Opcode()), 0
	}
	r[called] = b.runBatches(r[called], inB)
	for rest := r[called] | r[flagged] | r[failed] | r[refused]; rest != 0; rest = rest.rest() {
		i := rest.first()
		b.steps[i].inStack(b.body[i]+address(b.actionAt[i]), inB.has(i), b.due[b.layer][i].scope)
	}
	for rest := r[failed]; rest != 0; rest = rest.rest() {
		uncount(&b.node.Actions[b.steps[rest.first()].code].Runs, b.length[rest.first()])
	}
	b.treat(&r)
	b.runFlags(r[flagged])
	return more
}

// takeActions makes each frame's next action the one in hand, sorts the frames by its treatment, and counts a run
// of each, as the counter of a code that is not bound is never read. It also returns those whose action is in Format B.
func (b *burst) takeActions(frames set, layer *column[dueSubStack], r *round) (more, inB set) {
	for ; frames != 0; frames = frames.rest() {
		i, bit := frames.first(), frames.lowest()
		due := &layer[i]
		at := set(due.heads).first()
		due.heads, b.actionAt[i] = due.heads&(due.heads-1), 4*(uint32(due.start)+1+uint32(at))
		b.action[i] = (b.body[i] + address(b.actionAt[i])).entry()
		r[b.inStackTreatment(b.action[i], at == 0, due.scope)&7] |= bit
		b.node.NoteRun(b.action[i].Opcode(), i, uint16(b.length[i]))
		more, inB = more|bit.when(due.heads != 0), inB|bit.when(at == 0)
	}
	return more, inB
}

func (c *compiled) inStackTreatment(first nas.Entry, inB bool, scope nas.Scope) treatment {
	return c.treatment(rowOf(scope, adjacency.Format(oneIf(!inB))), first.DropIfUnknown(), uint16(first.Opcode()))
}

// inStack describes the action that starts with an entry.
func (s *step) inStack(first address, inB bool, scope nas.Scope) {
	e := first.entry()
	s.first, s.code, s.format, s.scope = first, uint16(e.Opcode()), roles.FormatC>>oneIf(inB), scope
	s.words, s.inFormatB = uint8(e.NAL())+1, inB
}

// countAndTreat is treat for actions whose runs have not been counted.
func (b *burst) countAndTreat(r *round) {
	// Frames in a row with one code are summed, so that none waits for the last one's count.
	for frames := r[counted] | r[called]; frames != 0; {
		code, runs := b.steps[frames.first()].code, lfib.Counter{}
		for ; frames != 0 && b.steps[frames.first()].code == code; frames = frames.rest() {
			runs.Count(int(b.length[frames.first()]))
		}
		b.node.Actions[code].Runs.Add(runs)
	}
	b.treat(r)
}

// treat deals with the actions of a round, which steps describes.
func (b *burst) treat(r *round) {
	if frames := r[unknown] | r[refused]; frames != 0 {
		b.skipped, b.node.MNA.LastUnknown = b.skipped|r[unknown], b.steps[frames.first()].code
	}
	for frames := r[failed]; frames != 0; frames = frames.rest() {
		b.node.Actions[b.steps[frames.first()].code].Failures++
	}
	for frames := r[refused]; frames != 0; frames = frames.rest() {
		b.stop(frames.first(), roles.UnknownAction)
	}
	if r[called] != 0 {
		b.runCalls(r[called], false)
	}
}

// stop ends a frame while its actions run, which is before it would have been routed.
func (b *burst) stop(i int, reason roles.Reason) {
	if b.drop(only(i), reason); !b.left.has(i) {
		b.uncountRoute(i)
	}
}

// runPostStack is one round over the headers. It returns the frames that have more actions there.
func (b *burst) runPostStack(frames set) (more set) {
	var r round
	if hasVectors {
		more = takePostActionsAVX2(b, frames, &b.due[b.layer], &b.cursors[b.layer], &r)
	} else {
		more = b.takePostActions(frames, &b.due[b.layer], &b.cursors[b.layer], &r)
	}
	b.countAndTreat(&r)
	return more
}

// takePostActions makes each frame's next action its step, and sorts the frames by its treatment.
func (b *burst) takePostActions(frames set, layer *column[dueSubStack], cursors *[width]headerCursor, r *round) (more set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		if cursor := &cursors[i]; cursor.next != cursor.end {
			treated := b.postStackStep(&b.steps[i], b.body[i], int(cursor.next), layer[i])
			cursor.next += uint16(b.steps[i].words)
			r[treated&7] |= frames.lowest()
			more |= frames.lowest().when(cursor.next != cursor.end)
		}
	}
	return more
}

// postStackStep describes the action at an index in the header of a sub-stack.
func (b *burst) postStackStep(action *step, body address, at int, due dueSubStack) treatment {
	first := body.word(at)
	code, dropIfUnknown := uint16(first.byte()>>1), (first+1).byte() >= 128
	if !b.actionUBit {
		dropIfUnknown = body.word(int(due.start) + 1).entry().DropIfUnknown()
	}
	action.first, action.code, action.format, action.scope = first, code, roles.FormatPostStack, due.scope
	action.words, action.inFormatB = uint8(postStackWords(first)), false
	return b.treatment(rowOf(due.scope, adjacency.FormatPostStack), dropIfUnknown, code)
}

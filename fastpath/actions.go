package fastpath

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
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
	if hasVectors {
		more = takeActionsAVX2(b, frames, &b.due[b.layer], &r)
	} else {
		more = b.takeActions(frames, &b.due[b.layer], &r)
	}
	b.treat(&r)
	b.runFlags(r[flagged])
	return more
}

// takeActions sorts the frames by their next action. Its twin counts those that only count at once.
func (b *burst) takeActions(frames set, layer *[width]dueSubStack, r *round) (more set) {
	for rest := frames; rest != 0; rest = rest.rest() {
		i := rest.first()
		due, word := &layer[i], b.body[i].word(layer[i].heads.first())
		treated := b.inStackStep(&b.steps[i], word, due.row, due.scope)
		due.heads, due.row = due.heads.rest(), due.row|rowOf(0, adjacency.FormatC)
		r[treated&7] |= rest.lowest()
		more |= rest.lowest().when(due.heads != 0)
	}
	return more
}

// inStackStep describes the action that starts with an entry.
func (b *burst) inStackStep(action *step, first address, row uint16, scope nas.Scope) treatment {
	e, inC := first.entry(), roles.Format(row>>formatShift&1)
	code := uint16(e.Opcode())
	action.first, action.code, action.format, action.scope = first, code, roles.FormatB<<inC, scope
	action.words, action.inFormatB = uint8(e.NAL())+1, inC == 0
	return b.treatment(row, e.DropIfUnknown(), code)
}

// treat deals with the actions of a round, which steps describes.
func (b *burst) treat(r *round) {
	for frames := r[counted]; frames != 0; frames = frames.rest() {
		b.node.Actions[b.steps[frames.first()].code].Runs.Count(int(b.length[frames.first()]))
	}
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

// flagCursor is the flags of an action that have yet to run.
type flagCursor struct {
	// word has those of the action's entry with the given index, the lowest position in its top bit.
	word  uint32
	entry uint8
}

// next returns the position of the next flag.
func (c *flagCursor) next(action *step) (position int, found bool) {
	const inC, inD = 20, 30
	for c.word == 0 {
		if c.entry++; c.entry == action.words {
			return 0, false
		}
		c.word = action.first.word(int(c.entry)).entry().DataD() << (32 - inD)
	}
	position = bits.LeadingZeros32(c.word)
	if c.word &^= 1 << 31 >> (position & 31); c.entry > 0 {
		position += inC + inD*int(c.entry-1)
	}
	return position, true
}

func (b *burst) runFlags(frames set) {
	for rest := frames; rest != 0; rest = rest.rest() {
		c, action := &b.flags[rest.first()], &b.steps[rest.first()]
		e := action.first.entry()
		if c.word, c.entry, action.format = e.DataC()<<12, 0, roles.FormatFlag; action.inFormatB {
			c.word = e.DataB() << 19
		}
	}
	for ; frames != 0; frames &= b.live {
		var r round
		for rest := frames; rest != 0; rest = rest.rest() {
			c, action := &b.flags[rest.first()], &b.steps[rest.first()]
			position, found := c.next(action)
			frames &^= rest.lowest().when(!found || c.word == 0 && c.entry+1 == action.words)
			action.code = uint16(adjacency.FirstFlag + position)
			r[b.treatment(rowOf(action.scope, adjacency.FormatFlag), action.first.entry().DropIfUnknown(), action.code)&7] |= rest.lowest().when(found)
		}
		b.treat(&r)
	}
}

// runPostStack is one round over the headers. It returns the frames that have more actions there.
func (b *burst) runPostStack(frames set) (more set) {
	var r round
	for layer := &b.due[b.layer]; frames != 0; frames = frames.rest() {
		i := frames.first()
		if due := &layer[i]; due.next != due.end {
			treated := b.postStackStep(&b.steps[i], b.body[i], int(due.next), due)
			due.next += uint16(b.steps[i].words)
			r[treated&7] |= frames.lowest()
			more |= frames.lowest().when(due.next != due.end)
		}
	}
	b.treat(&r)
	return more
}

// postStackStep describes the action at an index in the header of a sub-stack.
func (b *burst) postStackStep(action *step, body address, at int, due *dueSubStack) treatment {
	first := body.word(at)
	code, dropIfUnknown := uint16(first.byte()>>1), (first+1).byte() >= 128
	if !b.settings.Dialect.ActionUBit {
		dropIfUnknown = body.word(int(due.start) + 1).entry().DropIfUnknown()
	}
	action.first, action.code, action.format, action.scope = first, code, roles.FormatPostStack, due.scope
	action.words, action.inFormatB = uint8(postStackWords(first)), false
	return b.treatment(rowOf(due.scope, adjacency.FormatPostStack), dropIfUnknown, code)
}

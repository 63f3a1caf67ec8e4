package fastpath

import (
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// terminate takes frames whose top label ends here in a routing table. It ends the stacks
// that have no other label, or one that does the same, as at most egresses.
func (b *burst) terminate(frames set) {
	if unwalked := frames & b.special &^ b.alike &^ b.walked; unwalked != 0 {
		frames, b.walked = frames&^b.walk(unwalked), b.walked|unwalked
	}
	if plain := frames &^ b.special; plain != 0 {
		b.ended |= b.endStacks(plain, 1)
	}
	if alike := frames & b.alike; alike != 0 {
		b.ended |= b.endStacks(alike, 1+b.stacks[b.leader&63].spans.count())
	}
	if frames &^= b.ended; frames != 0 {
		ended, nested := b.endNested(frames)
		b.ended, b.nested = b.ended|ended, nested
	}
}

// endStacks takes off those that have a depth.
func (b *burst) endStacks(frames set, depth int) (ended set) {
	if hasVectors {
		return endStacksAVX2(b, frames, depth)
	}
	for ; frames != 0; frames = frames.rest() {
		if i := frames.first(); int(b.depth[i]) == depth {
			b.top[i], b.cut[i], ended = uint32(depth), uint32(depth), ended|only(i)
		}
	}
	return ended
}

// endNested takes off the stacks with one label, and those with a second that ends here too, which are the nested.
func (b *burst) endNested(frames set) (ended, nested set) {
	if hasVectors {
		ended, nested = endNestedAVX2(b, frames)
	}
	for frames &^= ended; frames != 0; frames = frames.rest() {
		i := frames.first()
		if under := b.labelsOf(i).rest(); under != 0 {
			entry := b.body[i].word(under.first()).entry()
			seat := b.labels.Find(entry)
			if seat.Entry.Op != lfib.Terminate || under.rest() != 0 {
				continue
			}
			seat.Counter.Count(int(b.length[i]))
			// Under a pipe, the next label brings a TTL of its own.
			if b.isPipe(b.handling[i].mode) {
				b.incoming[i] = entry
			}
			b.innerSeat[i], b.handling[i], b.target[i], nested = addressOf(seat), handlingOf(&seat.Entry), seat.Entry.Target, nested|only(i)
		}
		b.top[i], b.cut[i], ended = b.depth[i], b.depth[i], ended|only(i)
	}
	return ended, nested
}

// findOwned serves the stacks that end here with no header, no Select and one I2E at most, which is below any HbH. It returns the others.
func (b *burst) findOwned(frames set) (others set) {
	if hasVectors && frames.rest() != 0 {
		others = describeOwnedAVX2(b, frames)
	} else {
		others = b.describeOwned(frames)
	}
	b.withNAS |= (b.dueSets[0] | b.dueSets[1]) & frames
	return others
}

// describeOwned gives the HbH sub-stack the first layer, and the I2E the second.
func (b *burst) describeOwned(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		i, bit := frames.first(), frames.lowest()
		s := &b.stacks[i]
		s.reach, s.kept = mostDepth, mostDepth
		hopByHop, endToEnd := firstRun(s.inScope[nas.HbH]), s.inScope[nas.I2E]
		if s.pointing || s.inScope[nas.Select] != 0 || (hopByHop|endToEnd)&b.unread != 0 || endToEnd != firstRun(endToEnd) || endToEnd-1 < hopByHop {
			others |= bit
			continue
		}
		for layer, scope := range [...]nas.Scope{nas.HbH, nas.I2E} {
			entries, due := firstRun(s.inScope[scope]), &b.due[layer][i]
			due.describe(b.body[i], entries&s.heads, scope)
			b.dueSets[layer] |= bit.when(entries != 0)
			b.busy[layer] |= bit.when(due.heads != 0)
		}
	}
	return others
}

// endHeaders takes off those that follow stacks which end here.
func (b *burst) endHeaders(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		words := b.stackOf(i).payload
		b.cut[i] += uint32(words)
		b.leave(frames.lowest().when(b.headersOf(i).lastHeaderEnd() != words))
	}
}

package fastpath

import "github.com/mna-lsr/mna-lsr/lfib"

// terminate takes frames whose top entry ends here: a label into a routing table, an explicit null, or what PHP has exposed.
// It ends the stacks that have no label under that, and the nested, whose one label leads into a table, as at most egresses.
func (b *burst) terminate(frames set) {
	if hasVectors {
		b.ended, b.nested = terminateAVX2(b, frames)
	}
	for frames &^= b.ended; frames != 0; frames = frames.rest() {
		i := frames.first()
		if under := b.labelsOf(i) &^ only(0); under != 0 {
			entry := b.body[i].word(under.first()).entry()
			seat := b.labels.Find(entry)
			if seat.Entry.Op != lfib.Terminate || under.rest() != 0 {
				continue
			}
			seat.Counter.Count(int(b.length[i]))
			// Under a pipe, the next label brings a TTL of its own. The first goes by its own mode.
			mode := b.handling[i].mode
			if !b.labelsOf(i).has(0) {
				mode = seat.Entry.Mode
			}
			if b.isPipe(mode) {
				b.incoming[i] = entry
			}
			b.innerSeat[i], b.handling[i], b.target[i], b.nested = addressOf(seat), handlingOf(&seat.Entry), seat.Entry.Target, b.nested|only(i)
		}
		b.top[i], b.cut[i], b.ended = b.depth[i], b.depth[i], b.ended|only(i)
	}
}

// endHeaders takes off those that follow stacks which end here.
func (b *burst) endHeaders(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.cut[i] += b.headerWords[i]
		b.leave(frames.lowest().when(b.hasGap(i)))
	}
}

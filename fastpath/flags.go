package fastpath

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/roles"
)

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
		b.countAndTreat(&r)
	}
}

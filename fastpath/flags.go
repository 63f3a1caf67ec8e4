package fastpath

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// The flags that an entry of each format holds. The column flags has the first of them in its top bit,
// and in its last two the scope.
const (
	flagsInB, flagsInC, flagsInD = 13, 20, 30
	flagScope                    = 3
)

// runFlags takes the frames whose step is opcode 1. It goes entry by entry and flag by flag, each for all the frames that have it.
func (b *burst) runFlags(frames set) {
	for entry, first := 0, 0; frames != 0; entry, first = entry+1, flagsInC+entry*flagsInD {
		flags, strict, more := b.takeFlags(frames, entry)
		for rest := flags; rest != 0; {
			bit := bits.LeadingZeros32(rest)
			flag := nas.Entry(1) << 31 >> bit
			rest &^= uint32(flag)
			for having := b.withBits(&b.flags, frames&b.live, flag, flag); having != 0; {
				// Those of one scope and one U bit are treated alike.
				scope, isStrict := b.flags[having.first()]&flagScope, strict.has(having.first())
				alike := b.withBits(&b.flags, having&(strict^(^set(0)).when(!isStrict)), flagScope, scope)
				code := uint16(adjacency.FirstFlag + first + bit)
				b.runFlag(alike, code, b.treatment(rowOf(nas.Scope(scope), adjacency.FormatFlag), isStrict, code))
				having &^= alike
			}
		}
		frames = more & b.live
	}
}

// takeFlags fills in the column from one entry of each action. It returns all their flags,
// the frames whose action has the U bit, and those with a further entry.
func (b *burst) takeFlags(frames set, entry int) (all uint32, strict, more set) {
	for ; frames != 0; frames = frames.rest() {
		i, bit := frames.firstAtOnce(), frames.lowest()
		action := &b.steps[i]
		first := action.first.entry()
		flags := first.DataC() << (32 - flagsInC)
		if inB := first.DataB() << (32 - flagsInB); action.inFormatB {
			flags = inB
		}
		if entry > 0 {
			flags = action.first.word(entry).entry().DataD() << (32 - flagsInD)
		}
		b.flags[i], all = nas.Entry(flags)|nas.Entry(action.scope), all|flags
		strict, more = strict|bit.when(first.DropIfUnknown()), more|bit.when(entry+1 < int(action.words))
	}
	return all, strict, more
}

func (b *burst) runFlag(frames set, code uint16, treated treatment) {
	if b.countShared(frames, code, treated) {
		return
	}
	for rest := frames; rest != 0; rest = rest.rest() {
		b.steps[rest.first()].code, b.steps[rest.first()].format = code, roles.FormatFlag
	}
	var r round
	r[treated&7] = frames
	b.treat(&r)
}

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

const opcodeShift = 25

// runBatches offers the actions in hand to those that take a batch, one opcode at a time. It returns the frames that need a call.
func (b *burst) runBatches(frames, inB set) (others set) {
	for frames != 0 {
		opcode := b.action[frames.first()].Opcode()
		same := b.withBits(&b.action, frames, nas.OpcodeExtension<<opcodeShift, nas.Entry(opcode)<<opcodeShift)
		others, frames = others|b.runBatch(same, inB, opcode), frames&^same
	}
	return others
}

// runBatchAlike is that for an action that lies at one offset in all the frames.
func (b *burst) runBatchAlike(frames set, action *step, offset address) (others set) {
	if action.format > roles.FormatC || b.bound[action.code].batched == nil {
		return frames
	}
	for rest := frames; rest != 0; rest = rest.rest() {
		b.action[rest.first()] = (b.body[rest.first()] + offset).entry()
	}
	return b.runBatch(frames, frames.when(action.inFormatB), uint8(action.code))
}

func (b *burst) runBatch(frames, inB set, opcode uint8) (others set) {
	action := b.bound[opcode].batched
	if action == nil {
		return frames
	}
	b.asked, b.batch.Opcode, b.batch.Packets, b.batch.InFormatB = true, opcode, uint64(frames), uint64(inB)
	return set(action.RunBatch(&b.batch))
}

// withBits returns the frames whose value in a column has some bits under a mask.
func (b *burst) withBits(values *column[nas.Entry], frames set, mask, want nas.Entry) (same set) {
	if hasVectors && frames != 0 {
		return withBitsAVX2(b, frames, values, mask, want)
	}
	for ; frames != 0; frames = frames.rest() {
		same |= frames.lowest().when(values[frames.first()]&mask == want)
	}
	return same
}

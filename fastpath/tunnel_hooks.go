package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// meterSplices has frames counted by the meter of their way and their Addition, and returns those that were.
// The done have no other hook.
func (b *burst) meterSplices(frames set) (metered, done set) {
	if frames == 0 {
		return 0, 0
	}
	var intricate set
	for now := b.node.Now(); frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		s := &b.splices[i]
		added, meter := s.addition(), b.meterOf(i, forMerge+uint32(s.kind))
		length, packets := b.sentLength(i, int(b.size[i])), oneIf(!b.requests[i].Sliced)
		if meter.For != s.added.pointer() || !meter.Pay(now, length, packets) {
			if added.Metered > 0 {
				b.findClosed(i, meter)
			}
			continue
		}
		meter.Count(length, packets)
		*(*uint32)(b.body[i].word(int(s.at) + int(added.MarksAt)).pointer()) |= meter.Marks
		done |= frames.lowest().when(int(added.Metered) == len(added.Hooks))
		metered, intricate = metered|frames.lowest(), intricate|frames.lowest().when(added.Spreads || set(s.copies).rest() != 0)
	}
	for ; intricate != 0; intricate = intricate.rest() {
		b.finishMarks(intricate.firstAtOnce())
	}
	return metered, done
}

// finishMarks gives a metered frame its entropy, and its further copies what the first got.
func (b *burst) finishMarks(i int) {
	s := &b.splices[i]
	added, above, copies, first := s.addition(), &b.push(i).Splice.Above, set(s.copies), b.body[i].word(int(s.at))
	if spread := first.word(int(added.SpreadAt)); added.Spreads {
		spread.setEntry(spread.entry()&^adjacency.EntropyBits | nas.Entry(b.flow[i]<<adjacency.EntropyShift)&adjacency.EntropyBits)
	}
	marked, spread := first.word(int(added.MarksAt)).entry(), first.word(int(added.SpreadAt)).entry()
	first = first.word(-int(above[copies.first()&7]))
	for copies = copies.rest(); copies != 0; copies = copies.rest() {
		first = first.word(int(b.hopByHopLength[i]) + int(added.Count))
		next := first.word(int(above[copies.first()&7]))
		next.word(int(added.MarksAt)).setEntry(marked)
		next.word(int(added.SpreadAt)).setEntry(spread)
	}
}

// hookSplices leaves to calls the hooks that no meter has done.
func (b *burst) hookSplices(frames, metered set) {
	for b.hooked, b.rehooked = b.hooked|frames, b.rehooked|frames; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		s, h := &b.splices[i], &b.hookings[i]
		hooks := s.addition().Hooks[s.addition().Metered*oneIf(metered.has(i)):]
		depth := uint16((b.payload[i] - b.body[i]) / 4)
		h.Hooks, h.HooksAt[0], h.HooksAt[1], h.Depth, h.HasCopies = hooks, s.at, depth, depth, set(s.copies).rest() != 0
	}
}

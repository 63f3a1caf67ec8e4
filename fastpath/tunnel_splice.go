package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// splice is what a frame's HbH sub-stack got in a push.
type splice struct {
	// added is an Addition. The first copy has it so many entries from the top.
	added  address
	at     uint16
	copies uint8
}

// pushSplices takes frames with an HbH sub-stack whose path has a Splice. It returns those for which the plan has to be asked.
func (b *burst) pushSplices(frames set) (unplaced set) {
	others, hooked := frames, set(0)
	if hasVectors && frames != 0 {
		others, hooked = pushSpliceAVX2(b, frames)
	}
	for ; others != 0; others = others.rest() {
		if i := others.first(); !b.pushSplice(i) {
			unplaced |= only(i)
		} else if len(b.splices[i].addition().Hooks) > 0 {
			hooked |= only(i)
		}
	}
	for ; hooked != 0; hooked = hooked.rest() {
		if i := hooked.firstAtOnce(); !b.meterSplice(i) {
			b.hookSplice(i)
		}
	}
	return unplaced
}

func (s *splice) addition() *adjacency.Addition { return (*adjacency.Addition)(s.added.pointer()) }

// pushSplice writes the path's Frame, and puts the copies among its entries from the bottom up.
func (b *burst) pushSplice(i int) bool {
	i &= 63
	path, under, length := b.push(i).Splice, int(b.hopByHopAt[i]), int(b.hopByHopLength[i])
	top, size := b.rest(i)
	displaced := b.displacing(i, path, int(b.cut[i])+under, length)
	if displaced >= len(path.Additions) {
		return false
	}
	added := &path.Additions[displaced]
	merged := length + int(added.Count)
	copies := set(path.Copies[adjacency.CopyIndex(merged, under)])
	entries := int(path.Frame.Words) + copies.count()*merged
	if copies == adjacency.Unplaced || !fits(b.frames[i], b.adjacency(i), top, size, 4*entries) {
		return false
	}
	newTop := b.newTop(i, top.entry())
	stamp, received := b.stampOf(i, newTop), top.word(under).words(length)
	top.setEntry(newTop)
	writePath(top, &path.Frame, adjacency.FillsOf(stamp, 0, b.flow[i]))
	b.payload[i], b.body[i], b.size[i] = top, top.word(-entries), uint32(size+4*entries)
	s := &b.splices[i]
	s.added, s.copies = addressOf(added), uint8(copies)
	for start := top.word(-int(path.Frame.Words)); copies != 0; copies &^= only(copies.last()) {
		above := int(path.Above[copies.last()&7])
		copy(start.word(-merged).words(above), start.words(above))
		start, s.at = start.word(-merged), uint16(above+length)
		n := start.word(above).words(merged)
		copy(n[copy(n, received):], added.Words[adjacency.BlockWords-added.Count:])
		n.Set(0, nas.LabelMNA<<12|stamp)
		n.Set(1, n.At(1)+nas.Entry(added.Count)<<4)
		n.Set(length-1, n.At(length-1)&^bottom)
	}
	return true
}

// displacing returns the set of a path's Displacing that the sub-stack at an index has.
func (b *burst) displacing(i int, path *adjacency.Splice, start, length int) (found int) {
	for heads := b.heads.of(i) >> (start & 63) & below(length); heads != 0; heads = heads.rest() {
		for k, first := range path.Displacing {
			found |= int(oneIf(b.body[i].word(start+heads.first()).byte()&^1 == first[0])) << k
		}
	}
	return found
}

// meterSplice has a frame with one copy counted by its way's meter, or reports that its actions must be called.
func (b *burst) meterSplice(i int) bool {
	i &= 63
	s, meter := &b.splices[i], b.meterOf(i)
	added := s.addition()
	if !added.Metered || set(s.copies).rest() != 0 || b.requests[i].Sliced {
		return false
	}
	if meter.For != b.push(i).ForMeter || !meter.Count(b.node.Now(), b.sentLength(i, int(b.size[i]))) {
		b.findClosed(i, meter)
		return false
	}
	marked := b.body[i].word(int(s.at + added.Hooks[len(added.Hooks)-1].At))
	*(*uint32)(marked.pointer()) |= meter.Marks
	return true
}

// hookSplice describes a push whose added actions have work to do.
func (b *burst) hookSplice(i int) {
	i &= 63
	s, merged := &b.splices[i], &b.merged[i]
	merged.Hooks, merged.HooksAt = s.addition().Hooks, s.at
	merged.Depth, merged.Copies = uint16((b.payload[i]-b.body[i])/4), uint8(set(s.copies).count())
	b.path[i], b.beneath[i], b.hooked = addressOf(merged), b.depth[i]-b.cut[i], b.hooked|only(i)
}

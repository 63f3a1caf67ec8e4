package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// pushCopies puts bare labels over frames with an HbH sub-stack, and copies of that under some.
// It returns the frames that need no copy, and those for which the plan has to be asked.
func (b *burst) pushCopies(frames set) (uncopied, unplaced set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		path := b.push(i)
		top, size := b.rest(i)
		under, length := int(b.hopByHopAt[i]), int(b.hopByHopLength[i])
		copies := path.CopiesOver(length, under)
		entries := int(path.Depth) + int(onesIn[copies])*length
		if copies == adjacency.Unplaced || entries > path.MSD || !fits(b.frames[i], b.adjacency(i), top, size, 4*entries) {
			unplaced |= frames.lowest()
			continue
		}
		if copies == 0 {
			uncopied |= frames.lowest()
			continue
		}
		b.body[i], b.size[i] = top-4*address(entries), uint32(size+4*entries)
		newTop := b.newTop(i, top.entry())
		writeCopies(top, path.Labels, set(copies), top.word(under+length), 4*address(length), b.stampOf(i, newTop))
		top.setEntry(newTop)
	}
	return uncopied, unplaced
}

var onesIn = func() (ones [256]uint8) {
	for value := range ones {
		ones[value] = uint8(set(value).count())
	}
	return ones
}()

// writeCopies puts labels over top, and under some a copy of the sub-stack that has so many bytes before end.
func writeCopies(top address, labels []nas.Entry, copies set, end, bytes address, stamp nas.Entry) {
	for k := len(labels) - 1; k >= 0; k-- {
		if copies.has(k) {
			top = writeCopy(top, end, bytes, stamp)
		}
		top -= 4
		top.setEntry(labels[k] | stamp)
	}
}

// copyBlock is the bytes of a sub-stack that are copied at a time.
const copyBlock = 16

// writeCopy goes in blocks from the end. What they write too far up is written again.
// The new top is written after it, as to read that back among other bytes would stall.
func writeCopy(top, end, bytes address, stamp nas.Entry) address {
	for done := address(0); done < bytes-4; done += copyBlock {
		*(*[copyBlock]byte)((top - done - copyBlock).pointer()) = *(*[copyBlock]byte)((end - done - copyBlock).pointer())
	}
	(top - 2).setByte((end - 2).byte() &^ 1)
	(top - bytes).setEntry(nas.LabelMNA<<12 | stamp)
	return top - bytes
}

// pushMerges serves the frames whose HbH sub-stack just gains their path's actions. It returns the others.
func (b *burst) pushMerges(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		others |= frames.lowest().when(!b.pushMerge(frames.firstAtOnce()))
	}
	return others
}

// mayHaveAny takes the entries of a sub-stack, and errs only for one of Format D that looks like an action.
func mayHaveAny(opcodes *[128]bool, start address, length int) (has bool) {
	for at := start + 4; at < start.word(length); at += 4 {
		has = has || opcodes[at.byte()>>1]
	}
	return has
}

func (b *burst) pushMerge(i int) bool {
	i &= 63
	path, length := b.push(i), int(b.hopByHopLength[i])
	under, size := b.rest(i)
	received := under.word(int(b.hopByHopAt[i]))
	if path.Merge == nil || mayHaveAny(&path.Merge.Opcodes, received, length) {
		return false
	}
	copies, added := path.Merge.Copies[length], path.Merge.Added
	entries := len(path.Labels) + int(onesIn[copies])*(length+len(added))
	if copies == adjacency.Unplaced || entries > path.MSD || !fits(b.frames[i], b.adjacency(i), under, size, 4*entries) {
		return false
	}
	b.body[i], b.size[i] = under-4*address(entries), uint32(size+4*entries)
	top, newTop := under, b.newTop(i, under.entry())
	stamp := b.stampOf(i, newTop)
	for k := len(path.Labels) - 1; k >= 0; k-- {
		if set(copies).has(k) {
			top -= 4 * address(len(added))
			for at, entry := range added {
				top.word(at).setEntry(entry)
			}
			top = writeCopy(top, received.word(length), 4*address(length), stamp)
			(top + 7).setByte((received + 7).byte() + uint8(len(added))<<4)
		}
		top -= 4
		top.setEntry(path.Labels[k] | stamp)
	}
	under.setEntry(newTop)
	return true
}

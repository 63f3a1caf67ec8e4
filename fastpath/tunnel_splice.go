package fastpath

import (
	"math"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// splice is what a frame's HbH sub-stack got in a push.
type splice struct {
	// of is the path's Splice, and added one of its Additions.
	of, added address
	splicing
	// The first copy has the Addition so many entries from the top.
	at     uint16
	copies uint8
	// The assembly needs a size that is a power of two.
	_ [5]byte
}

// splicing is what headers change in a splice.
type splicing struct {
	// mostEntries may be pushed, for the nodes to read to the end of the last header.
	mostEntries uint32
	// headerWords are those of the path that the frame gets.
	headerWords uint16
	// kind is the index of the Addition, which is firstKind where the sub-stack has no rival.
	kind, firstKind uint8
}

var withNoHeader = splicing{mostEntries: math.MaxUint32}

// pushSplices takes frames with an HbH sub-stack whose path has a Splice. It returns those for which the plan has to be asked.
func (b *burst) pushSplices(frames, heading set) (unplaced set) {
	others, hooked := frames, set(0)
	if hasVectors && frames != 0 {
		others, hooked = pushSpliceAVX2(b, frames, frames&(b.traits.with(adjacency.Rivalled)|heading&^b.withHeaders))
	}
	for ; others != 0; others = others.rest() {
		if i := others.first(); !b.pushSplice(i) {
			unplaced |= only(i)
		} else if len(b.splices[i].addition().Hooks) > 0 {
			hooked |= only(i)
		}
	}
	b.spliced = frames &^ unplaced
	b.addHeaders(b.spliced & heading &^ b.withHeaders)
	if hooked != 0 {
		metered, done := b.meterSplices(hooked & b.traits.with(adjacency.Meterable))
		b.hookSplices(hooked&^done, metered)
	}
	return unplaced
}

func (s *splice) addition() *adjacency.Addition { return (*adjacency.Addition)(s.added.pointer()) }

// pushSplice writes the path's Frame, and puts the copies among its entries from the bottom up.
func (b *burst) pushSplice(i int) bool {
	i &= 63
	path, under, length := b.push(i).Splice, int(b.hopByHopAt[i]), int(b.hopByHopLength[i])
	top, size := b.rest(i)
	s, rivals := &b.splices[i], b.rivals(i, &path.Merges, int(b.cut[i])+under, length)
	if rivals >= path.Kinds {
		return false
	}
	s.kind = uint8(rivals) + s.firstKind
	added := &path.Additions[s.kind]
	merged := length + int(added.Count)
	copies := set(path.Copies[adjacency.CopyIndex(merged, under)])
	entries := int(path.Frame.Words) + copies.count()*merged
	if copies == adjacency.Unplaced || !fits(b.frames[i], b.adjacency(i), top, size+4*int(s.headerWords), 4*entries) ||
		uint32(entries) > s.mostEntries {
		return false
	}
	newTop := b.newTop(i, top.entry())
	stamp, received := b.stampOf(i, newTop), top.word(under).words(length)
	top.setEntry(newTop)
	writePath(top, &path.Frame, adjacency.FillsOf(stamp, 0, b.flow[i]))
	b.payload[i], b.body[i], b.size[i] = top, top.word(-entries), uint32(size+4*entries)
	s.added, s.copies = addressOf(added), uint8(copies)
	for start := top.word(-int(path.Frame.Words)); copies != 0; copies &^= only(copies.last()) {
		above := int(path.Above[copies.last()&7])
		copy(start.word(-merged).words(above), start.words(above))
		start, s.at = start.word(-merged), uint16(above+length)
		n := start.word(above).words(merged)
		copy(n[copy(n, received):], added.Entries())
		n.Set(0, nas.LabelMNA<<12|stamp)
		n.Set(1, n.At(1)+nas.Entry(added.Count)<<4|addressOf(&added.Sets).entry())
		n.Set(length-1, n.At(length-1)&^bottom)
	}
	return true
}

// rivals returns the set of a path's that the sub-stack at an index has.
func (b *burst) rivals(i int, path *adjacency.Merges, start, length int) (found uint32) {
	for heads := b.heads.of(i) >> (start & 63) & below(length); heads != 0; heads = heads.rest() {
		first := uint32(adjacency.InMemory(b.body[i].word(start + heads.first()).entry()))
		for k, rival := range path.Rivals {
			found |= uint32(oneIf(first&rival.Mask == rival.Value && (heads.first() > 1 || path.OnlyInC>>(8*k)&1 == 0))) << k
		}
	}
	return found
}

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// pushOntoStacks swaps or pops, and pushes a path over what is left (§7.1). It returns the frames with nothing left.
func (b *burst) pushOntoStacks(frames set) (bare set) {
	copying := b.locateHopByHop(frames)
	if short := frames & b.byKind[adjacency.Short] &^ b.withHeaders; hasVectors && short != 0 {
		var others set
		others, bare = pushOntoStacksAVX2(b, short)
		b.live &^= short &^ others &^ bare
	}
	if frames &= b.live &^ bare; frames == 0 {
		return bare
	}
	var merging, hashing set
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.firstAtOnce(), rest.lowest()
		path := b.adjacency(i).Push()
		b.path[i] = addressOf(path)
		if b.cut[i] == b.depth[i] {
			bare |= bit
		} else if b.incoming[i].TTL() <= 1 {
			b.leave(bit)
		}
		merging, hashing = merging|bit.when(!path.Bare), hashing|bit.when(path.Hashed || path.Hooked)
	}
	b.tunnelled = frames & b.live &^ bare
	b.hash(hashing & b.tunnelled)
	copying &= b.tunnelled
	uncopied, unplaced := b.pushCopies(copying &^ merging &^ b.withHeaders)
	planned := copying&b.withHeaders | unplaced | b.pushMerges(copying&merging&^b.withHeaders) | b.pushAsLaidOut(b.tunnelled&^copying|uncopied)
	for ; planned != 0; planned = planned.rest() {
		if !b.pushPlanned(planned.first()) {
			b.leave(planned.lowest())
		}
	}
	return bare
}

// locateHopByHop finds the first HbH sub-stack that stays in each stack, and returns the frames that have one.
func (b *burst) locateHopByHop(frames set) (found set) {
	if hasVectors {
		frames, found = locateHopByHopAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		entries := firstRun(b.inScope[nas.HbH].of(i).when(b.special.has(i)) >> (b.cut[i] & 63))
		whole := entries | entries>>1
		b.hopByHopAt[i], b.hopByHopLength[i] = uint32(whole.lowest().last()), uint32(whole.count())
		found |= frames.lowest().when(entries != 0)
	}
	return found
}

// fits reports whether so many bytes can go over a frame's new top, where that lies.
func fits(f *Frame, way *adjacency.Adjacency, top address, size, bytes int) bool {
	return size+bytes <= int(way.MTU) && int(top-address(f.Buffer)) >= bytes+overshoot
}

// pushAsLaidOut serves the frames that change nothing of their path but S. It returns the others.
func (b *burst) pushAsLaidOut(frames set) (others set) {
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.first(), rest.lowest()
		path := b.push(i)
		top, size := b.rest(i)
		if path.Words != path.Depth || path.FlowLabel || !fits(b.frames[i], b.adjacency(i), top, size, 4*int(path.Depth)) {
			others |= bit
			continue
		}
		b.hooked |= bit.when(path.Hooked)
		b.beneath[i], b.body[i], b.size[i] = b.depth[i]-b.cut[i], top-4*address(path.Words), uint32(size)+4*uint32(path.Words)
		under := b.newTop(i, top.entry())
		top.setEntry(under)
		writePath(top, &path.Layout, adjacency.FillsOf(b.stampOf(i, under), path.LastLabel, adjacency.EntropyLabel(b.flow[i])))
		(top - 4).setEntry((top - 4).entry() &^ bottom)
	}
	return others
}

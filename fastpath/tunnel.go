package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// pushOntoStacks swaps or pops, and pushes a path over what is left (§7.1). It returns the frames with nothing left.
func (b *burst) pushOntoStacks(frames set) (bare set) {
	copying := b.locateHopByHop(frames)
	unread := b.mayGoUnread(copying & b.withHeaders)
	if short := frames & b.byKind[adjacency.Short] &^ unread; hasVectors && short != 0 {
		var others set
		others, bare = pushOntoStacksAVX2(b, short)
		b.live &^= short &^ others &^ bare
	}
	if frames &= b.live &^ bare; frames == 0 {
		return bare
	}
	var hashing, uncopied, splicing set
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.firstAtOnce(), rest.lowest()
		path := b.adjacency(i).Push()
		b.path[i] = addressOf(path)
		if b.cut[i] == b.depth[i] {
			bare |= bit
		} else if b.incoming[i].TTL() <= 1 {
			b.leave(bit)
		}
		hashing, uncopied, splicing = hashing|bit.when(path.NeedsHash()), uncopied|bit.when(path.Uncopied), splicing|bit.when(path.Splice != nil)
	}
	b.tunnelled = frames & b.live &^ bare
	b.hash(hashing & b.tunnelled)
	unread &= b.tunnelled
	copying &= b.tunnelled &^ unread &^ uncopied
	planned := unread | copying&^splicing
	planned |= b.pushSplices(copying & splicing)
	planned |= b.pushAsLaidOut(b.tunnelled &^ copying &^ unread)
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

// mayGoUnread returns the frames whose headers the path may put out of a node's reach.
func (b *burst) mayGoUnread(frames set) (unread set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		words := int(b.depth[i]-b.cut[i]) + int(b.headersOf(i).lastHeaderEnd())
		unread |= frames.lowest().when(!b.adjacency(i).Push().ReadsHeaders(words, int(b.hopByHopLength[i])))
	}
	return unread
}

// fits reports whether so many bytes can go over a frame's new top, where that lies.
func fits(f *Frame, way *adjacency.Adjacency, top address, size, bytes int) bool {
	return size+bytes <= int(way.MTU) && int(top-address(f.Buffer)) >= bytes+overshoot
}

// pushAsLaidOut serves the frames that change nothing of their path but S. It returns the others.
func (b *burst) pushAsLaidOut(frames set) (others set) {
	var metered, hooked set
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.firstAtOnce(), rest.lowest()
		path := b.push(i)
		top, size := b.rest(i)
		if path.Words != path.Depth || path.FlowLabel || !fits(b.frames[i], b.adjacency(i), top, size, 4*int(path.Depth)) {
			others |= bit
			continue
		}
		under := b.newTop(i, top.entry())
		top.setEntry(under)
		// What is left is a payload like any other.
		b.setPayload(i, top, size, under&nas.MaskTCTTL)
		b.beneath[i], b.out[i], metered = b.depth[i]-b.cut[i], path.LastLabel, metered|bit.when(path.ForMeter != nil)
	}
	frames &^= others
	b.meterPaths(metered)
	for b.pushPaths(frames); frames != 0; frames = frames.rest() {
		i := frames.first()
		(b.payload[i] - 4).setEntry((b.payload[i] - 4).entry() &^ bottom)
		hooked |= frames.lowest().when(b.layout(i).Hooked)
	}
	b.hooked |= hooked
	return others
}

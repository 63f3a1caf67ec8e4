package fastpath

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// pushOntoStacks swaps or pops, and pushes a path over what is left (§7.1). It returns the frames with nothing left.
func (b *burst) pushOntoStacks(frames set) (bare set) {
	copying := b.locateHopByHop(frames)
	short := (frames & b.byKind[adjacency.Short]).when(hasVectors)
	if short &^= b.mayGoUnread(short & copying & b.withHeaders); short != 0 {
		var others set
		others, bare = pushOntoStacksAVX2(b, short)
		b.live &^= short &^ others &^ bare
	}
	if frames &= b.live &^ bare; frames == 0 {
		return bare
	}
	bare |= b.takePaths(frames)
	frames &= b.live &^ bare
	b.tunnelled = frames
	b.hash(frames & b.traits.with(adjacency.NeedsHash))
	laidOut, heading := frames&^(copying&^b.traits.with(adjacency.Uncopied)), b.traits.with(adjacency.Heading)
	spliced := frames &^ laidOut & b.traits.with(adjacency.Spliced)
	planned := frames&^laidOut&^spliced | laidOut&b.withHeaders&heading | b.mayGoUnread(laidOut&b.withHeaders&copying)
	planned |= b.measureHeaders(spliced&(heading|b.withHeaders), heading)
	planned |= b.pushSplices(spliced&^planned, heading)
	planned |= b.pushAsLaidOut(laidOut&^planned, heading)
	for ; planned != 0; planned = planned.rest() {
		if !b.pushPlanned(planned.first()) {
			b.leave(planned.lowest())
		}
	}
	return bare
}

// takePaths notes each frame's, leaves those that expire, and returns those with no label left.
func (b *burst) takePaths(frames set) (bare set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		path, s := b.adjacency(i).Push(), &b.splices[i]
		b.path[i], b.traits[i], s.of, s.splicing = addressOf(path), path.Traits, addressOf(path.Splice), withNoHeader
		if b.beneath[i] = b.depth[i] - b.cut[i]; b.beneath[i] == 0 {
			bare |= only(i)
		} else if b.incoming[i].TTL() <= 1 {
			b.leave(only(i))
		}
	}
	return bare
}

// traits has those of each frame's path.
type traits [width]adjacency.Traits

// with gathers a bit from eight frames at a time, by a product in whose top byte they all meet.
func (t *traits) with(trait adjacency.Traits) (frames set) {
	for i := 0; i < width; i += 8 {
		each := addressOf(&t[i]).pair() >> bits.TrailingZeros8(uint8(trait)) & 0x0101010101010101
		frames |= set(each*0x0102040810204080>>56) << i
	}
	return frames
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

// fits reports whether so many bytes of entries can go over a frame's new top, where that lies, if it has a size without them.
func fits(f *Frame, way *adjacency.Adjacency, top address, size, bytes int) bool {
	return size+bytes <= int(way.MTU) && int(top-address(f.Buffer)) >= bytes+overshoot
}

// pushAsLaidOut serves the frames that change nothing of their path but S, and the place of any header. It returns the others.
func (b *burst) pushAsLaidOut(frames, heading set) (others set) {
	var metered, hooked set
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.firstAtOnce(), rest.lowest()
		path := b.push(i)
		top, size := b.rest(i)
		header := len(path.Header)
		if int(path.Words) != int(path.Depth)+header || path.FlowLabel || !fits(b.frames[i], b.adjacency(i), top, size+4*header, 4*int(path.Depth)) ||
			header > 0 && int(path.Words)+int(b.beneath[i]) > path.PostStackRLD {
			others |= bit
			continue
		}
		under := b.newTop(i, top.entry())
		top.setEntry(under)
		// What is left is a payload like any other.
		b.setPayload(i, top, size, under&nas.MaskTCTTL)
		b.out[i], metered = path.LastLabel, metered|bit.when(path.ForMeter != nil)
	}
	frames &^= others
	b.meterPaths(metered)
	b.pushPaths(frames)
	for rest := frames & b.live; rest != 0; rest = rest.rest() {
		i := rest.first()
		last := b.body[i].word(int(b.push(i).Depth) - 1)
		last.setEntry(last.entry() &^ bottom)
		hooked |= rest.lowest().when(b.layout(i).Hooked)
	}
	b.hooked |= hooked
	b.sinkHeaders(frames & b.live & heading)
	return others
}

// rehook gives a frame hooks that lie elsewhere than its path's, among so many pushed entries.
func (b *burst) rehook(i int, hooks []adjacency.Hook, at [2]uint16, depth uint16, copies uint8) {
	merged := &b.merged[i&63]
	merged.Hooks, merged.HooksAt, merged.Depth, merged.Copies = hooks, at, depth, copies
	b.path[i&63], b.hooked = addressOf(merged), b.hooked|only(i).when(len(hooks) > 0)
}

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
	b.tunnelled = frames
	bare |= b.takePaths(frames)
	for planned := b.pushFromTables(frames&b.live&^bare, copying); planned != 0; planned = planned.rest() {
		if !b.pushPlanned(planned.first()) {
			b.leave(planned.lowest())
		}
	}
	return bare
}

// pushFromTables takes frames whose path has been noted, of which the copying have an HbH sub-stack. It returns those that are for the plan.
func (b *burst) pushFromTables(frames, copying set) (planned set) {
	b.hash(frames & b.traits.with(adjacency.NeedsHash))
	heading, merging := b.traits.with(adjacency.Heading), frames&copying&^b.traits.with(adjacency.Uncopied)

	spliced := merging & b.traits.with(adjacency.Spliced)
	planned = merging&^spliced | b.measureHeaders(spliced&(heading|b.withHeaders), heading)
	planned |= b.pushSplices(spliced&^planned, heading)

	laidOut := frames &^ merging
	planned |= laidOut & (b.traits.with(adjacency.Planned) | heading&b.withHeaders)
	planned |= b.mayGoUnread(laidOut & copying & b.withHeaders)
	return planned | b.pushAsLaidOut(laidOut&^planned, heading)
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
	if frames == 0 {
		return 0
	}
	others = b.takeEntries(frames & heading)
	if frames &^= others; hasVectors && frames != 0 {
		others |= stackToPayloadAVX2(b, frames)
	} else {
		others |= b.stackToPayload(frames)
	}
	frames &^= others
	b.meterPaths(frames&b.traits.with(adjacency.Meterable), forStack)
	b.pushPaths(frames)
	var hooked set
	for rest := frames & b.live; rest != 0; rest = rest.rest() {
		path := b.layout(rest.first())
		hasBottom := b.body[rest.first()].word(int(path.Words)) - 2
		hasBottom.setByte(hasBottom.byte() &^ 1)
		hooked |= rest.lowest().when(path.Hooked)
	}
	b.hooked |= hooked
	b.addHeaders(frames & heading)
	return others
}

// stackToPayload writes the new top of the frames that their path fits, and makes what is left a payload like any other.
func (b *burst) stackToPayload(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		path := b.push(i)
		top, size := b.rest(i)
		if size > int(b.adjacency(i).Room) {
			others |= frames.lowest()
			continue
		}
		under := b.newTop(i, top.entry())
		top.setEntry(under)
		b.setPayload(i, top, size, under&nas.MaskTCTTL)
		// A meter counts the header too.
		b.out[i], b.total[i] = path.LastLabel, uint32(size+4*len(path.Header))
	}
	return others
}

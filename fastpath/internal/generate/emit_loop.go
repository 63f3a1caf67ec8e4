package main

// frame is the one that a loop has come to.
type frame struct {
	i register
	// left has this frame and those still to come.
	left register
	next label
}

// guessed is the set. One of all frames is loaded again behind a branch, so that a loop need not wait for the stage that made it.
func guessed(frames operand) register {
	r := load(frames)
	unless(r, unequal, imm(-1), func() { r.set(imm(-1)) })
	return r
}

// each takes a set that is not empty.
func each(frames operand, body func(frame)) {
	f := frame{left: guessed(frames), next: newLabel("next")}
	start := newLabel("frame").here()
	f.i = first(f.left)
	body(f)
	f.next.here()
	f.left.dropFirst()
	start.on(notZero)
}

// eachIfAny takes any set.
func eachIfAny(frames register, body func(frame)) {
	unless(frames, equal, imm(0), func() { each(frames, body) })
}

// at is the frame's place in a column, or in another array of the burst.
func (f frame) at(column string) place { return b.field(column).index(f.i) }

// pointee is what the frame's address in a column stands for.
func (f frame) pointee(column, typeName string) place {
	return load(f.at(column)).memory().as(typeName)
}

func (f frame) way() place { return f.pointee("way", "adjacency.Adjacency") }

// addTo adds the frame to a set in memory. That has each frame wait for the last, and so is for rare ones.
func (f frame) addTo(frames place) { frames.or(lowest(f.left)) }

// passOver returns a label that adds the frame to a set, and goes on to the next.
func (f frame) passOver(others place) label {
	return rarely("other", func() {
		f.addTo(others)
		f.next.jump()
	})
}

// addIfAny adds a frame's bit to a set if the last instruction, which gave the value, found that not to be zero.
func addIfAny(frames, bit, value register) { frames.or(load(value).setOn(notZero, bit)) }

// flag notes whether a condition holds, with no branch.
func (f frame) flag(c condition) { f.at("interim.flags").setOn(c) }

// flagged returns those of the frames for which it did.
func flagged(frames operand) register {
	flags := b.field("interim.flags")
	return bothHalves(func(at int) vector { return loadVector(flags.bytes(at, 32)).left(7) }).and(frames)
}

// bothHalves makes a set of the masks for an array that has a byte for each frame.
func bothHalves(mask func(at int) vector) register {
	return mask(32).byteSigns().shiftLeft(32).or(mask(0).byteSigns())
}

// sortByKind adds each of the frames to the set that its byte in interim.sorts names.
func sortByKind(frames operand) {
	left, index, kind := load(frames), load(imm(0)), zeroVector()
	start := newLabel("kind").here()
	some := bothHalves(func(at int) vector { return kind.equalBytes(b.field("interim.sorts").bytes(at, 32)) }).and(left)
	b.field("byKind").index(index).or(some)
	kind.accumulate("VPADDB", bytesOf(1))
	index.add(imm(1))
	left.xor(some)
	start.on(notZero)
}

// group is eight frames from an index on, some of which are in a set.
type group struct{ i, frames register }

// eachGroup takes a set that is not empty. What it writes for a lane that is no member must do no harm.
func eachGroup(frames operand, body func(group)) {
	g := group{frames: guessed(frames)}
	start := newLabel("group").here()
	g.i = first(g.frames).and(-named("lanes"))
	body(g)
	g.frames.and(shiftedLeft(load(imm(-1<<named("lanes"))), g.i))
	start.on(notZero)
}

func (g group) at(column string) place    { return b.field(column).index(g.i) }
func (g group) load(column string) vector { return loadVector(g.at(column)) }

// lane is one frame of a group.
type lane struct {
	group
	index   imm
	doubled register
}

// eachLane has no loop within a group. It is for short work that does no harm for a lane that is no member.
func eachLane(frames operand, body func(lane)) {
	eachGroup(frames, func(g group) {
		doubled := g.i.times(2)
		for index := range named("lanes") {
			body(lane{g, index, doubled})
		}
	})
}

func (l lane) at(column string) place {
	if first := b.field(column).element(l.index); first.size() == 16 {
		return first.plus(l.doubled, 8)
	}
	return b.field(column).element(l.index).after(l.i)
}

// halves are the places of the first and the last four lanes in a column of 64 bits.
func (g group) halves(column string) [2]place {
	return [2]place{g.at(column), g.at(column).bytes(32, 32)}
}

func (g group) members() vector {
	bits := lanesOf(1, 2, 4, 8, 16, 32, 64, 128)
	return broadcast(shiftedRight(g.frames, g.i)).and(bits).equals(bits)
}

// update writes the lanes of a mask.
func (g group) update(column string, mask, value vector) {
	g.at(column).set(g.load(column).unless(mask, value))
}

// collect adds the lanes of a mask to a set, whether they are members or not.
func (g group) collect(frames register, mask vector) { frames.or(shiftedLeft(mask.signs(), g.i)) }

// pipeTTL is 255 for a frame whose TTL mode means pipe.
func (g group) pipeTTL() vector { return g.load("handling").right(8).picks(b.field("pipeTTL")) }

// rest is packets.rest: where the words that stay start, and how many bytes lie from there on.
func (g group) rest() (starts [2]vector, size vector) {
	cut := g.load("cut").left(2)
	for half, bytes := range cut.widened("VPMOVZXDQ") {
		starts[half] = bytes.with("VPADDQ", g.halves("body")[half])
	}
	return starts, g.load("size").minus(cut)
}

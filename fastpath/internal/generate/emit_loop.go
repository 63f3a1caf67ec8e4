package main

// frame is the one that a loop has come to.
type frame struct {
	i register
	// left has this frame and those still to come.
	left   register
	next   label
	loaded map[string]register
}

// each takes a set that is not empty. It loads a frame's places in the given columns a turn ahead,
// so that what depends on them does not wait in the processor's scheduler.
func each(frames operand, body func(frame), ahead ...string) {
	f := frame{left: load(frames), next: newLabel("next")}
	if len(ahead) == 0 {
		start := newLabel("frame").here()
		f.i = first(f.left)
		body(f)
		f.next.here()
		f.left.dropFirst()
		start.on(notZero)
		return
	}
	f.loaded = map[string]register{}
	following := frame{i: first(f.left), loaded: map[string]register{}}
	for _, column := range ahead {
		following.loaded[column] = load(following.at(column))
	}
	start := newLabel("frame").here()
	f.i, f.left = load(following.i), f.left.dropFirst()
	sized("TZCNT", writes, f.left, following.i)
	for _, column := range ahead {
		f.loaded[column] = load(following.loaded[column])
		following.loaded[column].set(following.at(column))
	}
	body(f)
	f.next.here()
	test(f.left, f.left)
	start.on(notZero)
}

// eachIfAny takes any set.
func eachIfAny(frames register, body func(frame), ahead ...string) {
	unless(frames, equal, imm(0), func() { each(frames, body, ahead...) })
}

// load returns the frame's value in a column.
func (f frame) load(column string) register {
	if value, isLoaded := f.loaded[column]; isLoaded {
		delete(f.loaded, column)
		return value
	}
	return load(f.at(column))
}

// at is the frame's place in a column, or in another array of the burst.
func (f frame) at(column string) place { return b.field(column).index(f.i) }

// pointee is what the frame's address in a column stands for.
func (f frame) pointee(column, typeName string) place {
	return f.load(column).memory().as(typeName)
}

func (f frame) way() place { return f.pointee("way", "adjacency.Adjacency") }

func (f frame) bit() register {
	if f.loaded == nil {
		return lowest(f.left)
	}
	return load(imm(0)).setBit(f.i)
}

// addTo adds the frame to a set in memory. That has each frame wait for the last, and so is for rare ones.
func (f frame) addTo(frames place) { frames.or(f.bit()) }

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
	g := group{frames: load(frames)}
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
	index imm
}

// eachLane has no loop within a group. It is for short work that does no harm for a lane that is no member.
// Each step is done for all lanes before the next, and may leave that a value.
func eachLane(frames operand, steps ...func(l lane, carried register)) {
	eachGroup(frames, func(g group) {
		var carried [8]register
		for i := range carried {
			carried[i] = newRegister()
		}
		for _, step := range steps {
			for i := range carried {
				step(lane{g, imm(i)}, carried[i])
			}
		}
	})
}

func (l lane) at(column string) place { return b.field(column).element(l.index).after(l.i) }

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

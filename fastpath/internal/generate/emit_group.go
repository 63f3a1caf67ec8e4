package main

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

func (g group) members() vector { return broadcast(shiftedRight(g.frames, g.i)).bitMask() }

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

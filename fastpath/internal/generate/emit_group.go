package main

// group is the frames of one vector from an index on, some of which are in a set.
type group struct{ i, frames register }

// eachGroup takes a set that is not empty. What it writes for a lane that is no member must do no harm.
func eachGroup(frames operand, body func(group)) {
	inBothWidths(func() { loopOverGroups(frames, body) })
}

func loopOverGroups(frames operand, body func(group)) {
	g := group{frames: load(frames)}
	start := newLabel("group").here()
	g.i = first(g.frames).and(imm(-lanes()))
	body(g)
	g.frames.and(shiftedLeft(load(imm(-1<<lanes())), g.i))
	start.on(notZero)
}

func (g group) at(column string) place    { return b.field(column).index(g.i) }
func (g group) load(column string) vector { return loadVector(g.at(column)) }

// lane is one frame of a group.
type lane struct {
	group
	index imm
}

func (l lane) at(column string) place { return b.field(column).element(l.index).after(l.i) }

// eachLane takes the lanes that eachGroup does, eight at a time with no loop. It is for short work that does no harm for one that is no member.
func eachLane(frames operand, body func(lane)) {
	const firstHalves = 0x00ff00ff00ff00ff
	all := load(frames)
	unless(global("hasWideVectors"), equal, imm(0), func() {
		all.or(rotatedRight(all, 8)).and(quadword(firstHalves))
		all.or(rotatedRight(all, 64-8))
	})
	loopOverGroups(all, func(g group) {
		for i := range imm(lanes()) {
			body(lane{g, i})
		}
	})
}

// halves are the places of the first and the last half of the lanes in a column of 64 bits.
func (g group) halves(column string) [2]place {
	return [2]place{g.at(column), g.at(column).bytes(4*lanes(), 4*lanes())}
}

// narrowed returns the low or the high halves of the values in such a column.
func (g group) narrowed(column string, half imm) vector {
	halves := g.halves(column)
	if !current.wide {
		return newVector().from("VSHUFPS", 0b10_00_10_00|half*0b01_01_01_01, halves[1], loadVector(halves[0])).with("VPERMQ", imm(0b11_01_10_00))
	}
	order := make([]imm, lanes())
	for i := range order {
		order[i] = 2*imm(i) + half
	}
	picked := loadVector(lanesOf(order...))
	wideInstruction("VPERMI2D", updates, halves[1], loadVector(halves[0]), picked)
	return picked
}

func (g group) members() vector { return g.among(g.frames) }

// among is a mask of the lanes that are in a set.
func (g group) among(frames operand) vector {
	if current.wide {
		return newOpmask().from("KMOVW", shiftedRight(frames, g.i))
	}
	return broadcast(shiftedRight(frames, g.i)).bitMask()
}

// update writes the lanes of a mask, and clear makes them zero.
func (g group) update(column string, mask, value vector) {
	g.at(column).set(g.load(column).unless(mask, value))
}

func (g group) clear(column string, mask vector) { g.update(column, mask, zeroVector()) }

// include adds bits to a column of sets.
func (g group) include(column string, bits vector) { g.at(column).set(bits.or(g.at(column))) }

// collect adds the lanes of a mask to a set, whether they are members or not. collectAny adds those that are not zero.
func (g group) collect(frames register, mask vector) { frames.or(shiftedLeft(mask.signs(), g.i)) }
func (g group) collectAny(frames operand, v vector) {
	sized("OR", updates, shiftedLeft(v.nonZero(), g.i), frames)
}

// transposed returns four words from each lane's place.
func (g group) transposed(at func(lane) place) (words [4]vector) {
	insert := map[bool]string{false: "VINSERTI128", true: "VINSERTI32X4"}[current.wide]
	var rows [4]vector
	for i := range rows {
		rows[i] = loadHalf(at(lane{g, imm(i)})).full()
		for part := 1; part < lanes()/4; part++ {
			rows[i] = newVector().from(insert, imm(part), at(lane{g, imm(i + 4*part)}), rows[i])
		}
	}
	for pair, opcode := range []string{"VPUNPCKLDQ", "VPUNPCKHDQ"} {
		upper, lower := rows[0].with(opcode, rows[1]), rows[2].with(opcode, rows[3])
		words[2*pair], words[2*pair+1] = upper.with("VPUNPCKLQDQ", lower), upper.with("VPUNPCKHQDQ", lower)
	}
	return words
}

// wordsAt returns four from an offset at each lane's address in a column.
func (g group) wordsAt(column string, offset int) [4]vector {
	return g.transposed(func(l lane) place { return load(l.at(column)).memory().bytes(offset, 16) })
}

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

// putAddresses writes those of the members into a column, and for the other lanes one that is safe to read.
func (g group) putAddresses(column string, addresses [2]vector) {
	harmless := newVector().from("VPBROADCASTQ", b.field("harmless"))
	for half, members := range g.members().widened("VPMOVSXDQ") {
		g.halves(column)[half].set(harmless.unless(members, addresses[half]))
	}
}

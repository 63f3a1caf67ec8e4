package main

// located is a frame or a lane.
type located interface{ at(column string) place }

func octet(of located, index imm) register { return load(of.at("destination").element(index)) }

func routeRoutines() {
	routine("matchRoutes", func() {
		tries := b.field("prefixes").follow().field("V4")
		eachGroup(parameter("frames"), func(g group) { g.at("interim.page").set(g.members().and(g.at("trie"))) })
		eachLane(parameter("frames"),
			func(l lane, root register) { root.set(tries.after(load(l.at("interim.page"))).field("root")) },
			func(l lane, at register) { descend(l, 0, at, at) }, func(l lane, at register) { descend(l, 1, at, at) }, func(l lane, at register) { descend(l, 2, at, at) })
		chooseCells()
	})

	routine("matchTrie", func() {
		root := load(parameter("trie").follow().field("root"))
		eachLane(parameter("frames"),
			func(l lane, at register) { descend(l, 0, root, at) }, func(l lane, at register) { descend(l, 1, at, at) }, func(l lane, at register) { descend(l, 2, at, at) })
		chooseCells()
	})

	routine("matchPrefixes", func() {
		tries := parameter("table").follow().field("V4")
		each(parameter("frames"), func(f frame) {
			at := load(tries.after(f.load("trie").and(imm(1))).field("root"))
			for level := range named("prefix.strides") {
				descend(f, level, at, at)
			}
		}, "trie")
		chooseCells()
	})

	// In these two, each load that depends on the last has a loop of its own, so that the cache misses overlap.
	routine("matchLongIPv4", func() {
		each(parameter("frames"), fetchNode)
		each(parameter("frames"), func(f frame) { takeRun(f, runOf(f.pointee("interim.node", "prefix.node"), octet(f, 3))) })
	})

	routine("matchLongIPv6", func() {
		walking, noRun := load(parameter("frames")), zeros().address()
		each(walking, fetchNode)
		again := newLabel("level").here()
		each(walking, func(f frame) {
			node, address := f.pointee("interim.node", "prefix.node"), f.load("payload").memory().bytes(int(named("ipv6Destination")), 1)
			index := load(node.field("index"))
			run := runOf(node, load(address.after(index))).address()
			below(loadHalf(address).equalBytes(node.field("key")).byteSigns().invert(), index)
			f.at("interim.node").set(run.setOn(notZero, noRun))
			run.memory().prefetch()
		})
		deeper := load(imm(0))
		each(walking, func(f frame) {
			run := f.pointee("interim.node", "prefix.run")
			takeRun(f, run)
			child, bit := load(run.field("child")), f.bit()
			f.at("interim.node").set(child)
			test(child, child)
			// To prefetch nothing would cost a walk of the page tables.
			found := load(child).setOn(zero, noRun)
			addIfAny(deeper, bit, child)
			found.memory().prefetch()
		})
		again.when(walking.set(deeper), unequal, imm(0))
	})

	routine("takeRoutes", func() {
		others, routes := emptyResult("others"), seatsOf("routes")
		routes.fetch(parameter("frames"), "routeSeat", func(g group) vector { return g.members().and(g.at("slot")) })
		ways := loadWays()
		each(parameter("frames"), func(f frame) {
			other := f.passOver(others)
			seat := routes.fetched(f, "routeSeat", other)
			other.when(seatAt(seat).field("Entry.Op"), unequal, named("lfib.Forward"))
			other.when(ways.count, atMost, seatAt(seat).field("Entry.Target"))
			ways.give(f, takeEntry(f, seat)).prefetch()
		}, "routeSeat", "interim.page")
		sortByKind(without(parameter("frames"), load(others)))
	})
}

// descend notes the cell that a destination has at one level of a trie, and goes on to the next level.
func descend(of located, level imm, from, to register) {
	at, index := from.memory().as([]string{"prefix.root", "prefix.branch", "prefix.leaf"}[level]), octet(of, level)
	of.at([]string{"slot", "interim.place", "interim.cell"}[level]).set(load(at.field("cells").index(index)))
	if level < named("prefix.strides")-1 {
		to.set(at.field("next").index(index))
	} else {
		of.at("interim.node").set(from)
	}
}

// chooseCells is the rest of prefix.Trie.Short. It sets the result to the frames that may have a longer match.
func chooseCells() {
	longer := load(imm(0))
	eachGroup(parameter("frames"), func(g group) {
		cell := g.load("interim.cell")
		g.collect(longer, cell)
		g.at("slot").set(cell.and(lanesOf(^named("prefix.hasNode"))).max(g.at("slot")).max(g.at("interim.place")).and(lanesOf(named("prefix.MaxValue"))))
	})
	result("longer").set(longer.and(parameter("frames")))
}

// fetchNode turns a frame's leaf into the node under its third octet.
func fetchNode(f frame) {
	node := load(f.pointee("interim.node", "prefix.leaf").field("nodes").follow().index(octet(f, 2)))
	node.memory().prefetch()
	f.at("interim.node").set(node)
}

// runOf is prefix.node.runOf. It uses up the octet.
func runOf(node place, octet register) place {
	word := load(octet).shiftRight(6)
	upTo := ones(shiftedLeft(node.field("starts").index(word), octet.invert())).add(load(node.field("before").index(word)))
	run := node.field("first").follow().after(upTo)
	return run.bytes(-run.size(), 1).as("prefix.run")
}

// takeRun gives the frame the run's value, if that has one.
func takeRun(f frame, run place) {
	f.at("slot").set(load(run.field("cell")).and(named("prefix.MaxValue")).setOn(zero, f.at("slot")))
}

package main

func octet(of interface{ at(column string) place }, index imm) register {
	return load(of.at("destination").element(index))
}

func routeRoutines() {
	// As prefix.Trie.Short.
	routine("matchShort", func() {
		tries, mask := parameter("tries").follow(), broadcast(parameter("mask"))
		eachGroup(parameter("frames"), func(g group) { g.at("interim.page").set(mask.and(g.at("trie")).and(g.members())) })
		eachLane(parameter("frames"), func(l lane) {
			root, first, second := tries.after(load(l.at("interim.page"))).field("root").follow(), octet(l, 0), octet(l, 1)
			l.at("slot").set(load(root.field("cells").index(first)))
			branch := root.field("next").index(first).follow()
			l.at("interim.place").set(load(branch.field("cells").index(second)))
			leaf := load(branch.field("next").index(second))
			l.at("interim.node").set(leaf)
			l.at("interim.cell").set(load(leaf.memory().as("prefix.leaf").field("cells").index(octet(l, 2))))
		})
		longer := load(imm(0))
		eachGroup(parameter("frames"), func(g group) {
			cell := g.load("interim.cell")
			g.collect(longer, cell)
			g.at("slot").set(cell.and(lanesOf(^named("prefix.hasNode"))).max(g.at("slot")).max(g.at("interim.place")).and(lanesOf(named("prefix.MaxValue"))))
		})
		result("longer").set(longer.and(parameter("frames")))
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
			node, address := f.pointee("interim.node", "prefix.node"), load(f.at("payload")).memory().bytes(int(named("ipv6Destination")), 1)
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
			child, bit := load(run.field("child")), lowest(f.left)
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
		others, routes, ways := emptyResult("others"), seatsOf("routes"), loadWays()
		routes.fetch(parameter("frames"), "routeSeat", func(g group) vector { return g.members().and(g.at("slot")) })
		each(parameter("frames"), func(f frame) {
			other := f.passOver(others)
			seat := routes.fetched(f, "routeSeat", other)
			other.when(seatAt(seat).field("Entry.Op"), unequal, named("lfib.Forward"))
			other.when(ways.count, atMost, seatAt(seat).field("Entry.Target"))
			ways.give(f, takeEntry(f, seat)).prefetch()
		})
		sortByKind(without(parameter("frames"), load(others)))
	})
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

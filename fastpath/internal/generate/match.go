package main

// located is a frame or a lane.
type located interface{ at(column string) place }

func octet(of located, index imm) register { return load(of.at("destination").element(index)) }

func matchRoutines() {
	routine("matchShortIPv4", func() {
		frames, mask, apart := parameter("frames"), load(parameter("mask")), load(imm(0))
		firstTrie := load(b.field("trie").index(first(frames))).and(mask)
		inBothWidths(func() {
			firsts, masks := broadcast(firstTrie), broadcast(mask)
			eachGroup(frames, func(g group) {
				trie := firsts.unless(g.members(), masks.and(g.at("trie")))
				g.collectAny(apart, trie.xor(firsts))
				g.at("interim.page").set(trie)
			})
		})
		several, matched := newLabel("several"), newLabel("matched")
		several.when(apart, unequal, imm(0))
		tries := parameter("first").follow().field("V4")
		root := load(tries.after(firstTrie).field("root"))
		eachLane(frames, func(l lane) { highestCell(l, root, nil) })
		matched.jump()
		several.here()
		tries = parameter("first").follow().field("V4")
		eachLane(frames, func(l lane) { highestCell(l, load(tries.after(load(l.at("interim.page"))).field("root")), nil) })
		matched.here()

		longer := load(imm(0))
		eachGroup(frames, func(g group) { g.collect(longer, g.load("interim.match")) })
		result("longer").set(longer.and(frames))
	})

	// In these two, each load that depends on the last has a loop of its own, so that the cache misses overlap.
	routine("matchLongIPv4", func() {
		frames := parameter("frames")
		findNodes(func(nodes register) register { return nodes })
		each(frames, func(f frame) { f.at("interim.node").set(fetched(load(f.load("interim.node").memory().bytes(0, 8)))) })
		each(frames, func(f frame) {
			f.at("interim.node").set(fetched(runOf(f.pointee("interim.node", "prefix.node"), octet(f, 3)).address()))
		})
		each(frames, func(f frame) { takeCell(f, load(f.pointee("interim.node", "prefix.run").field("cell"))) })
	})

	routine("matchIPv6", func() {
		noNodes, nothing, done := global("noNodes").address(), zeros().address(), newLabel("done")
		findNodes(func(nodes register) register {
			test(nodes, nodes)
			return nodes.setOn(zero, noNodes)
		})
		walking := load(imm(0))
		each(parameter("frames"), func(f frame) {
			goBelow(f, load(f.load("interim.node").memory().bytes(0, 8)), walking, nothing)
		})
		again := newLabel("level").here()
		done.whenEmpty(walking)
		each(walking, func(f frame) { f.at("interim.node").set(fetched(runOrNothing(f, nothing))) })
		deeper := load(imm(0))
		each(walking, func(f frame) {
			run := f.pointee("interim.node", "prefix.run")
			takeCell(f, load(run.field("cell")))
			goBelow(f, load(run.field("child")), deeper, nothing)
		})
		walking.set(deeper)
		again.jump()
		done.here()
	})
}

func fetched(address register) register {
	address.memory().prefetch()
	return address
}

// goBelow notes a frame's next node, and adds the frame to a set unless that is nil.
func goBelow(f frame, next, frames, nothing register) {
	bit := f.bit()
	f.at("interim.node").set(next)
	test(next, next)
	// To prefetch nil would cost a walk of the page tables.
	found := load(next).setOn(zero, nothing)
	addIfAny(frames, bit, next)
	fetched(found)
}

// runOrNothing is the frame's run in its node, if its address has the node's key.
func runOrNothing(f frame, nothing register) register {
	node, address := f.pointee("interim.node", "prefix.node"), f.load("payload").memory().bytes(int(named("ipv6Destination")), 1)
	index := load(node.field("index"))
	run := runOf(node, load(address.after(index))).address()
	below(loadHalf(address).equalBytes(node.field("key")).byteSigns().invert(), index)
	return run.setOn(notZero, nothing)
}

// highestCell gives a frame the highest of its three as its match, as prefix.Trie.Short does, and returns its leaf.
// Without a mask for the leaf's cell, one that has a node is the highest.
func highestCell(of located, from register, mask operand) place {
	octets := [...]register{octet(of, 0), octet(of, 1), octet(of, 2)}
	root := from.memory().as("prefix.root")
	branch := root.field("next").index(octets[0]).follow()
	leaf := branch.field("next").index(octets[1]).follow()
	cell := newVector().half().from("VMOVD", leaf.field("cells").index(octets[2]))
	if mask != nil {
		cell = cell.and(mask)
	}
	instruction("VMOVD", writes, cell.max(root.field("cells").index(octets[0])).max(branch.field("cells").index(octets[1])).op(0), of.at("interim.match").mem)
	return leaf
}

// findNodes gives each frame its match of up to 24 bits, and notes in interim.node where its leaf has the node under that.
// The caller may put others in place of the leaf's nodes.
func findNodes(orOthers func(nodes register) register) {
	tries, mask, ranked := parameter("first").follow().field("V4"), load(parameter("mask")), loadHalf(lanesOf(^named("prefix.hasNode")))
	each(parameter("frames"), func(f frame) {
		nodes := load(highestCell(f, load(tries.after(f.load("trie").and(mask)).field("root")), ranked).field("nodes"))
		f.at("interim.node").set(fetched(orOthers(nodes).plus(octet(f, 2), 8)))
	})
}

// runOf is prefix.node.runOf. It uses up the octet.
func runOf(node place, octet register) place {
	word := load(octet).shiftRight(6)
	upTo := ones(shiftedLeft(node.field("starts").index(word), octet.invert())).add(load(node.field("before").index(word)))
	run := node.field("first").follow().after(upTo)
	return run.bytes(-run.size(), 1).as("prefix.run")
}

// takeCell makes it the frame's match, unless it is empty.
func takeCell(f frame, cell register) {
	test(cell, cell)
	f.at("interim.match").set(cell.setOn(zero, f.at("interim.match")))
}

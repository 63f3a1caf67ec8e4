package main

func tunnelRoutines() {
	routine("locateHopByHop", func() {
		frames, tall, found := parameter("frames"), load(imm(0)), load(imm(0))
		eachGroup(frames, func(g group) {
			entries := g.among(b.field("special")).and(g.at(inScope("HbH"))).shiftedRight(g.at("cut")).firstRun()
			formatB := entries.lowest()
			start := formatB.right(1).bitIndex()
			g.at("hopByHopAt").set(start)
			g.at("hopByHopLength").set(entries.plus(formatB).bitIndex().minus(start))
			g.collect(tall, g.isTall())
			g.collectAny(found, entries)
		})
		result("tall").set(tall.and(frames))
		result("found").set(found.and(frames).remove(tall))
	})

	routine("pushOntoStacks", func() {
		frames := prepareTops()
		prepareCopies(frames)
		s, bottomless := newSender(), loadVector(lanesOf(-1, -1, -1, -1, -1, -1, -1, ^inMemory(named("bottom"))))
		eachIfAny(frames, func(f frame) {
			other, way, top := f.passOver(result("others")), unheldWays().of(f), f.load("interim.node")
			// A label of the route's own is for the twin.
			other.when(way.field("Takes").element(0), unequal, imm(0))
			copied := f.load("interim.page")
			other.when(copied, equal, named("adjacency.Unplaced"))
			pushed := load(way.field("Count")).add(copied)
			size := f.load("interim.cell").add(pushed)
			other.when(size, over, load(way.field("MTU")))
			block := bottomless.and(entryAt(top, f.load("interim.place")).bytes(-32, 32))

			// With no copy, the labels and the new top cover what is written for it.
			entry := newTop(f, top)
			stamp := broadcast(load(entry).or(f.at("interim.piped")).and(way.field("Takes"))).half()
			labels := stamp.or(way.field("Labels")).and(lanesOf(^inMemory(named("bottom"))))
			top.memory().bytes(-32, 32).set(block)
			formatA := top.memory().plus(copied.negate(), 1)
			instruction("VPEXTRD", writes, opsOf(0, imm(3), labels.and(lanesOf(inMemory(named("nas.MaskTCTTL")))).or(lanesOf(inMemory(named("nas.LabelMNA")<<12))), formatA)...)
			top.memory().bytes(0, 4).set(entry)
			formatA.bytes(-16, 16).set(labels)
			start, length := writeHeader(way, headerEnd(way), top.sub(pushed), nil)
			s.finish(f, way, start, length.add(size))
		}, "way", "interim.node")
	})
}

// prepareCopies notes the bytes of each frame's copy in interim.page, and in interim.place where its HbH sub-stack ends.
func prepareCopies(frames register) {
	eachGroup(parameter("frames"), describeHopByHop)
	ways := heldWays()
	eachIfAny(frames, func(f frame) {
		table := load(ways.of(f).field("more")).memory().as("adjacency.Push").field("copied").follow()
		f.at("interim.page").set(load(table.index(f.load("interim.page"))))
	})
}

// describeHopByHop notes the adjacency.CopyIndex in interim.page, and in interim.place where the sub-stack ends.
func describeHopByHop(g group) {
	start, length, depths := g.load("hopByHopAt"), g.load("hopByHopLength"), named("adjacency.copyDepths")
	g.at("interim.page").set(length.left(log2(int(depths))).plus(start.min(lanesOf(depths - 1))))
	g.at("interim.place").set(start.plus(length))
}

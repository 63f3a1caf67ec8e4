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

	routine("stackToPayload", func() {
		others := emptyResult("others")
		eachGroup(parameter("frames"), describeTops)
		each(parameter("frames"), func(f frame) {
			other, path, top, size := f.passOver(others), f.pointee("path", "adjacency.Push"), f.load("interim.node"), f.load("interim.cell")
			other.when(size, over, load(unheldWays().of(f).field("Room")))
			entry := newTop(f, top)
			top.memory().bytes(0, 4).set(entry)
			f.at("stamp").setBigEndian(entry.low(4).and(inMemory(named("nas.MaskTCTTL"))))
			f.at("body").set(top)
			f.at("payload").set(top)
			f.at("size").set(size)
			f.at("total").set(size.plus(load(path.field("Header").length()), 4))
			f.at("out").set(load(path.field("LastLabel")))
		})
	})

	// It takes a frame in which the part that moves has 64 bytes at most.
	routine("addHeaders", func() {
		others := emptyResult("others")
		each(parameter("frames"), func(f frame) { addHeader(f, f.passOver(others)) })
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

func addHeader(f frame, other label) {
	path, body := f.pointee("path", "adjacency.Push"), f.load("body")
	end, bytes := entryAt(f.load("payload"), f.load("beneath")).address(), load(path.field("Header").length()).shiftLeft(2)
	var around [4]vector
	for i := range around {
		around[i] = loadVector(end.memory().bytes(32*i-64, 32))
	}
	// The stack rises by the header's bytes, or by none.
	stack, rise := load(end).sub(body), load(bytes)
	moving, lowest := load(stack), end.offsetBy(-64)
	payload := f.load("size").sub(stack)
	header := body.offsetBy(-named("overshoot"))
	compare(header, lowest)
	compare(lowest.setOn(under, header).sub(bytes), f.pointee("frames", "Frame").field("Buffer"))
	moving.setOn(under, payload)
	rise.setOn(under, load(imm(0)))
	other.when(moving, over, imm(64))
	f.at("size").add(bytes)
	f.at("payload").sub(rise)
	f.at("body").set(body.sub(rise))

	// The last block may reach into the payload, which is written after it.
	words, at := load(path.field("Header").bytes(0, 8)), load(imm(0))
	end.sub(rise)
	again := newLabel("block").here()
	end.memory().plus(at, 1).bytes(0, 32).set(loadVector(words.memory().plus(at, 1).bytes(0, 32)))
	again.when(at.add(imm(32)), under, bytes)
	for i, block := range around {
		if i == 2 {
			end.add(bytes)
		}
		end.memory().bytes(32*i-64, 32).set(block)
	}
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

package main

func spliceRoutines() {
	// It takes a Frame of one block.
	routine("pushSplice", func() {
		frames, others := parameter("frames"), emptyResult("others")
		eachGroup(frames, func(g group) {
			describeTops(g)
			describeHopByHop(g)
			length := g.load("hopByHopLength")
			heads := g.load("heads.low").shiftedRight(g.load("cut").plus(g.at("hopByHopAt"))).and(bitsBelow(length))
			inBlock := func(entries vector) vector {
				return entries.left(named("adjacency.BlockWords")).shiftedRight(length).with("VPMULLD", lanesOf(0x01010101))
			}
			g.at("interim.pending").set(inBlock(heads))
			g.at("interim.short").set(inBlock(heads.and(lanesOf(2))))
			g.at("interim.match").set(entropyLabels(g.load("flow")))
			g.collectAny(others, g.isTall().and(g.members()).inLanes())
		})
		// These would be one long chain of loads.
		eachIfAny(without(parameter("rivalled"), load(others)), func(f frame) { findAddition(f, f.passOver(others)) })
		eachIfAny(without(frames, load(others)), func(f frame) { countCopies(f, f.passOver(others)) })
		eachIfAny(without(frames, load(others)), func(f frame) { fitSplice(f, f.passOver(others)) })
		eachIfAny(without(frames, load(others)), writeSplice)
		result("hooked").set(flagged(without(frames, load(others))))
	})
}

func spliceOf(s place) place { return load(s.field("of")).memory().as("adjacency.Splice") }

// receivedBlock counts from the end of the sub-stack.
func receivedBlock(f frame, index int) vector {
	return loadVector(entryAt(f.load("interim.node"), f.load("interim.place")).bytes(-32*(index+1), 32))
}

// ifLong is for a sub-stack with more than a block after Format A.
func ifLong(f frame, body func()) {
	back := newLabel("short")
	rarely("long", func() {
		body()
		back.jump()
	}).when(f.at("hopByHopLength"), over, 1+named("adjacency.BlockWords"))
	back.here()
}

func findAddition(f frame, other label) {
	s := f.at("splices").held()
	path := spliceOf(s)
	kind := findRivals(path, receivedBlock(f, 0), f.load("interim.pending"), f.load("interim.short"))
	ifLong(f, func() {
		heads := shiftedRight(f.load("heads.low"), f.load("cut").add(f.at("hopByHopAt")))
		inBlock := func(entries register) register {
			return shiftedRight(entries.shiftLeft(2*named("adjacency.BlockWords")), f.load("hopByHopLength")).and(imm(0xff)).times(0x01010101)
		}
		kind.or(findRivals(path, receivedBlock(f, 1), inBlock(load(heads)), inBlock(heads.and(imm(2)))))
	})
	other.when(kind, atLeast, load(path.field("Kinds")))
	s.field("kind").set(kind.add(load(s.field("firstKind"))))
}

// countCopies leaves the number of entries to push in interim.page, and flags the frame if it has hooks.
func countCopies(f frame, other label) {
	s := f.at("splices").held()
	path := spliceOf(s)
	added := path.field("Additions").follow().after(load(s.field("kind"))).held()
	s.field("added").set(added.base())
	count, words := load(added.field("Count")), load(path.field("Frame.Words"))
	other.when(words, over, named("adjacency.BlockWords"))
	copies := load(path.field("Copies").index(f.load("interim.page").plus(count, int(named("adjacency.copyDepths")))))
	other.when(copies, equal, named("adjacency.Unplaced"))
	s.field("copies").set(copies)
	f.at("interim.page").set(count.add(f.at("hopByHopLength")).multiply(ones(copies)).add(words))
	compare(added.field("Hooks").length(), imm(0))
	f.flag(unequal)
}

// fitSplice gives the frame its new body and size.
func fitSplice(f frame, other label) {
	s, top, entries := f.at("splices").held(), f.load("interim.node"), f.load("interim.page")
	other.when(entries, over, load(s.field("mostEntries")))
	size := f.load("interim.cell").add(entries.shiftLeft(2))
	other.when(size.plus(load(s.field("headerWords")), 4), over, load(unheldWays().of(f).field("MTU")))
	body := load(top).sub(entries)
	other.when(body.offsetBy(-named("overshoot")), under, f.pointee("frames", "Frame").field("Buffer"))
	f.at("payload").set(top)
	f.at("body").set(body)
	f.at("size").set(size)
}

// findRivals is burst.rivals for a block. It takes, in each byte, the marks of its heads and of one in Format B.
func findRivals(path place, block vector, heads, inB register) register {
	matches := inBytes(func(k imm) vector {
		rival := path.field("Rivals").element(k)
		return block.and(broadcast(rival.field("Mask"))).equals(broadcast(rival.field("Value")))
	})
	found := matches.byteSigns().and(inB.and(path.field("OnlyInC")).xor(heads))
	return newVector().half().from("VMOVD", found).equalBytes(zeroVector().half()).byteSigns().invert().and(imm(15))
}

func writeSplice(f frame) {
	top, way, noBottom := f.load("interim.node"), unheldWays().of(f), lanesOf(-1, -1, -1, -1, -1, -1, -1, ^inMemory(named("bottom")))
	received, entry := receivedBlock(f, 0).and(noBottom), newTop(f, top)
	top.memory().bytes(0, 4).set(entry)
	stamp := entry.or(f.at("interim.piped")).and(way.field("Takes")).or(way.field("Labels").element(3)).low(4).and(inMemory(named("nas.MaskTCTTL"))).full()
	fills := zeroVector().replacing(1<<named("adjacency.stamped"), broadcast(stamp)).replacing(1<<named("adjacency.hashed"), broadcast(f.at("interim.match")))
	path := spliceOf(f.at("splices"))
	entries := filled(path.field("Frame.Last"), fills)
	top.memory().bytes(-32, 32).set(entries)

	s := f.at("splices").held()
	added, copies, length := load(s.field("added")).memory().as("adjacency.Addition"), load(s.field("copies")), f.load("hopByHopLength")
	f.next.whenEmpty(copies)
	// The last byte has NASL.
	formatB := load(entryAt(top, f.load("hopByHopAt")).bytes(4, 4)).and(^inMemory(named("bottom"))).add(load(added.field("Count")).shiftLeft(28)).or(load(added.field("Sets").bytes(0, 4)))
	head := stamp.or(inMemory(named("nas.LabelMNA") << 12)).or(formatB.shiftLeft(32))
	// From here on, top is where the Frame would end if it were pushed over the copies so far.
	again := newLabel("copy").here()
	label := derived("BSR", copies)
	copies.apply("BTR", label)
	above := load(path.field("Above").index(label))
	s.field("at").set(above.plus(length, 1))
	above.sub(load(path.field("Frame.Words")))
	entryAt(top, above).bytes(-32, 32).set(loadVector(added.field("Words")))
	top.sub(load(added.field("Count")).shiftLeft(2))
	entryAt(top, above).bytes(-32, 32).set(received)
	ifLong(f, func() { entryAt(top, above).bytes(-64, 32).set(receivedBlock(f, 1)) })
	top.sub(length.times(4))
	entryAt(top, above).bytes(0, 8).set(head)
	entryAt(top, above).bytes(-32, 32).set(broadcast(above).plus(lanesOf(0, 1, 2, 3, 4, 5, 6, 7)).picks(entries))
	test(copies, copies)
	again.on(notZero)
}

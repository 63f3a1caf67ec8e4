package main

func headerRoutines() {
	routine("readFirstHeaders", func() {
		others := local(load(imm(0)))
		offset, ordering := inEachByte(b.field("offsetOpcode")), inEachByte(b.field("orderingOpcode"))
		each(parameter("frames"), func(f frame) {
			other, body := f.passOver(others), f.load("body")
			opcodes := opcodesOf(body, f.load("depth"))
			f.at("placing").set(opcodes.equalBytes(offset).or(opcodes.equalBytes(ordering)).byteSigns().and(f.at("heads.low")))
			f.flag(notZero)
			found := f.at("headers").held()
			found.field("all.0.lastUser").set(derived("BSR", f.load("pointers.low")).sub(imm(1)))
			found.field("count").set(imm(1))
			readHeader(f, body, found.field("all.0"), other)
		})
		usual := without(parameter("frames"), load(others))
		result("usual").set(usual)
		result("placed").set(flagged(usual))
	})

	routine("withPointer", func() {
		pointing, layer := load(imm(0)), parameter("layer").follow()
		eachGroup(parameter("frames"), func(g group) {
			start := loadVector(layer.index(g.i)).right(16).and(lanesOf(0xff))
			g.collectAny(pointing, g.load("pointers.low").shiftedRight(start).and(lanesOf(2)))
		})
		result("pointing").set(pointing.and(parameter("frames")))
	})

	routine("takePostActions", func() {
		frames, idle := parameter("frames"), local(load(imm(0)))
		each(frames, func(f frame) {
			cursor, due := parameter("cursors").follow().index(f.i), parameter("layer").follow().index(f.i)
			next := load(cursor.field("next"))
			f.passOver(idle).when(next, equal, load(cursor.field("end")))
			words := describePostAction(f, next, due)
			cursor.field("next").set(next.add(words))
			compare(next, load(cursor.field("end")))
			f.flag(unequal)
		})
		busy := without(frames, load(idle))
		result("more").set(flagged(busy))
		sortInto(parameter("r").follow(), busy)
	})
}

func inEachByte(value place) vector { return newVector().from("VPBROADCASTB", value) }

// opcodesOf has a byte for each entry of a stack. It keeps off the cache lines past a short one.
func opcodesOf(body, depth register) vector {
	return inBytes(func(quarter imm) vector {
		block := body.memory().bytes(32*int(quarter), 32)
		if quarter >= 2 {
			start := load(8 * quarter)
			compare(depth, start)
			block = entryAt(body, start.setOn(under, depth)).bytes(0, 32)
		}
		return loadVector(block).left(24).right(opcodeShift)
	})
}

// readHeader checks the one that follows a frame's stack, and notes where it lies.
func readHeader(f frame, body register, found place, unsound label) {
	buffer := f.pointee("frames", "Frame")
	unsound.when(load(buffer.field("Offset")).add(f.load("length")).add(named("mostPadding")), over, load(buffer.field("Capacity")))
	start := f.load("depth")
	top := loadBigEndian(entryAt(body, start))
	words := load(entryAt(body, start).bytes(1, 1)).add(imm(1))
	unsound.when(top.low(4).and(named("headerFixed")), unequal, b.field("headerTop"))
	end, next := start.plus(words, 1), start.offsetBy(1)
	unsound.when(end.times(4), over, f.at("size"))
	f.at("headerWords").set(words)
	f.at("headersEnd").set(words)
	found.span("offset", "end").set(words.shiftLeft(16))
	b.field("cursors.0").index(f.i).set(load(end).shiftLeft(16).or(next).shiftLeft(16).or(start))

	f.next.when(next, equal, end)
	again := newLabel("action").here()
	again.when(next.add(postStackWords(entryAt(body, next))), under, end)
	unsound.on(unequal)
}

func postStackWords(first place) register { return load(first.bytes(1, 1)).and(imm(127)).add(imm(1)) }

// describePostAction is postStackStep. It leaves the treatment in interim.sorts, and returns the action's length.
func describePostAction(f frame, at register, due place) (words register) {
	body, action := f.load("body"), f.at("steps").held()
	first := entryAt(body, at).held()
	action.field("first").set(first.base())

	// The U bit is the action's own, or that of Format B.
	drop := load(entryAt(body, load(due.field("start"))).bytes(7, 1)).shiftLeft(4)
	own := load(first.bytes(1, 1))
	compare(b.field("actionUBit"), imm(0))
	drop.setOn(unequal, own).and(imm(1 << 7)).shiftLeft(named("dropShift") - 7)

	code, scope := load(first.bytes(0, 1)).shiftRight(1), load(due.field("scope"))
	drop.or(code).or(load(scope).shiftLeft(named("scopeShift")))
	f.at("interim.sorts").set(load(b.field("treatments").element(named("adjacency.FormatPostStack") << named("formatShift")).after(drop)))
	action.field("naming").set(scope.shiftLeft(24).or(code).or(named("roles.FormatPostStack") << 16))
	words = postStackWords(first)
	action.span("words", "inFormatB").set(words)
	return words
}

package main

const opcodeShift = 25

func actionRoutines() {
	routine("takeActions", func() {
		frames, layer, more, inB := parameter("frames"), parameter("layer").follow(), load(imm(0)), load(imm(0))
		eachGroup(frames, func(g group) {
			members, due := g.members(), loadVector(layer.index(g.i))
			head := due.and(lanesOf(0xffff)).lowest().and(members)
			at, left := head.bitIndex(), due.xor(head)
			layer.index(g.i).set(left)
			g.collectAny(more, left.left(16))
			g.collect(inB, at.isZero())
			g.at("actionAt").set(due.right(16).and(lanesOf(0xff)).plus(at).plus(lanesOf(1)).left(2))
			g.at("interim.cell").set(due.right(24).left(named("scopeShift")).or(at.min(lanesOf(named("adjacency.FormatC"))).left(named("formatShift"))))
		})
		result("more").set(more.and(frames))
		result("inB").set(inB)

		counters := b.field("node").follow().field("runsLately.0")
		each(frames, func(f frame) {
			const dropBit = 3
			entry := loadBigEndian(f.load("body").memory().plus(f.load("actionAt"), 1).bytes(0, 4))
			f.at("action").set(entry)
			code := load(entry).shiftRight(opcodeShift)
			index := entry.and(imm(1) << dropBit).shiftLeft(named("dropShift") - dropBit).or(f.at("interim.cell")).add(code)
			f.at("interim.sorts").set(load(b.field("treatments").index(index)))
			counters.index(load(f.i).and(named("datapath.runNotes")-1).plus(code, int(named("datapath.runNotes")))).add(noted(f.load("length")))
		})
		sortInto(parameter("r").follow(), frames)
	})

	routine("withBits", func() {
		same := load(imm(0))
		inBothWidths(func() {
			values, mask, want := parameter("values").follow(), broadcast(load(parameter("mask"))), broadcast(load(parameter("want")))
			eachGroup(parameter("frames"), func(g group) { g.collect(same, mask.and(values.index(g.i)).equals(want)) })
		})
		result("same").set(same.and(parameter("frames")))
	})
}

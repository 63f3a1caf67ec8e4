package main

func actionRoutines() {
	routine("takeActions", func() {
		layer, counters := parameter("layer").follow(), b.field("node").follow().field("Actions")
		round := func() place { return parameter("r").follow() }
		unknown, called := load(imm(0)), load(imm(0))
		each(parameter("frames"), func(f frame) {
			// A due sub-stack is twice as long as a step.
			double := f.i.times(2)
			due := layer.element(0).plus(double.times(layer.element(0).size()/16), 8)
			action := b.field("steps").element(0).plus(double, b.field("steps").element(0).size()/2)
			heads, row := load(due.field("heads")), load(due.field("row"))
			entry := entryAt(f.load("body"), first(heads))
			due.field("heads").set(heads.dropFirst())
			f.flag(notZero)
			due.field("row").or(named("adjacency.FormatC") << named("formatShift"))

			code, last := load(entry.bytes(0, 1)).shiftRight(1), load(entry.bytes(3, 1))
			action.field("code").set(code)
			const dropBit = 3
			index := rotatedRight(last, 64-(named("dropShift")-dropBit)).and(imm(1) << named("dropShift")).add(row).add(code)
			treatment := load(b.field("treatments").index(index))
			rarely("later", func() {
				action.field("first").set(entry.address())
				describeStep(action, row, last)
				rarely("rare", func() {
					f.addTo(round().index(treatment))
					f.next.jump()
				}).when(treatment, unequal, named("called"))
				called.setBit(f.i)
				f.next.jump()
			}).when(treatment, over, named("unknown"))

			// The counter of a code that is not bound is never read, so this needs no branch.
			unknown.or(shiftedLeft(treatment.shiftRight(log2(int(named("unknown")))), f.i))
			counters.index(code).field("Runs").count(f.load("length"))
		})
		round().element(named("unknown")).set(unknown)
		round().element(named("called")).set(called)
		result("more").set(flagged(parameter("frames")))
	})
}

// describeStep writes in one word the format, the scope, the length and whether it lies in Format B. It uses up the row and the entry's last byte.
func describeStep(action place, row, last register) {
	const formatBAndOneWord, formatC = 0x01_01_00_01, 1 - 1<<24
	scope := rotatedRight(row, named("scopeShift")-8).and(imm(3 << 8))
	inC := row.shiftRight(named("formatShift")).and(imm(1)).multiply(imm(formatC))
	action.field("format").bytes(0, 4).set(last.and(imm(7)).shiftLeft(16).add(scope).add(inC).add(imm(formatBAndOneWord)))
}

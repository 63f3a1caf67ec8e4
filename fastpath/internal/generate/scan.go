package main

func entryAt(body, index register) place { return body.memory().bytes(0, 4).after(index) }

func scanRoutines() {
	routine("scanStacks", func() {
		unsound, special := emptyResult("unsound"), load(imm(0))
		labelAndBottom := specialAndBottom(nil)
		each(parameter("frames"), func(f frame) {
			body, other, ended := f.load("body"), f.passOver(unsound), newLabel("ended")
			specials, bottoms := labelAndBottom.entries(body.memory())
			test(bottoms, bottoms)
			rarely("deeper", func() {
				at := load(imm(lineEntries))
				again := newLabel("block").here()
				moreSpecials, moreBottoms := labelAndBottom.entries(entryAt(body, at))
				specials.or(shiftedLeft(moreSpecials, at))
				bottoms.or(shiftedLeft(moreBottoms, at))
				ended.on(notZero)
				again.when(at.add(imm(lineEntries)), under, named("mostDepth"))
				other.jump()
			}).on(zero)
			ended.here()
			depth := first(bottoms).add(imm(1))
			other.when(depth.times(4), over, f.at("size"))
			f.at("depth").set(depth)
			f.at("incoming").set(loadBigEndian(body.memory().bytes(0, 4)))
			bit, kept := f.bit(), below(specials, depth)
			addIfAny(special, bit, kept)
			f.at("specials").set(kept)
		})
		result("special").set(special)
	})
}

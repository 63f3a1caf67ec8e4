package main

// stackOf is burst.stackOf for a frame with a special label.
func stackOf(f frame) place {
	index := load(f.i)
	testBit(load(b.field("alike")), f.i)
	return b.field("stacks").index(index.setOn(carry, b.field("leader")))
}

// stackOrNone is an empty description for any other.
func stackOrNone(f frame) place {
	s := stackOf(f).address()
	testBit(load(b.field("special")), f.i)
	return s.setOn(noCarry, zeros().address()).memory().as("stack")
}

// labelsOf is burst.labelsOf.
func labelsOf(s place, depth register) register { return below(load(s.field("spans")).invert(), depth) }

func alikeRoutines() {
	routine("withShape", func() {
		l, shaped := b.field("likeness"), load(imm(0))
		specials := newVector().from("VPBROADCASTQ", l.field("specials"))
		cut, least, most, size := broadcast(l.field("cut")), broadcast(l.field("leastDepth")), broadcast(l.field("mostDepth")), broadcast(l.field("size"))
		eachGroup(parameter("frames"), func(g group) {
			halves, depth := g.halves("specials"), g.load("depth")
			same := specials.with("VPCMPEQQ", halves[0]).with("VPACKSSDW", specials.with("VPCMPEQQ", halves[1])).with("VPERMQ", imm(0b11_01_10_00))
			g.collect(shaped, same.and(cut.equals(g.at("cut"))).without(least.exceeds(depth).or(depth.exceeds(most)).or(size.exceeds(g.at("size")))))
		})
		result("shaped").set(shaped.and(parameter("frames")))
	})

	routine("withWords", func() {
		at := load(parameter("at"))
		mask := loadVector(b.field("likeness.mask").index(at))
		want := loadVector(entryAt(load(b.field("body").index(load(b.field("leader")))), at))
		each(parameter("frames"), func(f frame) {
			want.xor(entryAt(f.load("body"), at)).test(mask)
			f.flag(zero)
		}, "body")
		result("worded").set(flagged(parameter("frames")))
	})

	routine("sumLengths", func() {
		bytes := zeroVector()
		eachGroup(parameter("frames"), func(g group) { bytes.accumulate("VPADDD", g.members().and(g.at("length"))) })
		result("bytes").set(bytes.sum())
	})
}

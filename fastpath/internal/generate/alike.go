package main

func alikeRoutines() {
	routine("withShape", func() {
		l, shaped := b.field("likeness"), load(imm(0))
		eachGroup(parameter("frames"), func(g group) {
			// The stacks are not tall.
			depth, same := g.load("depth"), g.narrowed("specials", 0).equals(broadcast(l.field("specials"))).and(broadcast(l.field("cut")).equals(g.at("cut")))
			g.collect(shaped, same.without(broadcast(l.field("leastDepth")).exceeds(depth).or(depth.exceeds(broadcast(l.field("mostDepth")))).or(broadcast(l.field("size")).exceeds(g.at("size")))))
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

	routine("share", func() { inBothWidths(share) })

	routine("sumLengths", func() {
		inBothWidths(func() {
			bytes := zeroVector()
			eachGroup(parameter("frames"), func(g group) { bytes.accumulate("VPADDD", g.members().and(g.at("length"))) })
			result("bytes").set(bytes.sum())
		})
	})
}

func share() {
	masks := make([]vector, int(named("width"))/lanes())
	for k := range masks {
		masks[k] = group{i: load(imm(k * lanes()))}.among(parameter("frames"))
	}
	columns, count := sliceParameter("columns")
	next, left, leader := load(columns), load(count), load(b.field("leader"))
	again := newLabel("column").here()
	values := load(next.memory().bytes(0, 8)).memory().bytes(0, 4)
	value := broadcast(values.after(leader))
	for k, members := range masks {
		some := values.bytes(4*lanes()*k, 4*lanes())
		some.set(loadVector(some).unless(members, value))
	}
	next.add(imm(8))
	left.sub(imm(1))
	again.on(notZero)
}

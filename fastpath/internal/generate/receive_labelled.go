package main

// The bits of interim.matches from these on say which of the first entries have a special label, and which have S.
// The lower ones are for the port's addressing.
const specialsAt, bottomsAt = 7, 20

func receiveRow() {
	in := parameter("in").follow()
	compare := headerComparison(in)
	end := findRow(in, func(f frame, body register) {
		f.at("interim.heads").set(load(body.memory().bytes(-4, 8)))
		f.at("interim.matches").set(compare(body))
	}, func(f frame) { f.at("interim.matches").set(imm(0)) })
	group{i: end}.at("interim.matches").set(zeroVector())
	eachGroupOfRow(in, end, []string{"ipv4", "ipv6", "special", "unscanned"}, func(g group, sets rowSets) (taken, size vector) {
		return sortMatches(g, in, sets)
	})
}

// headerComparison reads a frame's first cache line with no branch on what that holds.
func headerComparison(in place) func(body register) (matches register) {
	// After the EtherType, the first half of each entry is tested for zero, and the second for S.
	const bottomThenLabel, isBottom = 0xffff0001, 0x00000001
	mask := loadHalf(in.field("addressing.mask")).full().or(lanesOf(0, 0, 0, 0xffff0000, bottomThenLabel, bottomThenLabel, bottomThenLabel, bottomThenLabel))
	want := loadHalf(in.field("addressing.want")).full().or(lanesOf(0, 0, 0, 0, isBottom, isBottom, isBottom, isBottom))
	laterMask, laterWant := loadVector(lanesOf(bottomThenLabel)), loadVector(lanesOf(isBottom))
	// These two orders put the packed results in the order of the bits of interim.matches.
	order := loadVector(data([]byte{0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 8, 10, 12, 14, 1, 3, 5, 7, 0, 2, 4, 6, 9, 11, 13, 15, 8, 10, 12, 14}))
	runs := loadVector(lanesOf(0, 1, 4, 2, 6, 5, 3, 7))
	return func(body register) register {
		line := body.memory().bytes(-ethernetLength(), 64)
		halves := mask.and(line).equalHalves(want).packed(laterMask.and(line.bytes(32, 32)).equalHalves(laterWant))
		return runs.picks(halves.with("VPSHUFB", order)).byteSigns()
	}
}

// sortMatches makes the sets and the columns of what the comparison found.
func sortMatches(g group, in place, sets rowSets) (taken, size vector) {
	matches, size := g.load("interim.matches"), g.load("length").minus(broadcast(in.field("header")))
	hasAll := func(bits string) vector {
		all := broadcast(in.field("addressing." + bits))
		return matches.and(all).equals(all)
	}
	ours := hasAll("needed").without(hasAll("source")).and(size.exceeds(lanesOf(-1)))

	heads := g.halves("interim.heads")
	deinterleave := func(pick imm) vector {
		return newVector().from("VSHUFPS", pick, heads[1], loadVector(heads[0])).with("VPERMQ", imm(0b11_01_10_00)).byteSwapped()
	}
	etherType := deinterleave(0b10_00_10_00).and(lanesOf(0xffff))
	ip := sets.sortIP(g, etherType, ours)
	g.at("incoming").set(deinterleave(0b11_01_11_01).or(ip))

	// The exponent of the first S bit, as a float, gives the depth.
	bottoms := matches.right(bottomsAt)
	bottom := zeroVector().minus(bottoms).and(bottoms)
	depth := newVector().from("VCVTDQ2PS", bottom).right(23).with("VPSUBUSW", lanesOf(126))
	specials := matches.right(specialsAt).and(bottom.plus(bottom).with("VPSUBUSW", lanesOf(1)))
	labelled := etherType.equals(broadcast(in.field("addressing.labelled"))).and(ours).without(depth.left(2).exceeds(size))
	g.collect(sets["special"], labelled.without(specials.isZero()))
	g.collect(sets["unscanned"], labelled.and(bottom.isZero()))
	for half, wide := range specials.widened("VPMOVZXDQ") {
		g.halves("specials")[half].set(wide)
	}
	g.at("depth").set(depth)
	return labelled.or(ip), size
}

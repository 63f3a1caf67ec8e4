package main

func receiveRow() {
	inBothWidths(func() {
		in := parameter("in").follow()
		test := specialAndBottom(new(in.field("addressing")))
		end := findRow(in, func(f frame, body register) {
			f.at("interim.openings").set(load(body.memory().bytes(-4, 8)))
			f.at("interim.matches").set(test.passed(body.memory()))
		}, func(f frame) { f.at("interim.matches").set(imm(0)) })
		group{i: end}.at("interim.matches").set(zeroVector())
		eachGroupOfRow(in, end, []string{"ipv4", "ipv6", "special", "unscanned"}, func(g group, sets rowSets) (taken, size vector) {
			return sortMatches(g, in, sets)
		})
	})
}

// sortMatches makes the sets and the columns of what the comparison found.
func sortMatches(g group, in place, sets rowSets) (taken, size vector) {
	matches, size := g.load("interim.matches"), g.load("length").minus(broadcast(in.field("header")))
	hasAll := func(bits string) vector {
		all := broadcast(in.field("addressing." + bits))
		return matches.and(all).equals(all)
	}
	ours := hasAll("needed").without(hasAll("source")).and(size.exceeds(lanesOf(-1)))

	etherType := g.narrowed("interim.openings", 0).byteSwapped().and(lanesOf(0xffff))
	ip := sets.sortIP(g, etherType, ours)
	g.at("incoming").set(g.narrowed("interim.openings", 1).byteSwapped().or(ip))

	bottom := matches.right(secondHalvesAt).lowest()
	pastBottom := bottom.plus(bottom)
	depth, specials := pastBottom.bitIndex(), matches.right(firstHalvesAt).and(pastBottom.with("VPSUBUSW", lanesOf(1)))
	labelled := etherType.equals(broadcast(in.field("addressing.labelled"))).and(ours).without(depth.left(2).exceeds(size))
	g.collect(sets["special"], labelled.without(specials.isZero()))
	g.collect(sets["unscanned"], labelled.and(bottom.isZero()))
	for half, wide := range specials.widened("VPMOVZXDQ") {
		g.halves("specials")[half].set(wide)
	}
	g.at("depth").set(depth)
	return labelled.or(ip), size
}

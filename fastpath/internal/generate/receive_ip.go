package main

func receiveIPRow() {
	// This stands in for the frames that are passed over, and is not for the port.
	in, blank := parameter("in").follow(), local(zeros().bytes(ethernetLength(), 1).address())
	end := findRow(in, func(frame, register) {}, func(f frame) {
		f.at("body").set(load(blank))
		f.at("length").set(imm(0))
	})
	inBothWidths(func() {
		blanks := newVector().from("VPBROADCASTQ", blank)
		for _, half := range (group{i: end}).halves("body") {
			half.set(blanks)
		}
		group{i: end}.at("length").set(zeroVector())
	})
	sortIPRow(in, end)
}

// sortIPRow reads an untagged frame from its third byte on as eight words, of which the last five are an IPv4 header's.
// It has a loop for each four, as one long chain of vector instructions would leave the processor idle.
func sortIPRow(in place, end register) {
	eachGroupOfRow(in, end, []string{"ipv4", "ipv6", "unscanned"}, func(g group, sets rowSets) (taken, size vector) {
		words, own := g.wordsAt("body", -12), in.field("addressing.want")
		size = g.load("length").minus(lanesOf(named("ethernetLength")))
		fromItself := words[1].equals(broadcast(own.bytes(6, 4))).and(words[2].xor(broadcast(own.bytes(10, 4))).left(16).isZero())
		ours := words[0].equals(broadcast(own.bytes(2, 4))).and(size.exceeds(lanesOf(-1))).without(fromItself)
		etherType := words[2].byteSwapped().and(lanesOf(0xffff))
		ip := sets.sortIP(g, etherType, ours)
		labelled := etherType.equals(broadcast(in.field("addressing.labelled"))).and(ours)
		g.collect(sets["unscanned"], labelled)
		g.at("incoming").set(ip)
		g.at("interim.cell").set(words[3])
		return ip.or(labelled), size
	})
	checked, row, done := load(imm(0)), parameter("got").follow(), newLabel("checked")
	done.when(row.field("ipv4"), equal, imm(0))
	eachGroupUpTo(end, func(g group) {
		for half, body := range g.halves("body") {
			g.halves("payload")[half].set(loadVector(body))
		}
		words := g.wordsAt("body", 4)
		g.collect(checked, checkHeaders(g, [5]vector{g.load("interim.cell"), words[0], words[1], words[2], words[3]}, g.load("size"), nil))
	})
	row.field("checked").set(checked.and(row.field("ipv4")))
	done.here()
}

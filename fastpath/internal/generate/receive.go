package main

// The bits of interim.matches from these on say which of the first entries have a special label, and which have S.
// The lower ones are for the port's addressing.
const specialsAt, bottomsAt = 7, 20

func receiveRoutines() {
	routine("receiveRow", func() {
		in, got := parameter("in").follow(), parameter("got").follow
		end := compareHeaders(in)
		got().field("end").set(end)
		group{i: end}.at("interim.matches").set(zeroVector())
		sortRow(in, end, got)
	})
}

// compareHeaders reads each frame's first cache line with no branch on what that holds. It returns where the row ends.
func compareHeaders(in place) register {
	f := frame{i: load(parameter("first")), next: newLabel("next")}
	leader := f.at("frames").follow()
	lie, header := load(placing(leader)), load(in.field("header"))
	capacity, skip := load(lie.low(2)).add(named("leastRoom")), load(lie.low(2)).add(header)
	header.negate()
	port, firstOctets := load(in.field("index")), load(in.field("mac").bytes(2, 4))

	// After the EtherType, the first half of each entry is tested for zero, and the second for S.
	const bottomThenLabel, isBottom = 0xffff0001, 0x00000001
	mask := loadHalf(in.field("addressing.mask")).full().or(lanesOf(0, 0, 0, 0xffff0000, bottomThenLabel, bottomThenLabel, bottomThenLabel, bottomThenLabel))
	want := loadHalf(in.field("addressing.want")).full().or(lanesOf(0, 0, 0, 0, isBottom, isBottom, isBottom, isBottom))
	laterMask, laterWant := loadVector(lanesOf(bottomThenLabel)), loadVector(lanesOf(isBottom))
	order := loadVector(data([]byte{0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 8, 10, 12, 14, 1, 3, 5, 7, 0, 2, 4, 6, 9, 11, 13, 15, 8, 10, 12, 14}))
	runs := loadVector(lanesOf(0, 1, 4, 2, 6, 5, 3, 7))

	start, done := newLabel("frame").here(), newLabel("done")
	buffer := f.at("frames").follow()
	odd := rarely("odd", func() {
		f.at("interim.matches").set(imm(0))
		f.next.jump()
	})
	rarely("elsewhere", func() {
		done.when(buffer.span("Segments", "Device"), unequal, load(lie).shiftRight(32))
		odd.jump()
	}).when(placing(buffer), unequal, lie)
	odd.when(buffer.field("Capacity"), under, capacity)
	body := load(buffer.field("Buffer")).add(skip)
	odd.when(body.memory().plus(header, 1).bytes(0, 4), unequal, firstOctets)
	buffer.field("InPort").set(port)
	f.at("body").set(body)
	f.at("length").set(load(buffer.field("Length")))
	f.at("interim.heads").set(load(body.memory().bytes(-4, 8)))
	line := body.memory().bytes(-int(named("ethernetLength")), 64)
	halves := mask.and(line).equalHalves(want).packed(laterMask.and(line.bytes(32, 32)).equalHalves(laterWant))
	f.at("interim.matches").set(runs.picks(halves.with("VPSHUFB", order)).byteSigns())
	f.next.here()
	start.when(f.i.add(imm(1)), under, parameter("count"))
	done.here()
	return f.i
}

// placing is placeOf.
func placing(buffer place) place { return buffer.field("Offset").bytes(0, 8) }

// sortRow makes the sets and the columns of what compareHeaders found.
func sortRow(in place, end register, got func() place) {
	sets := map[string]register{}
	names := []string{"taken", "ipv4", "ipv6", "special", "unscanned"}
	for _, name := range names {
		sets[name] = load(imm(0))
	}
	g, bytes := group{i: load(parameter("first"))}, zeroVector()
	start := newLabel("group").here()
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
	ipv4, ipv6 := etherType.equals(lanesOf(named("etherIPv4"))).and(ours), etherType.equals(lanesOf(named("etherIPv6"))).and(ours)
	g.collect(sets["ipv4"], ipv4)
	g.collect(sets["ipv6"], ipv6)
	ip := ipv4.or(ipv6)
	g.at("incoming").set(deinterleave(0b11_01_11_01).or(ip))

	// The exponent of the first S bit, as a float, gives the depth.
	bottoms := matches.right(bottomsAt)
	bottom := zeroVector().minus(bottoms).and(bottoms)
	depth := newVector().from("VCVTDQ2PS", bottom).right(23).with("VPSUBUSW", lanesOf(126))
	specials := matches.right(specialsAt).and(bottom.plus(bottom).with("VPSUBUSW", lanesOf(1)))
	labelled := etherType.equals(broadcast(in.field("addressing.labelled"))).and(ours).without(depth.left(2).exceeds(size))
	g.collect(sets["special"], labelled.without(specials.isZero()))
	g.collect(sets["unscanned"], labelled.and(bottom.isZero()))
	taken := labelled.or(ip)
	g.collect(sets["taken"], taken)
	bytes.accumulate("VPADDD", taken.and(g.at("length")))

	for half, wide := range specials.widened("VPMOVZXDQ") {
		g.halves("specials")[half].set(wide)
	}
	g.at("depth").set(depth)
	g.at("size").set(size)
	g.at("in").set(broadcast(in.field("index")).and(lanesOf(0xffff)))
	g.at("target").set(broadcast(in.field("table")))
	nothing := zeroVector()
	g.at("top").set(nothing)
	g.at("cut").set(nothing)
	start.when(g.i.add(named("lanes")), under, end)

	row := got()
	for _, name := range names {
		row.field(name).set(sets[name])
	}
	row.field("bytes").set(bytes.sum())
}

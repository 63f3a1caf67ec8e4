package main

// The bits of interim.matches from these on say which of the first entries have a special label, and which have S.
// The lower ones are for the port's addressing.
const specialsAt, bottomsAt = 7, 20

func receiveRoutines() {
	routine("receiveRow", func() {
		in := parameter("in").follow()
		compare := headerComparison(in)
		end := findRow(in, func(f frame, body register) {
			f.at("interim.heads").set(load(body.memory().bytes(-4, 8)))
			f.at("interim.matches").set(compare(body))
		}, func(f frame) { f.at("interim.matches").set(imm(0)) })
		group{i: end}.at("interim.matches").set(zeroVector())
		sortRow(in, end)
	})

	routine("receiveIPRow", func() {
		// This stands in for the frames that are passed over, and is not for the port.
		in, blank := parameter("in").follow(), local(zeros().bytes(ethernetLength(), 1).address())
		end := findRow(in, func(frame, register) {}, func(f frame) {
			f.at("body").set(load(blank))
			f.at("length").set(imm(0))
		})
		blanks := newVector().from("VPBROADCASTQ", blank)
		for _, half := range (group{i: end}).halves("body") {
			half.set(blanks)
		}
		group{i: end}.at("length").set(zeroVector())
		sortIPRow(in, end)
	})
}

// findRow notes the body and the length of each frame that lies as the first does, and starts with the port's address.
// It returns where the row ends.
func findRow(in place, taken func(f frame, body register), passed func(frame)) register {
	f := frame{i: load(parameter("first")), next: newLabel("next")}
	lie, header := load(placing(f.pointee("frames", "Frame"))), load(in.field("header"))
	capacity, skip := load(lie.low(2)).add(named("leastRoom")), load(lie.low(2)).add(header)
	header.negate()
	port, firstOctets := load(in.field("index")), load(in.field("mac").bytes(2, 4))

	// As in each, the frame is loaded a turn ahead.
	following := f.load("frames")
	start, done := newLabel("frame").here(), newLabel("done")
	buffer := load(following).memory().as("Frame")
	following.set(f.at("frames").bytes(8, 8))
	odd := rarely("odd", func() {
		passed(f)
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
	taken(f, body)
	f.next.here()
	start.when(f.i.add(imm(1)), under, parameter("count"))
	done.here()
	parameter("got").follow().field("end").set(f.i)
	return f.i
}

// headerComparison reads a frame's first cache line with no branch on what that holds.
func headerComparison(in place) func(body register) (matches register) {
	// After the EtherType, the first half of each entry is tested for zero, and the second for S.
	const bottomThenLabel, isBottom = 0xffff0001, 0x00000001
	mask := loadHalf(in.field("addressing.mask")).full().or(lanesOf(0, 0, 0, 0xffff0000, bottomThenLabel, bottomThenLabel, bottomThenLabel, bottomThenLabel))
	want := loadHalf(in.field("addressing.want")).full().or(lanesOf(0, 0, 0, 0, isBottom, isBottom, isBottom, isBottom))
	laterMask, laterWant := loadVector(lanesOf(bottomThenLabel)), loadVector(lanesOf(isBottom))
	order := loadVector(data([]byte{0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 8, 10, 12, 14, 1, 3, 5, 7, 0, 2, 4, 6, 9, 11, 13, 15, 8, 10, 12, 14}))
	runs := loadVector(lanesOf(0, 1, 4, 2, 6, 5, 3, 7))
	return func(body register) register {
		line := body.memory().bytes(-ethernetLength(), 64)
		halves := mask.and(line).equalHalves(want).packed(laterMask.and(line.bytes(32, 32)).equalHalves(laterWant))
		return runs.picks(halves.with("VPSHUFB", order)).byteSigns()
	}
}

// placing is placeOf.
func placing(buffer place) place { return buffer.field("Offset").bytes(0, 8) }

// rowSets are the fields of a row in the making.
type rowSets map[string]register

// eachGroupOfRow has the body fill in some sets, and return the lanes that it takes and their sizes.
func eachGroupOfRow(in place, end register, names []string, body func(group, rowSets) (taken, size vector)) {
	names, sets := append(names, "taken"), rowSets{}
	for _, name := range names {
		sets[name] = load(imm(0))
	}
	g, bytes := group{i: load(parameter("first"))}, zeroVector()
	start := newLabel("group").here()
	taken, size := body(g, sets)
	g.collect(sets["taken"], taken)
	bytes.accumulate("VPADDD", taken.and(g.at("length")))
	g.at("size").set(size)
	g.at("in").set(broadcast(in.field("index")).and(lanesOf(0xffff)))
	g.at("target").set(broadcast(in.field("table")))
	nothing := zeroVector()
	g.at("top").set(nothing)
	g.at("cut").set(nothing)
	start.when(g.i.add(named("lanes")), under, end)

	row := parameter("got").follow()
	for _, name := range names {
		row.field(name).set(sets[name])
	}
	row.field("bytes").set(bytes.sum())
}

// sortIP returns the lanes that have IPv4 or IPv6.
func (sets rowSets) sortIP(g group, etherType, ours vector) vector {
	ipv4, ipv6 := etherType.equals(lanesOf(named("etherIPv4"))).and(ours), etherType.equals(lanesOf(named("etherIPv6"))).and(ours)
	g.collect(sets["ipv4"], ipv4)
	g.collect(sets["ipv6"], ipv6)
	return ipv4.or(ipv6)
}

// sortIPRow reads an untagged frame from its third byte on as eight words, of which the last five are an IPv4 header's.
// It has a loop for each four, as one long chain of vector instructions would leave the processor idle.
func sortIPRow(in place, end register) {
	eachGroupOfRow(in, end, []string{"ipv4", "ipv6", "unscanned"}, func(g group, sets rowSets) (taken, size vector) {
		words, own := transposed(g, "body", -12), in.field("addressing.want")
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
	g, checked := group{i: load(parameter("first"))}, load(imm(0))
	start := newLabel("group").here()
	for half, body := range g.halves("body") {
		g.halves("payload")[half].set(loadVector(body))
	}
	words := transposed(g, "body", 4)
	g.collect(checked, checkHeaders(g, [5]vector{g.load("interim.cell"), words[0], words[1], words[2], words[3]}, g.load("size"), nil))
	start.when(g.i.add(named("lanes")), under, end)
	row := parameter("got").follow()
	row.field("checked").set(checked.and(row.field("ipv4")))
}

// sortRow makes the sets and the columns of what the comparison found.
func sortRow(in place, end register) {
	eachGroupOfRow(in, end, []string{"ipv4", "ipv6", "special", "unscanned"}, func(g group, sets rowSets) (taken, size vector) { return sortMatches(g, in, sets) })
}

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

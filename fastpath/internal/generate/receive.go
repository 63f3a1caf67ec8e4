package main

func receiveRoutines() {
	routine("receiveRow", receiveRow)
	routine("receiveIPRow", receiveIPRow)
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
	row := parameter("got").follow()
	inBothWidths(func() {
		bytes, port, table := zeroVector(), broadcast(load(in.field("index"))), broadcast(in.field("table"))
		eachGroupUpTo(end, func(g group) {
			taken, size := body(g, sets)
			g.collect(sets["taken"], taken)
			bytes.accumulate("VPADDD", taken.and(g.at("length")))
			g.at("size").set(size)
			g.at("in").set(port)
			g.at("target").set(table)
			nothing := zeroVector()
			g.at("top").set(nothing)
			g.at("cut").set(nothing)
		})
		row.field("bytes").set(bytes.sum())
	})
	for _, name := range names {
		row.field(name).set(sets[name])
	}
}

// eachGroupUpTo starts with the row's first frame, wherever that lies.
func eachGroupUpTo(end register, body func(group)) {
	inBothWidths(func() {
		g := group{i: load(parameter("first"))}
		start := newLabel("group").here()
		body(g)
		start.when(g.i.add(imm(lanes())), under, end)
	})
}

// sortIP returns the lanes that have IPv4 or IPv6.
func (sets rowSets) sortIP(g group, etherType, ours vector) vector {
	ipv4, ipv6 := etherType.equals(lanesOf(named("etherIPv4"))).and(ours), etherType.equals(lanesOf(named("etherIPv6"))).and(ours)
	g.collect(sets["ipv4"], ipv4)
	g.collect(sets["ipv6"], ipv6)
	return ipv4.or(ipv6)
}

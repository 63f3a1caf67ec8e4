package main

// seats is an lfib.LabelView or an lfib.RouteView.
type seats struct{ view, firstPage place }

func seatsOf(field string) seats {
	view := b.field(field)
	return seats{view, load(view.field("pages")).memory().as("lfib.page")}
}

func seatSize() imm { return named("lfib.SeatSize") }

// entries are those of a group's seats. Only the fresh are up to date.
type entries struct{ fresh, target, handling, out vector }

func (e entries) has(op string) vector { return e.op().equals(lanesOf(named("lfib." + op))) }
func (e entries) op() vector           { return e.handling.and(e.fresh).and(lanesOf(0xff)) }

// read puts the seat of each lane's index into interim.seat, and has the body take their entries. Any lane must have a sound index.
// The loops are short, so that the cache misses overlap.
func (s seats) read(frames operand, index func(group) vector, body func(group, entries)) {
	eachGroup(frames, func(g group) {
		i := index(g)
		g.at("interim.page").set(i.right(named("lfib.pageBits")).with("VPMULLD", lanesOf(named("lfib.PageSize"))))
		g.at("interim.place").set(i.and(lanesOf(named("lfib.pageSize") - 1)).left(log2(int(seatSize()))).plus(broadcast(s.view.field("reader"))))
	})
	eachLane(frames, func(l lane) {
		page := s.firstPage.plus(load(l.at("interim.page")), 1)
		seat := load(l.at("interim.place")).add(page.field("seats"))
		seat.memory().prefetch()
		l.at("interim.seat").set(seat)
		l.at("interim.cell").set(load(page.field("edition")))
	})
	eachGroup(frames, func(g group) {
		words := g.transposed(func(l lane) place { return seatAt(load(l.at("interim.seat"))).span("Entry", "edition") })
		body(g, entries{words[3].equals(g.at("interim.cell")), words[0], words[1], words[2]})
	})
}

// countAndSort counts any set of frames in the seats that were read, and is the rest of setWay for some of them.
func countAndSort(frames, sorted register) {
	ways, kinds := b.field("ways").follow(), b.field("wayKinds").follow()
	eachIfAny(frames, func(f frame) {
		// The kind does not wait for the way.
		way := f.load("way")
		ways.plus(way, 1).prefetch()
		f.at("interim.sorts").set(load(kinds.after(way.shiftRight(wayShift()))))
		seatAt(f.load("interim.seat")).field("Counter").count(f.load("length"))
	})
	sortByKind(sorted)
}

// find returns the seat for the label of one entry, or jumps if that is out of date.
func (s seats) find(entry register, stale label) register {
	const labelShift = 12
	page := s.firstPage.after(load(entry).shiftRight(labelShift + named("lfib.pageBits")))
	seat := rotatedRight(entry, labelShift-log2(int(seatSize()))).and((named("lfib.pageSize") - 1) * seatSize()).add(s.view.field("reader")).add(page.field("seats"))
	stale.when(load(page.field("edition")), unequal, seatAt(seat).field("edition"))
	return seat
}

func seatAt(seat register) place { return seat.memory().as("lfib.Seat") }

func handlingOf(seat register) place { return seatAt(seat).field("Entry").span("Op", "Mode", "spare") }

// takeEntry counts the frame in a seat, and gives it that seat's handling and label. It returns the target.
func takeEntry(f frame, seat register) register {
	seatAt(seat).field("Counter").count(f.load("length"))
	f.at("handling").set(load(handlingOf(seat)))
	f.at("out").set(load(seatAt(seat).field("Entry.Out")))
	return load(seatAt(seat).field("Entry.Target"))
}

func lookupRoutines() {
	routine("lookUpTop", func() {
		frames, found, switched, ending := parameter("frames"), load(imm(0)), load(imm(0)), load(imm(0))
		seatsOf("labels").read(frames, func(g group) vector { return g.load("incoming").right(12) }, func(g group, e entries) {
			members := g.members()
			op := e.op().and(members)
			forwards := op.exceeds(lanesOf(named("lfib.Swap") - 1)).without(op.exceeds(lanesOf(named("lfib.PHP")))).and(leadsToWay(e.target))
			g.at("handling").set(e.handling)
			g.at("out").set(e.out)
			g.at("cut").set(op.right(1).and(forwards))
			g.update("target", op.exceeds(lanesOf(named("lfib.None"))), e.target)
			g.update("way", forwards, e.target.left(wayShift()))
			g.collect(found, e.fresh)
			g.collect(switched, forwards)
			special := g.load("incoming").right(12 + log2(int(named("nas.FirstLabel")))).isZero().and(members)
			g.collect(ending, op.equals(lanesOf(named("lfib.Terminate"))).or(special))
		})
		result("stale").set(without(frames, found))
		result("switched").set(switched)
		result("ending").set(ending)
		countAndSort(found.and(frames), switched)
	})
}

package main

// seats is an lfib.LabelView or an lfib.RouteView.
type seats struct{ view, firstPage place }

func seatsOf(field string) seats {
	view := b.field(field)
	return seats{view, load(view.field("pages")).memory().as("lfib.page")}
}

func seatSize() imm { return named("lfib.SeatSize") }

// fetch puts the seat of each lane's index into a column. Its loop is short, so that the cache misses overlap.
func (s seats) fetch(frames operand, column string, index func(group) vector) {
	reader := broadcast(s.view.field("reader"))
	eachGroup(frames, func(g group) {
		i := index(g)
		g.at("interim.page").set(i.right(named("lfib.pageBits")).with("VPMULLD", lanesOf(named("lfib.PageSize"))))
		g.at("interim.place").set(i.and(lanesOf(named("lfib.pageSize")-1)).with("VPMULLW", lanesOf(seatSize())).plus(reader))
	})
	eachLane(frames, func(l lane, page register) { page.set(l.at("interim.page")) }, func(l lane, page register) {
		seat := load(l.at("interim.place")).add(s.firstPage.plus(page, 1).field("seats"))
		seat.memory().prefetch()
		l.at(column).set(seat)
	})
}

// fetched returns that seat, or jumps if it is out of date.
func (s seats) fetched(f frame, column string, stale label) register {
	return upToDate(s.firstPage.plus(f.load("interim.page"), 1), f.load(column), stale)
}

// find is fetch and fetched for the label of one entry.
func (s seats) find(entry register, stale label) register {
	const labelShift = 12
	page := s.firstPage.after(load(entry).shiftRight(labelShift + named("lfib.pageBits")))
	return upToDate(page, rotatedRight(entry, labelShift-log2(int(seatSize()))).and((named("lfib.pageSize")-1)*seatSize()).add(s.view.field("reader")).add(page.field("seats")), stale)
}

func upToDate(page place, seat register, stale label) register {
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

// ways are the burst's, with their kinds.
type ways struct {
	first, count register
	kinds        place
}

func loadWays() ways {
	return ways{load(b.field("ways").bytes(0, 8)), load(b.field("ways").length()), b.field("wayKinds").follow()}
}

// wayAt uses up the index.
func wayAt(index register, first operand) place {
	way := index.memory().as("adjacency.Adjacency")
	index.shiftLeft(log2(way.size())).add(first)
	return way
}

// give is setWay, but for sortByKind. It uses up the index, and does not wait for the way.
func (w ways) give(f frame, index register) place {
	f.at("interim.sorts").set(load(w.kinds.after(index)))
	way := wayAt(index, w.first)
	f.at("way").set(index)
	return way
}

func lookupRoutines() {
	routine("lookUpTop", func() {
		others, labels := emptyResult("others"), seatsOf("labels")
		labels.fetch(parameter("frames"), "topSeat", func(g group) vector { return g.load("incoming").right(12) })
		ways, nothing := loadWays(), load(imm(0))
		each(parameter("frames"), func(f frame) {
			seat := labels.fetched(f, "topSeat", f.passOver(others))
			target := takeEntry(f, seat)
			f.at("target").set(target)
			// With no branch on the operation, an entry that names no way gets the first.
			compare(target, ways.count)
			ways.give(f, target.setOn(atLeast, nothing))
		}, "topSeat", "interim.page")

		switched, ending, wayCount := load(imm(0)), load(imm(0)), broadcast(ways.count)
		found := without(parameter("frames"), load(others))
		unless(found, equal, imm(0), func() {
			eachGroup(found, func(g group) {
				op := g.load("handling").and(lanesOf(0xff)).and(g.members())
				forwards := op.exceeds(lanesOf(named("lfib.Swap") - 1)).without(op.exceeds(lanesOf(named("lfib.PHP"))).or(g.load("target").atLeast(wayCount)))
				g.update("cut", forwards, op.right(1))
				g.collect(switched, forwards)
				g.collect(ending, op.equals(lanesOf(named("lfib.Terminate"))))
			})
		})
		result("switched").set(switched)
		result("ending").set(ending)
		sortByKind(switched)
	})
}

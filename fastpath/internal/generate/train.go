package main

import "slices"

// swapTrain is what the loops of sendSwaps keep in registers.
type swapTrain struct {
	train place
	// next points to the frame in hand among the others, up to end.
	next register
	end  place
	// These are the pattern's.
	lie, offset, capacity, header register
	labels                        seats
	// bytes sums the lengths of the frames that have been sent.
	bytes register
}

// car is a frame that is like the leader, with its top entry and that entry's seat.
type car struct {
	buffer                   place
	start, length, top, seat register
}

func trainRoutines() {
	routine("sendSwaps", func() {
		frames, count := sliceParameter("frames")
		t := swapTrain{train: b.field("train"), next: load(frames), labels: seatsOf("labels"), bytes: load(imm(0))}
		t.end, t.lie = local(t.next.plus(load(count), 8)), load(t.train.field("place"))
		t.offset, t.capacity, t.header = load(t.lie.low(2)), load(t.train.field("capacity")), load(t.train.field("header"))
		done := newLabel("done")
		for _, parts := range []int{1, 2} {
			unless(t.train.field("end"), over, imm(32*parts), func() {
				t.run(t.pattern(parts), done)
				done.jump()
			})
		}
		t.run(t.pattern(3), done)
		done.here()
		t.train.field("bytes").set(t.bytes)
		result("reached").set(t.reached())
	})
}

func (t swapTrain) reached() register {
	frames, _ := sliceParameter("frames")
	return load(t.next).sub(frames).shiftRight(3)
}

// comparison jumps unless the frame that starts there fits the pattern.
type comparison func(start register, odd label)

func (t swapTrain) part(name string, at int) place { return t.train.field(name).bytes(at, 32) }

// pattern holds up to three parts of 32 bytes in vectors. With three, it reads any further ones.
func (t swapTrain) pattern(parts int) comparison {
	mask, want, equal := make([]vector, parts), make([]vector, parts), make([]vector, parts)
	for i := range parts {
		mask[i], want[i], equal[i] = loadVector(t.part("mask", 32*i)), loadVector(t.part("want", 32*i)), loadVector(t.part("equal", 32*i))
	}
	var expected []place
	for _, signs := range signsInPairs(equal) {
		expected = append(expected, local(signs))
	}
	return func(start register, odd label) {
		same := make([]vector, parts)
		for i := range same {
			same[i] = mask[i].and(start.memory().bytes(32*i, 32)).equalHalves(want[i])
		}
		for i, signs := range signsInPairs(same) {
			odd.when(signs, unequal, expected[i])
		}
		if parts == 3 {
			t.compareFrom(32*imm(parts), start, odd)
		}
	}
}

func signsInPairs(masks []vector) (signs []register) {
	for pair := range slices.Chunk(masks, 2) {
		if len(pair) == 2 {
			pair = []vector{pair[0].packed(pair[1])}
		}
		signs = append(signs, pair[0].byteSigns())
	}
	return signs
}

func (t swapTrain) compareFrom(first imm, start register, odd label) {
	compared := newLabel("compared")
	rarely("deeper", func() {
		at := load(first)
		again := newLabel("block").here()
		part := func(name string) place { return t.part(name, 0).plus(at, 1) }
		wrong := loadVector(start.memory().plus(at, 1)).and(part("mask")).equalHalves(part("want")).xor(part("equal"))
		wrong.test(wrong)
		odd.on(notZero)
		again.when(at.add(imm(32)), under, t.train.field("end"))
		compared.jump()
	}).when(t.train.field("end"), over, first)
	compared.here()
}

// loop has the body send each frame that is like the leader, or jump to odd. It jumps to stop when too many did.
func (t swapTrain) loop(fits comparison, stop label, body func(c car, odd label)) {
	start, next := newLabel("frame").here(), newLabel("next")
	odd := rarely("odd", func() {
		odds := load(t.train.field("odds"))
		t.train.field("odd").index(odds).set(load(t.next.memory().bytes(0, 8)))
		t.train.field("odds").set(odds.add(imm(1)))
		next.when(odds, under, named("mostOdd"))
		t.end.set(t.next.add(imm(8)))
		stop.jump()
	})
	c := car{buffer: load(t.next.memory().bytes(0, 8)).memory().as("Frame")}
	odd.when(placing(c.buffer), unequal, t.lie)
	odd.when(c.buffer.field("Capacity"), under, t.capacity)
	c.length = load(c.buffer.field("Length"))
	odd.when(c.length, under, t.train.field("length"))
	c.start = load(c.buffer.field("Buffer")).add(t.offset)
	fits(c.start, odd)
	c.top = loadBigEndian(t.body(c))
	odd.when(c.top.low(1), atMost, imm(1))
	c.seat = t.labels.find(c.top, odd)
	body(c, odd)
	t.bytes.add(c.length)
	next.here()
	start.when(t.next.add(imm(8)), under, t.end)
}

func (t swapTrain) body(c car) place { return c.start.memory().plus(t.header, 1).bytes(0, 4) }

func (t swapTrain) swap(c car) {
	seat := seatAt(c.seat)
	seat.field("Counter").count(c.length)
	t.body(c).setBigEndian(c.top.and(imm(0xfff)).memory().plus(load(seat.field("Entry.Out")).shiftLeft(12), 1).bytes(-1, 1).address())
}

// addresses are two runs of eight bytes, which cover a way's header but for its EtherType, with one tag or none.
func (t swapTrain) addresses(way place) [2]place {
	return [2]place{plainHeaderEnd(way).bytes(0, 8).plus(load(t.header).negate(), 1), plainHeaderEnd(way).bytes(-10, 8)}
}

func (t swapTrain) addressesOf(c car) [2]place {
	return [2]place{c.start.memory().bytes(0, 8), t.body(c).bytes(-10, 8)}
}

func (t swapTrain) run(fits comparison, done label) {
	// While the frames go the leader's way, as where a link has one neighbour, vectors hold all that it gives them.
	leaders := func() place { return unheldWays().at(load(b.field("way").element(0))) }
	way, entry, apart := leaders(), load(t.train.field("entry")), newLabel("apart")
	longest := local(load(way.field("Room")).add(t.header))
	var addresses [2]vector
	for i, run := range t.addresses(way) {
		addresses[i] = newVector().half().from("VMOVQ", run)
	}
	ports := newVector().half().from("VMOVQ", local(load(b.field("in").element(0)).shiftLeft(32).or(load(way.span("Device", "Port")))))
	t.loop(fits, apart, func(c car, odd label) {
		apart.when(seatAt(c.seat).field("Entry").span("Target", "Op", "Mode", "spare"), unequal, entry)
		odd.when(c.length, over, longest)
		t.swap(c)
		for i, to := range t.addressesOf(c) {
			instruction("VMOVQ", writes, addresses[i].op(0), to.mem)
		}
		instruction("VMOVQ", writes, ports.op(0), c.buffer.span("Dest", "OutPort", "InPort").mem)
	})
	apart.here()
	newSender().sent.index(load(leaders().field("Port"))).add(t.reached().sub(t.train.field("odds")).shiftLeft(named("datapath.packetsAt")).add(t.bytes))

	done.when(t.next, atLeast, t.end)
	keepsPlace := local(t.header.offsetBy(named("adjacency.Plain") << 8))
	t.loop(fits, done, func(c car, odd label) {
		odd.when(seatAt(c.seat).field("Entry.Op"), unequal, named("lfib.Swap"))
		index := load(seatAt(c.seat).field("Entry.Target"))
		odd.when(index, atLeast, b.field("ways").length())
		way := unheldWays().at(index.shiftLeft(wayShift()))
		odd.when(load(way.span("HeaderLength", "Kind")), unequal, keepsPlace)
		odd.when(load(way.field("Room")).add(t.header), under, c.length)
		t.swap(c)
		for i, run := range t.addresses(way) {
			t.addressesOf(c)[i].set(load(run))
		}
		c.buffer.field("InPort").set(load(b.field("in").element(0)))
		newSender().address(c.buffer, way, load(c.length))
	})
}

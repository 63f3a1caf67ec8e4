package main

// sender finishes frames, as burst.sendFrame does.
type sender struct{ sent place }

func newSender() sender { return sender{b.field("node").follow().field("sentLately")} }

func ethernetLength() int { return int(named("ethernetLength")) }

// plainHeaderEnd is where a Plain way's header ends, and headerEnd where any way's does.
func plainHeaderEnd(way place) place { return way.field("Labels") }
func headerEnd(way place) place      { return way.plus(load(way.field("headerEnd")), 1).held() }

// writeHeader writes one of any length, with no branch, and returns where it starts and its length. The change of the EtherType may be nil.
func writeHeader(way, end place, body register, change operand) (start, length register) {
	last := loadHalf(end.bytes(-16, 16))
	if change != nil {
		last = last.xor(change)
	}
	length = load(way.field("HeaderLength"))
	back := load(length).negate()
	first := load(end.plus(back, 1).bytes(0, 8))
	body.memory().bytes(-16, 16).set(last)
	body.add(back).memory().bytes(0, 8).set(first)
	return body, length
}

// typeChange is the parameter, at the end of a vector.
func typeChange() vector {
	return newVector().half().from("VMOVQ", parameter("change")).with("VPSLLDQ", imm(8))
}

// finish takes a frame that has been written. It uses up the registers.
func (s sender) finish(f frame, way place, start, length register) {
	buffer, padded := f.pointee("frames", "Frame"), newLabel("padded")
	rarely("pad", func() {
		nothing := zeroVector().half()
		for at := 0; at < int(named("mostPadding")); at += 16 {
			start.memory().plus(length, 1).bytes(at, 16).set(nothing)
		}
		length.set(named("shortestFrame"))
		padded.jump()
	}).when(length, under, named("shortestFrame"))
	padded.here()
	buffer.field("Offset").set(start.sub(buffer.field("Buffer")))
	// The two bytes after Length say nothing without a flag.
	buffer.span("Total", "Length").bytes(0, 8).set(rotatedRight(length, 32).or(length))
	s.address(buffer, way, length)
}

// address gives a frame its way's device and port, and is datapath.Node.NoteSent. It uses up the length.
func (s sender) address(buffer, way place, length register) {
	both := load(way.span("Device", "Port"))
	buffer.span("Dest", "OutPort").set(both)
	s.sent.index(both.shiftRight(16)).add(noted(length))
}

// noted is what a packet adds to a datapath.note. It uses up the length.
func noted(length register) register { return length.setBit(named("datapath.packetsAt")) }

// lowerTTL is the end of forwardIP.
func lowerTTL(f frame, ip, offset register) {
	ip.memory().plus(offset, 1).bytes(0, 4).set(f.load("ttlWord"))
}

// fittingPayload returns a frame's payload and that payload's size, or jumps if that does not fit its way.
func fittingPayload(f frame, way place, long label) (payload, size register) {
	size = f.load("total")
	long.when(size, over, way.field("Room"))
	return f.load("payload"), size
}

func sendRoutines() {
	routine("send", func() {
		s, ways, change := newSender(), heldWays(), typeChange()
		each(parameter("frames"), func(f frame) {
			way := ways.of(f)
			start, length := writeHeader(way, headerEnd(way), f.load("body"), change)
			s.finish(f, way, start, length.add(f.load("size")))
		}, "way", "body")
	})

	routine("sendIP", func() {
		others, s, ways, change, ttlWord := emptyResult("others"), newSender(), heldWays(), typeChange(), load(parameter("ttlWord"))
		each(parameter("frames"), func(f frame) {
			way := ways.of(f)
			ip, size := fittingPayload(f, way, f.passOver(others))
			lowerTTL(f, ip, ttlWord)
			start, length := writeHeader(way, plainHeaderEnd(way), ip, change)
			s.finish(f, way, start, length.add(size))
		}, "way", "payload")
	})
}

package main

// sender finishes frames, as burst.sendFrame does.
type sender struct{ sent place }

func newSender() sender { return sender{b.field("node").follow().field("sent")} }

// lastOfHeader is so many bytes from a distance before the end of a way's header.
func lastOfHeader(way place, distance, count int) place {
	return way.field("Header").bytes(int(named("adjacency.HeaderRoom"))-distance, count)
}

func ethernetLength() int { return int(named("ethernetLength")) }

// writeHeader writes one with no tags, and with the EtherType changed. It keeps off the cache line before the frame's own.
func writeHeader(way place, body register, change operand) {
	body.memory().bytes(-8, 8).set(load(lastOfHeader(way, 8, 8)).xor(change))
	body.memory().bytes(-ethernetLength(), 8).set(load(lastOfHeader(way, ethernetLength(), 8)))
}

// writeLabelledHeader writes 16 bytes from a distance before the body.
func writeLabelledHeader(way place, body register, distance int) {
	body.memory().bytes(-distance, 16).set(loadHalf(lastOfHeader(way, distance, 16)))
}

// finish follows the writing of the header, and adds any tags to that.
func (s sender) finish(f frame, way place, body, size register) {
	buffer, tagged, padded := f.pointee("frames", "Frame"), newLabel("tagged"), newLabel("padded")
	length, start := size.offsetBy(imm(ethernetLength())), body.offsetBy(-imm(ethernetLength()))
	rarely("tags", func() {
		room := int(named("adjacency.HeaderRoom"))
		body.memory().bytes(-room, 8).set(load(lastOfHeader(way, room, 8)))
		tags := load(way.field("HeaderLength")).sub(imm(ethernetLength()))
		length.add(tags)
		start.sub(tags)
		tagged.jump()
	}).when(way.field("HeaderLength"), unequal, imm(ethernetLength()))
	tagged.here()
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
	buffer.field("Total").set(length)
	buffer.field("Length").set(length)
	s.address(buffer, way, length)
}

// address gives a frame its way's device and port, and counts it there.
func (s sender) address(buffer, way place, length register) {
	both := load(way.span("Device", "Port"))
	buffer.span("Dest", "OutPort").set(both)
	s.counter(both).count(length)
}

// counter is datapath.Node.Sent for the port after a device, which it uses up.
func (s sender) counter(deviceAndPort register) place {
	counter := s.sent.element(0)
	shift := log2(counter.size())
	return counter.plus(deviceAndPort.shiftRight(16-shift).and((named("datapath.MostPorts")-1)<<shift), 1)
}

// lowerTTL is the end of forwardIP.
func lowerTTL(f frame, ip, offset register) {
	ip.memory().plus(offset, 1).bytes(0, 4).set(f.load("ttlWord"))
}

// fittingPayload returns a frame's way, its payload and that payload's size, or jumps if that does not fit.
func fittingPayload(f frame, long label) (way place, payload, size register) {
	way, size = f.way(), f.load("total")
	long.when(size, over, way.field("Room"))
	return way, f.load("payload"), size
}

func sendRoutines() {
	routine("send", func() {
		s, change := newSender(), load(parameter("change"))
		each(parameter("frames"), func(f frame) {
			way, body := f.way(), f.load("body")
			writeHeader(way, body, change)
			s.finish(f, way, body, f.load("size"))
		}, "way", "body", "frames")
	})

	routine("sendIP", func() {
		others, s, change, ttlWord := emptyResult("others"), newSender(), load(parameter("change")), load(parameter("ttlWord"))
		each(parameter("frames"), func(f frame) {
			way, ip, size := fittingPayload(f, f.passOver(others))
			lowerTTL(f, ip, ttlWord)
			writeHeader(way, ip, change)
			s.finish(f, way, ip, size)
		}, "way", "payload", "frames")
	})
}

package main

// hasher repeats datapath.FlowKey.
type hasher struct {
	multiplier register
	ports      place
}

func newHasher() hasher {
	return hasher{load(quadword(uint64(named("datapath.Multiplier")))), global("portMasks").held()}
}

func (h hasher) sum(f frame, key register) {
	f.at("flow").set(key.multiply(h.multiplier).shiftRight(32))
}

func (h hasher) withLabels(sum register) register {
	return sum.multiply(h.multiplier).add(b.field("key"))
}

// ipv4 is wrong for a fragment, and for a packet that ends before its ports.
func (h hasher) ipv4(f frame, key register, ip place) {
	protocol := load(ip.bytes(9, 1))
	more := load(ip.bytes(int(named("ipv4Length")), 4)).and(h.ports.index(protocol)).shiftLeft(8).xor(protocol.xor(h.multiplier))
	h.sum(f, foldedProduct(key.xor(ip.bytes(12, 8)), more))
}

func (h hasher) ipv6(f frame, key register, ip place) {
	for _, at := range []int{8, 16, 24} {
		key = foldedProduct(key.xor(ip.bytes(at, 8)), h.multiplier)
	}
	protocol := load(ip.bytes(6, 1))
	ports := load(ip.bytes(int(named("ipv6Length")), 4)).and(h.ports.index(protocol))
	more := loadBigEndian(ip.bytes(0, 4)).and(imm(0xfffff)).shiftLeft(8).or(protocol).shiftLeft(32).or(ports).xor(h.multiplier)
	h.sum(f, foldedProduct(key.xor(ip.bytes(32, 8)), more))
}

const portsLength = 4

func hashRoutines() {
	eachHashed := func(name string, body func(f frame, h hasher, other label)) {
		routine(name, func() {
			others, h := emptyResult("others"), newHasher()
			each(parameter("frames"), func(f frame) { body(f, h, f.passOver(others)) }, "payload")
		})
	}
	eachHashed("hashIPv4", func(f frame, h hasher, other label) {
		const fragmentBits = 0xff3f
		ip := f.load("payload").memory()
		test(ip.bytes(6, 2), imm(fragmentBits))
		other.on(notZero)
		other.when(f.at("total"), under, named("ipv4Length")+portsLength)
		h.ipv4(f, load(b.field("key")), ip)
	})
	eachHashed("hashIPv6", func(f frame, h hasher, other label) {
		other.when(f.at("total"), under, named("ipv6Length")+portsLength)
		h.ipv6(f, load(b.field("key")), f.load("payload").memory())
	})
	routine("hashLabelled", func() {
		others, frames := result("others"), hashable()
		sumLabels(frames)
		h := newHasher()
		eachIfAny(frames, h.ipv4IfWhole, "body", "interim.place")
		eachIfAny(flagged(without(parameter("frames"), load(others))), func(f frame) {
			other, ip := f.passOver(others), payloadOf(f, f.load("body"))
			other.when(load(ip.bytes(0, 1)).shiftRight(4), unequal, imm(6))
			length := loadBigEndian(ip.bytes(4, 4)).shiftRight(16)
			other.when(length, under, imm(portsLength))
			other.when(length.add(named("ipv6Length")), over, f.at("interim.cell"))
			h.ipv6(f, h.withLabels(f.load("interim.given")), ip)
		})
	})
}

// hashable returns the frames that are not tall and have no entropy label.
// It notes their labels, where their payload starts and that payload's size, and sets the result to the others.
func hashable() register {
	frames := load(imm(0))
	eachGroup(parameter("frames"), func(g group) {
		special, depth := g.among(b.field("special")), g.load("depth")
		g.at("interim.pending").set(g.labels(special))
		offset := special.and(g.at("headerWords")).plus(depth).left(2)
		g.at("interim.place").set(offset)
		g.at("interim.cell").set(g.load("size").minus(offset))
		g.at("interim.given").set(zeroVector())
		g.putAddresses("interim.node", [2]vector{loadVector(g.halves("body")[0]), loadVector(g.halves("body")[1])})
		g.collect(frames, special.and(g.at("entropy.low")).isZero().without(g.isTall()))
	})
	result("others").set(without(parameter("frames"), frames))
	return frames.and(parameter("frames"))
}

func payloadOf(f frame, body register) place { return body.add(f.load("interim.place")).memory() }

// sumLabels is sumOf, in rounds of four entries. It adds to interim.given.
func sumLabels(frames register) {
	left, offset, done := load(frames), load(imm(0)), newLabel("summed")
	again := newLabel("round").here()
	done.whenEmpty(left)
	more := load(imm(0))
	eachGroup(left, func(g group) {
		labels, sum := g.load("interim.pending"), g.load("interim.given")
		for k, word := range g.transposed(func(l lane) place { return load(l.at("interim.node")).memory().plus(offset, 1).bytes(0, 16) }) {
			sum = sum.plus(labels.left(31-imm(k)).with("VPSRAD", imm(31)).and(lanesOf(named("datapath.LabelBits"))).and(word))
		}
		g.at("interim.given").set(sum)
		labels = labels.right(4)
		g.at("interim.pending").set(labels)
		g.collectAny(more, labels)
	})
	left.and(more)
	offset.add(imm(16))
	again.jump()
	done.here()
}

// ipv4IfWhole flags the frames whose payload is not that, with no branch, as which those are is anyone's guess.
func (h hasher) ipv4IfWhole(f frame) {
	const versionLengthsAndFragment, plainIPv4 = 0xff00ffff_00003fff, 0x45 << 56
	ip := payloadOf(f, f.load("body"))
	// All else gets too great a length.
	total := rotatedRight(loadBigEndian(ip.bytes(0, 8)).and(quadword(versionLengthsAndFragment)).xor(quadword(plainIPv4)), 32)
	f.passOver(result("others")).when(total, under, named("ipv4Length")+portsLength)
	compare(total, f.load("interim.cell"))
	f.flag(over)
	h.ipv4(f, h.withLabels(f.load("interim.given")), ip)
}

package main

import "slices"

// hasher repeats datapath.FlowKey.
type hasher struct {
	multiplier register
	ports      place
}

func newHasher() hasher {
	return hasher{load(wide(uint64(named("datapath.Multiplier")))), global("portMasks").held()}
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
	eachHashed("hashUnderIPv6", func(f frame, h hasher, other label) {
		sum, ip, size := anyLabels(f, other)
		other.when(load(ip.bytes(0, 1)).shiftRight(4), unequal, imm(6))
		length := loadBigEndian(ip.bytes(4, 4)).shiftRight(16)
		other.when(length, under, imm(portsLength))
		other.when(length.add(named("ipv6Length")), over, size)
		h.ipv6(f, h.withLabels(sum), ip)
	})

	hashUnderLabels("hashPlain", func() labelSum {
		// Read from the right place, this masks as many labels as a stack has.
		masks := data(slices.Concat(slices.Repeat([]byte{0xff, 0xff, 0xf0, 0}, 8), make([]byte, 32))).bytes(32, 4).held()
		return func(f frame, deep label) (register, place, register) {
			body, depth := f.load("body"), f.load("depth")
			deep.when(depth, over, imm(8))
			ip := entryAt(body, depth).held()
			sum := loadVector(masks.after(depth.negate())).and(body.memory()).sum()
			return sum, ip, f.load("size").plus(depth, 4)
		}
	})
	hashUnderLabels("hashSpecial", func() labelSum { return anyLabels })
}

// labelSum returns the sum of a frame's labels, its payload and that payload's size, or jumps if the stack is too deep.
type labelSum func(f frame, deep label) (sum register, payload place, size register)

func anyLabels(f frame, deep label) (register, place, register) {
	s, body, depth := stackOrNone(f), f.load("body"), f.load("depth")
	deep.when(depth, over, imm(16))
	labels := broadcast(labelsOf(s, depth))
	block := func(labels vector, at int) vector {
		return labels.bitMask().and(body.memory().bytes(at, 32)).and(lanesOf(named("datapath.LabelBits")))
	}
	sum := block(labels, 0).plus(block(labels.right(8), 32)).sum()
	words := depth.add(load(s.field("payload")))
	return sum, entryAt(body, words).held(), f.load("size").plus(words.negate(), 4)
}

// hashUnderLabels has no branch on whether the payload is whole IPv4, as that is anyone's guess. All else gets too great a length.
func hashUnderLabels(name string, ready func() labelSum) {
	const versionLengthsAndFragment, plainIPv4 = 0xff00ffff_00003fff, 0x45 << 56
	routine(name, func() {
		others, h, labels := emptyResult("others"), newHasher(), ready()
		each(parameter("frames"), func(f frame) {
			// A group is fetched while its flow is hashed.
			f.way().prefetch()
			other := f.passOver(others)
			sum, ip, size := labels(f, other)
			total := rotatedRight(loadBigEndian(ip.bytes(0, 8)).and(wide(versionLengthsAndFragment)).xor(wide(plainIPv4)), 32)
			other.when(total, under, named("ipv4Length")+portsLength)
			compare(total, size)
			f.flag(over)
			h.ipv4(f, h.withLabels(sum), ip)
		}, "body", "depth")
		others.or(flagged(parameter("frames")))
	})
}

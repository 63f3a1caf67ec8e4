package main

func ipRoutines() {
	routine("checkIPv4", func() {
		sound := load(imm(0))
		// A lane that is no member reads this.
		harmless := newVector().from("VPBROADCASTQ", local(b.field("stacks").address()))
		eachGroup(parameter("frames"), func(g group) {
			starts, size := g.rest()
			for half, members := range g.members().widened("VPMOVSXDQ") {
				g.halves("payload")[half].set(harmless.unless(members, starts[half]))
			}
			g.at("interim.cell").set(size)
		})
		eachLane(parameter("frames"), func(l lane, ip register) { ip.set(l.at("payload")) }, func(l lane, ip register) { l.at("interim.place").set(load(ip.memory().bytes(0, 4))) })
		eachGroup(parameter("frames"), func(g group) {
			words := transposed(g, "payload", 4)
			limit := g.pipeTTL().or(g.at("incoming")).and(lanesOf(0xff))
			g.collect(sound, checkHeaders(g, [5]vector{g.load("interim.place"), words[0], words[1], words[2], words[3]}, g.load("interim.cell"), limit))
		})
		result("others").set(without(parameter("frames"), sound))
	})

	routine("checkIPv6", func() {
		others := emptyResult("others")
		each(parameter("frames"), func(f frame) {
			other, cut := f.passOver(others), f.load("cut")
			start := entryAt(f.load("body"), cut).address()
			ip := start.memory()
			class := loadBigEndian(ip.bytes(0, 4)).shiftRight(22).sub(imm(6 << 6))
			other.when(class, atLeast, imm(1<<6))
			total := loadBigEndian(ip.bytes(4, 4)).shiftRight(16).add(named("ipv6Length"))
			other.when(total.plus(cut, 4), over, f.at("size"))
			for _, address := range []int{8, int(named("ipv6Destination"))} {
				// All martians start with 0xfe, 0xff or 0.
				other.when(load(ip.bytes(address, 1)).add(imm(2)).low(1), under, imm(3))
			}
			target := f.load("target")
			other.when(target, atLeast, b.field("prefixes").length())
			ttl, limit := load(ip.bytes(7, 1)), load(f.at("incoming").bytes(0, 1)).or(pipeTTL(f))
			compare(ttl, limit)
			ttl.setOn(over, limit).sub(imm(1))
			other.on(signedAtMost)

			f.at("payload").set(start)
			f.at("total").set(total)
			f.at("dscp").set(class)
			f.at("trie").set(target.memory().plus(target, 1).bytes(1, 1).address())
			f.at("destination").set(load(ip.bytes(int(named("ipv6Destination")), 4)))
			f.at("ttlWord").set(load(ip.bytes(int(named("ipv6TTLWord")), 4)))
			f.at("ttlWord").element(3).set(ttl)
			f.at("stamp").set(class.shiftRight(3).shiftLeft(9).or(ttl))
		}, "body", "cut")
	})
}

// checkHeaders writes the columns for the five words of eight IPv4 headers, and returns the lanes that are sound. The limit of the TTL may be nil.
func checkHeaders(g group, words [5]vector, size vector, limit operand) vector {
	g.at("destination").set(words[4])
	target := g.load("target")
	g.at("trie").set(target.plus(target))
	total := words[0].shuffled(3, 2, none, none, 7, 6, none, none, 11, 10, none, none, 15, 14, none, none)
	g.at("total").set(total)
	bad := total.exceeds(size).or(loadVector(lanesOf(named("ipv4Length"))).exceeds(total)).or(target.atLeast(broadcast(b.field("prefixes").length())))
	wrong := suspects(words[3], words[4]).or(words[0].and(lanesOf(0xff)).xor(lanesOf(0x45)))

	lowered, less := words[2].and(lanesOf(0xff)), operand(lanesOf(1))
	if ttl := lowered; limit != nil {
		lowered = ttl.min(limit)
		less = ttl.minus(lowered).plus(less)
	}
	lowered = lowered.minus(lanesOf(1))
	g.at("ttlWord").set(withLowerTTL(words[2], less))
	g.at("stamp").set(words[0].right(4).and(lanesOf(7 << 9)).or(lowered))
	g.at("dscp").set(words[0].right(10).and(lanesOf(63)))
	return lowered.exceeds(lanesOf(0)).without(bad).and(checksumError(words).or(wrong).isZero())
}

// transposed returns four words from an offset at each lane's address in a column.
func transposed(g group, column string, offset int) (words [4]vector) {
	var rows [4]vector
	for i := range rows {
		at := func(lane int) place { return load(g.at(column).bytes(8*lane, 8)).memory().bytes(offset, 16) }
		rows[i] = newVector().from("VINSERTI128", imm(1), at(i+4), loadHalf(at(i)).full())
	}
	for pair, opcode := range []string{"VPUNPCKLDQ", "VPUNPCKHDQ"} {
		upper, lower := rows[0].with(opcode, rows[1]), rows[2].with(opcode, rows[3])
		words[2*pair], words[2*pair+1] = upper.with("VPUNPCKLQDQ", lower), upper.with("VPUNPCKHQDQ", lower)
	}
	return words
}

// checksumError is zero where the sum of the words' halves, folded, is all ones.
func checksumError(words [5]vector) vector {
	// With its top bit turned, each half counts as 0x8000 less, and one instruction adds two.
	var sums [5]vector
	for i, word := range words {
		sums[i] = word.xor(lanesOf(0x80008000)).with("VPMADDWD", lanesOf(0x00010001))
	}
	sum := sums[0].plus(sums[1]).plus(sums[2].plus(sums[3])).plus(sums[4].plus(lanesOf(10 * 0x8000)))
	return sum.plus(sum.right(16)).with("VPANDN", lanesOf(0xffff))
}

// suspects is zero where neither address starts with 0, 127, 169 or an octet from 224 on, as datapath.Suspect4 has it.
// Each of the four has a bit, in a table for an octet's low nibble and in one for its high.
func suspects(source, destination vector) vector {
	const zero, loopback, linkLocal, high = 1, 2, 4, 8
	lows := bytesOf(zero|high, high, high, high, high, high, high, high, high, linkLocal|high, high, high, high, high, high, loopback|high)
	highs := bytesOf(zero, 0, 0, 0, 0, 0, 0, loopback, 0, 0, linkLocal, 0, 0, 0, high, high)
	octets := source.left(8).and(lanesOf(0xff00)).or(destination.and(lanesOf(0xff)))
	lookUp := func(table place, nibbles vector) vector {
		return loadVector(table).with("VPSHUFB", nibbles.and(bytesOf(15)))
	}
	return lookUp(lows, octets).and(lookUp(highs, octets.right(4))).and(lanesOf(0xffff))
}

// withLowerTTL is datapath.IPv4Header.WithTTL, for the word as it lies in memory.
func withLowerTTL(word vector, less operand) vector {
	checksum := word.right(16).plus(less)
	checksum = checksum.minus(checksum.exceeds(lanesOf(0xfffe)))
	return newVector().from("VPBLENDW", imm(0b10101010), checksum.left(16), word.minus(less))
}

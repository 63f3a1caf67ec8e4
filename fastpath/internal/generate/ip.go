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
			words := headerWords(g)
			g.at("destination").set(words[4])
			target := g.load("target")
			g.at("trie").set(target.plus(target))
			total := words[0].shuffled(3, 2, none, none, 7, 6, none, none, 11, 10, none, none, 15, 14, none, none)
			g.at("total").set(total)
			bad := total.exceeds(size).or(loadVector(lanesOf(named("ipv4Length"))).exceeds(total)).or(target.atLeast(broadcast(b.field("prefixes").length())))
			wrong := checksumError(words).or(suspects(words[3], words[4])).or(words[0].and(lanesOf(0xff)).xor(lanesOf(0x45)))

			ttl := words[2].and(lanesOf(0xff))
			lowered := ttl.min(g.pipeTTL().or(g.at("incoming")).and(lanesOf(0xff))).minus(lanesOf(1))
			g.collect(sound, wrong.isZero().and(lowered.exceeds(lanesOf(0))).without(bad))
			g.at("ttlWord").set(withLowerTTL(words[2], ttl.minus(lowered)))
			g.at("stamp").set(words[0].right(4).and(lanesOf(7 << 9)).or(lowered))
			g.at("dscp").set(words[0].right(10).and(lanesOf(63)))
		})
		result("others").set(without(parameter("frames"), sound))
	})

	routine("checkIPv6", func() {
		others := emptyResult("others")
		each(parameter("frames"), func(f frame) {
			other, cut := f.passOver(others), load(f.at("cut"))
			start := entryAt(load(f.at("body")), cut).address()
			ip := start.memory()
			class := loadBigEndian(ip.bytes(0, 4)).shiftRight(22).sub(imm(6 << 6))
			other.when(class, atLeast, imm(1<<6))
			total := loadBigEndian(ip.bytes(4, 4)).shiftRight(16).add(named("ipv6Length"))
			other.when(total.plus(cut, 4), over, f.at("size"))
			for _, address := range []int{8, int(named("ipv6Destination"))} {
				// All martians start with 0xfe, 0xff or 0.
				other.when(load(ip.bytes(address, 1)).add(imm(2)).low(1), under, imm(3))
			}
			target := load(f.at("target"))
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
		})
	})
}

// headerWords returns the five words of eight headers.
func headerWords(g group) (words [5]vector) {
	var rows [4]vector
	words[4] = zeroVector()
	for lane := range 8 {
		ip := load(g.at("payload").bytes(8*lane, 8)).memory()
		if lane < len(rows) {
			rows[lane] = loadHalf(ip).full()
		} else {
			rows[lane-4] = newVector().from("VINSERTI128", imm(1), ip, rows[lane-4])
		}
		words[4] = words[4].replacing(1<<lane, ip.bytes(int(named("ipv4Destination"))-4*lane, 32))
	}
	for pair, opcode := range []string{"VPUNPCKLDQ", "VPUNPCKHDQ"} {
		upper, lower := rows[0].with(opcode, rows[1]), rows[2].with(opcode, rows[3])
		words[2*pair], words[2*pair+1] = upper.with("VPUNPCKLQDQ", lower), upper.with("VPUNPCKHQDQ", lower)
	}
	return words
}

// checksumError is zero where the sum of the words' halves, folded, is all ones.
func checksumError(words [5]vector) vector {
	sum, seconds := words[0], words[0].right(16)
	for _, word := range words[1:] {
		sum, seconds = sum.plus(word), seconds.plus(word.right(16))
	}
	sum = sum.minus(seconds.left(16)).plus(seconds)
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
func withLowerTTL(word, less vector) vector {
	checksum := word.right(16).plus(less)
	checksum = checksum.minus(checksum.exceeds(lanesOf(0xfffe)))
	return newVector().from("VPBLENDW", imm(0b10101010), checksum.left(16), word.minus(less))
}

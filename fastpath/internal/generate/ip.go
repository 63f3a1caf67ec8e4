package main

func ipRoutines() {
	routine("checkIPv4", func() {
		sound, ipv6 := load(imm(0)), load(imm(0))
		locatePayloads("payload", 0)
		eachGroup(parameter("frames"), func(g group) {
			words := g.wordsAt("payload", 4)
			g.collect(sound, checkHeaders(g, [5]vector{g.load("interim.place"), words[0], words[1], words[2], words[3]}, g.load("interim.cell"), g.ttlLimit()))
			g.collectAny(ipv6, g.load("interim.place").and(lanesOf(named("versionSixBit"))))
		})
		result("ipv6").set(ipv6)
		result("others").set(without(parameter("frames"), sound))
	})

	routine("checkIPv6", func() {
		frames, sound := parameter("frames"), load(imm(0))
		locatePayloads("interim.node", int(named("ipv6Destination")))
		eachGroup(frames, func(g group) { g.collect(sound, checkIPv6(g)) })
		result("others").set(without(frames, sound))
	})
}

// locatePayloads writes where they start into a column, their size to interim.cell, and the word at an offset to interim.place.
func locatePayloads(column string, offset int) {
	eachGroup(parameter("frames"), func(g group) {
		starts, size := g.rest()
		g.putAddresses(column, starts)
		g.at("interim.cell").set(size)
	})
	eachLane(parameter("frames"), func(l lane) { l.at("interim.place").set(load(load(l.at(column)).memory().bytes(offset, 4))) })
}

func (g group) ttlLimit() vector { return g.pipeTTL().or(g.at("incoming")).and(lanesOf(0xff)) }

func (g group) lacksTable(target vector) vector {
	return target.atLeast(broadcast(b.field("prefixes").length()))
}

// checkIPv6 writes the columns for the lanes that are sound, and returns those.
func checkIPv6(g group) vector {
	words, destination, target := g.wordsAt("interim.node", 0), g.load("interim.place"), g.load("target")
	class := words[0].byteSwapped().right(22).xor(lanesOf(6 << 6))
	total := words[1].byteSwapped().right(16).plus(lanesOf(named("ipv6Length")))
	ttl := words[1].right(24).min(g.ttlLimit()).minus(lanesOf(1))
	// All martians start with 0xfe, 0xff or 0.
	firstOctet := func(address vector) vector { return address.plus(lanesOf(2)).and(lanesOf(0xff)) }
	sound := firstOctet(words[2]).min(firstOctet(destination)).exceeds(lanesOf(2)).and(ttl.exceeds(lanesOf(0))).and(g.members()).
		without(class.exceeds(lanesOf(63)).or(total.exceeds(g.at("interim.cell"))).or(g.lacksTable(target)))
	g.update("total", sound, total)
	g.update("dscp", sound, class)
	g.update("trie", sound, target.plus(target).or(lanesOf(named("familyBit"))))
	g.update("destination", sound, destination)
	g.update("ttlWord", sound, words[1].and(lanesOf(0xffffff)).or(ttl.left(24)))
	g.update("stamp", sound, class.right(3).left(9).or(ttl))
	for half, lanes := range sound.widened("VPMOVSXDQ") {
		payloads := g.halves("payload")[half]
		payloads.set(loadVector(payloads).unless(lanes, g.halves("interim.node")[half]))
	}
	return sound
}

// checkHeaders writes the columns for the five words of IPv4 headers, and returns the lanes that are sound. The limit of the TTL may be nil.
func checkHeaders(g group, words [5]vector, size vector, limit operand) vector {
	g.at("destination").set(words[4])
	target := g.load("target")
	g.at("trie").set(target.plus(target))
	total := words[0].shuffled(3, 2, none, none, 7, 6, none, none, 11, 10, none, none, 15, 14, none, none)
	g.at("total").set(total)
	bad := total.exceeds(size).or(loadVector(lanesOf(named("ipv4Length"))).exceeds(total)).or(g.lacksTable(target))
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
	lookUp := func(table pattern, nibbles vector) vector {
		return loadVector(table).with("VPSHUFB", nibbles.and(bytesOf(15)))
	}
	return lookUp(lows, octets).and(lookUp(highs, octets.right(4))).and(lanesOf(0xffff))
}

// withLowerTTL is datapath.IPv4Header.WithTTL, for the word as it lies in memory.
func withLowerTTL(word vector, less operand) vector {
	checksum := word.right(16).plus(less)
	checksum = checksum.minus(checksum.exceeds(lanesOf(0xfffe)))
	return word.minus(less).and(lanesOf(0xffff)).or(checksum.left(16))
}

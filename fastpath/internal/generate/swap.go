package main

import "math/bits"

// inMemory is an entry as a load finds it.
func inMemory(entry imm) imm { return imm(bits.ReverseBytes32(uint32(entry))) }

// prepareTops does most of burst.newTop a group at a time. It sets the results
// for the frames that keep no label and those that expire, and returns the others.
func prepareTops() register {
	bare, expired := load(imm(0)), load(imm(0))
	eachGroup(parameter("frames"), func(g group) {
		describeTops(g)
		g.collect(bare, g.load("cut").equals(g.at("depth")))
		g.collect(expired, g.load("incoming").and(lanesOf(0xfe)).isZero())
	})
	result("bare").set(bare.and(parameter("frames")))
	labelled := without(parameter("frames"), bare)
	result("others").set(expired.and(labelled))
	return labelled.xor(expired)
}

// describeTops notes in interim.node where each new top lies, and in interim.cell the bytes from there on.
func describeTops(g group) {
	starts, size := g.rest()
	for half, start := range starts {
		g.halves("interim.node")[half].set(start)
	}
	g.at("interim.cell").set(size)
	swaps, pipe := g.load("handling").and(lanesOf(0xff)).equals(lanesOf(named("lfib.Swap"))), g.pipeTTL()
	kept := pipe.exceeds(lanesOf(0)).or(lanesOf(^named("nas.MaskTCTTL"))).unless(swaps, lanesOf(named("bottom")))
	given := g.load("out").left(12).or(g.load("incoming").minus(lanesOf(1)).and(lanesOf(named("nas.MaskTCTTL")))).without(kept)
	g.at("interim.unchanged").set(kept.byteSwapped())
	g.at("interim.given").set(given.byteSwapped())
	g.at("interim.piped").set(pipe.left(24))
}

// newTop follows describeTops, and returns the entry as it is to lie in memory.
func newTop(f frame, top register) register {
	return load(top.memory().bytes(0, 4)).and(f.at("interim.unchanged")).or(f.at("interim.given"))
}

func swapRoutines() {
	routine("swapOrPop", func() {
		frames, s, ways := prepareTops(), newSender(), heldWays()
		eachIfAny(frames, func(f frame) {
			way, top, size := ways.of(f), f.load("interim.node"), f.load("interim.cell")
			f.passOver(result("others")).when(size, over, way.field("Room"))
			// The header is written from its start, which keeps off the cache line before the frame's own.
			entry, length := newTop(f, top), load(way.field("HeaderLength"))
			back := load(length).negate()
			start := top.plus(back, 1)
			start.memory().bytes(0, 16).set(loadHalf(plainHeaderEnd(way).plus(back, 1)))
			top.memory().bytes(-8, 8).set(load(plainHeaderEnd(way).bytes(-8, 8)))
			top.memory().bytes(0, 4).set(entry)
			s.finish(f, way, start, length.add(size))
		}, "way", "interim.node")
	})
}

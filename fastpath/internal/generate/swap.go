package main

import "math/bits"

// inMemory is an entry as a load finds it.
func inMemory(entry imm) imm { return imm(bits.ReverseBytes32(uint32(entry))) }

// prepareTops does most of burst.newTop eight frames at a time. It sets the results
// for the frames that keep no label and those that expire, and returns the others.
func prepareTops() register {
	bare, expired := load(imm(0)), load(imm(0))
	eachGroup(parameter("frames"), func(g group) {
		starts, size := g.rest()
		for half, start := range starts {
			g.halves("interim.node")[half].set(start)
		}
		g.at("interim.cell").set(size)
		incoming, pipe := g.load("incoming"), g.pipeTTL()
		g.collect(bare, g.load("cut").equals(g.at("depth")))
		g.collect(expired, incoming.and(lanesOf(0xfe)).isZero())

		swaps := g.load("handling").and(lanesOf(0xff)).equals(lanesOf(named("lfib.Swap")))
		kept := pipe.exceeds(lanesOf(0)).or(lanesOf(^named("nas.MaskTCTTL"))).unless(swaps, lanesOf(named("bottom")))
		given := g.load("out").left(12).or(incoming.minus(lanesOf(1)).and(lanesOf(named("nas.MaskTCTTL")))).without(kept)
		g.at("interim.kept").set(kept.byteSwapped())
		g.at("interim.given").set(given.byteSwapped())
		g.at("interim.piped").set(pipe.left(24))
	})
	result("bare").set(bare.and(parameter("frames")))
	labelled := without(parameter("frames"), bare)
	result("others").set(expired.and(labelled))
	return labelled.xor(expired)
}

// newTop follows prepareTops, and returns the entry as it is to lie in memory.
func newTop(f frame, top register) register {
	return load(top.memory().bytes(0, 4)).and(f.at("interim.kept")).or(f.at("interim.given"))
}

func swapRoutines() {
	routine("swapOrPop", func() {
		frames, s := prepareTops(), newSender()
		eachIfAny(frames, func(f frame) {
			way, top, size := f.way(), f.load("interim.node"), f.load("interim.cell")
			f.passOver(result("others")).when(size, over, way.field("Room"))
			entry := newTop(f, top)
			writeLabelledHeader(way, top, ethernetLength())
			top.memory().bytes(0, 4).set(entry)
			s.finish(f, way, top, size)
		}, "way", "interim.node", "frames")
	})

	routine("pushOntoStacks", func() {
		frames, s, bottomless := prepareTops(), newSender(), loadVector(lanesOf(-1, -1, -1, -1, -1, -1, -1, ^inMemory(named("bottom"))))
		eachIfAny(frames, func(f frame) {
			other, way, top := f.passOver(result("others")), f.way(), f.load("interim.node")
			// A label of the route's own is for the twin.
			other.when(way.field("Takes").element(0), unequal, imm(0))
			hopByHop := f.at("hopByHop")
			table := load(way.field("more")).memory().as("adjacency.Push").field("copied").follow().field("underLast")
			copied := load(table.bytes(0, 1).after(load(hopByHop.field("index"))))
			other.when(copied, equal, named("adjacency.Unplaced"))
			pushed := load(way.field("Count")).add(copied)
			size := f.load("interim.cell").add(pushed)
			other.when(size, over, load(way.field("MTU")))
			block := bottomless.and(entryAt(top, load(hopByHop.field("end"))).bytes(-32, 32))

			// With no copy, the labels and the new top cover what is written for it.
			entry := newTop(f, top)
			stamp := broadcast(load(entry).or(f.at("interim.piped")).and(way.field("Takes"))).half()
			labels := stamp.or(way.field("Labels")).and(lanesOf(^inMemory(named("bottom"))))
			top.memory().bytes(-32, 32).set(block)
			formatA := top.memory().plus(copied.negate(), 1)
			instruction("VPEXTRD", writes, opsOf(0, imm(3), labels.and(lanesOf(inMemory(named("nas.MaskTCTTL")))).or(lanesOf(inMemory(named("nas.LabelMNA")<<12))), formatA)...)
			top.memory().bytes(0, 4).set(entry)
			formatA.bytes(-16, 16).set(labels)
			writeLabelledHeader(way, top.sub(pushed), 16)
			s.finish(f, way, top, size)
		}, "way", "interim.node")
	})
}

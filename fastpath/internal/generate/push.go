package main

import "encoding/binary"

// prepareFills works out, a group at a time and as they lie in memory, all that a push may take from a packet. It leaves in
// interim.given the route's label with the TC and TTL, and has the caller add what only a path takes.
func prepareFills(more func(group)) {
	eachGroup(parameter("frames"), func(g group) {
		g.at("interim.given").set(g.load("out").left(12).or(g.at("stamp")).or(g.pipeTTL()).byteSwapped())
		more(g)
	})
}

// prepareEntropy leaves the entropy label in interim.unchanged, and the EntropyBits in interim.piped, which a meter's marks are to join.
func prepareEntropy(g group) {
	flow := g.load("flow")
	g.at("interim.unchanged").set(entropyLabels(flow))
	g.at("interim.piped").set(flow.left(named("adjacency.EntropyShift")).and(lanesOf(named("adjacency.EntropyBits"))).byteSwapped())
}

// entropyLabels is adjacency.EntropyLabel, as its entry lies in memory.
func entropyLabels(hash vector) vector {
	turned, labels := hash.right(20).or(hash.left(12)), lanesOf(named("nas.MaxLabel")+1-named("nas.FirstLabel"))
	even, odd := turned.with("VPMULUDQ", labels), turned.with("VPSRLQ", imm(32)).with("VPMULUDQ", labels)
	return even.with("VPSRLQ", imm(32)).or(odd.and(lanesOf(0, -1))).plus(lanesOf(named("nas.FirstLabel"))).left(12).byteSwapped()
}

func taken(f frame, way place) vector {
	return broadcast(f.at("interim.given")).and(broadcast(way.field("Takes")))
}

// checkRoom jumps unless the frame has room before its payload for a layout's blocks, and for its words and a header.
func checkRoom(f frame, layout place, payload register, cramped label) {
	end := payload.memory().plus(load(layout.field("Words")).negate(), 4).bytes(-int(named("overshoot")), 1).address()
	roomy := newLabel("roomy")
	rarely("tight", func() {
		words := load(layout.field("Words"))
		room := load(payload).sub(f.pointee("frames", "Frame").field("Buffer"))
		cramped.when(room, under, words.times(4).add(named("adjacency.HeaderRoom")))
		cramped.when(room, under, words.add(named("adjacency.BlockWords")-1).and(-named("adjacency.BlockWords")).times(4))
		roomy.jump()
	}).when(end, under, f.pointee("frames", "Frame").field("Buffer"))
	roomy.here()
}

// filled is adjacency.Block.Write.
func filled(block place, fills vector) vector {
	return newVector().from("VPMOVZXBD", block.field("Takes")).picks(fills).or(block.field("Words"))
}

// writePath is that of package fastpath. It moves the body and the size to take in the path.
func writePath(f frame, way, layout place, body, size register) {
	var masks [8]imm
	masks[named("adjacency.stamped")], masks[named("adjacency.last")] = inMemory(named("nas.MaskTCTTL")), ^inMemory(named("bottom"))
	marked, spread, entropyBits := named("adjacency.marked"), named("adjacency.spread"), inMemory(named("adjacency.EntropyBits"))
	masks[named("adjacency.hashed")], masks[marked], masks[spread] = -1, ^entropyBits, entropyBits
	fills := taken(f, way).or(broadcast(way.field("Labels").element(3))).replacing(1<<named("adjacency.hashed"), broadcast(f.at("interim.unchanged"))).
		replacing(1<<marked|1<<spread, broadcast(f.at("interim.piped"))).and(lanesOf(masks[:]...))
	bytes, written := load(layout.field("Words")).shiftLeft(2), newLabel("written")
	body.memory().bytes(-32, 32).set(filled(layout.field("Last"), fills))
	size.add(bytes)
	body.sub(bytes)
	rarely("upper", func() {
		block := load(layout.field("Upper"))
		again := newLabel("block").here()
		body.memory().plus(bytes.sub(imm(32)), 1).bytes(-32, 32).set(filled(block.memory().as("adjacency.Block"), fills))
		block.add(imm(layout.field("Last").size()))
		again.when(bytes, over, imm(32))
		written.jump()
	}).when(bytes, over, imm(32))
	written.here()
}

// shortFront is the header and the labels of a Short way.
func shortFront(way place) place { return way.field("Labels").bytes(-16, 32) }

// shortMasks has what each word of that may take from a packet, at eight times the labels' bytes.
func shortMasks() place {
	var content []byte
	for labels := range 5 {
		for word := range 8 {
			var mask imm
			if word == 7 {
				mask = ^named("bottom")
			} else if word >= 8-labels {
				mask = named("nas.MaskTCTTL")
			}
			content = binary.BigEndian.AppendUint32(content, uint32(mask))
		}
	}
	return data(content).held()
}

func pushRoutines() {
	routine("pushPaths", func() {
		others := emptyResult("others")
		prepareFills(func(g group) {
			prepareEntropy(g)
			g.include("interim.piped", g.load("marks"))
		})
		each(parameter("frames"), func(f frame) {
			layout, body, size := f.pointee("path", "adjacency.Layout"), f.load("body"), f.load("size")
			checkRoom(f, layout, body, f.passOver(others))
			writePath(f, unheldWays().of(f), layout, body, size)
			f.at("body").set(body)
			f.at("size").set(size)
		})
	})

	routine("sendUnderLabels", func() {
		others, s, ways, ttlWord := emptyResult("others"), newSender(), heldWays(), load(parameter("ttlWord"))
		prepareFills(func(group) {})
		masks := shortMasks()
		each(parameter("frames"), func(f frame) {
			way := ways.of(f)
			body, size := fittingPayload(f, way, f.passOver(others))
			lowerTTL(f, body, ttlWord)
			pushed := load(way.field("Count"))
			body.memory().bytes(-32, 32).set(taken(f, way).and(masks.plus(pushed, 8)).or(shortFront(way)))
			pushed.add(load(way.field("HeaderLength")))
			s.finish(f, way, body.sub(pushed), size.add(pushed))
		}, "way", "payload")
	})

	routine("sendUnderPaths", func() {
		others, hooked, node := emptyResult("others"), emptyResult("hooked"), b.field("node").follow()
		tallies, meters := local(load(node.field("Policies").bytes(0, 8))), local(load(node.field("Meters").bytes(0, 8)))
		prepareFills(prepareEntropy)
		each(parameter("frames"), func(f frame) {
			c := pathChoice{frame: f, other: f.passOver(others), chosen: newLabel("chosen"), tallies: tallies, meters: meters, layout: newRegister()}
			c.way = unheldWays().of(f)
			c.payload, c.size = fittingPayload(f, c.way, c.other)
			c.choose()
			lowerTTL(f, c.payload, load(parameter("ttlWord")))
			writePath(f, c.way, c.layout.memory().as("adjacency.Layout"), c.payload, c.size)
			c.holdIfHooked(hooked)
			start, length := writeHeader(c.way, headerEnd(c.way), c.payload, nil)
			newSender().finish(f, c.way, start, length.add(c.size))
		}, "way")
	})
}

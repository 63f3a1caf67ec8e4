package main

import "fmt"

func inScope(scope string) string { return fmt.Sprintf("inScope.%d.low", named("nas."+scope)) }

var scopes = []string{"I2E", "HbH", "Select"}

func (g group) isTall() vector { return g.load("depth").exceeds(lanesOf(named("laneDepth"))) }

// labels is burst.labelsOf for the lanes that are not tall.
func (g group) labels(special vector) vector {
	return bitsBelow(g.at("depth")).without(special.and(g.at("spans.low")))
}

// stackRoutines walk in rounds, each of which takes the next special label of every frame.
func stackRoutines() {
	routine("walk", func() {
		frames, tall := parameter("frames"), load(imm(0))
		eachGroup(frames, func(g group) {
			members, isTall := g.members(), g.isTall()
			g.collect(tall, isTall.and(members))
			g.at("interim.pending").set(g.narrowed("specials", 0).and(members).without(isTall))
			for _, column := range []string{"spans.low", "entropy.low", "heads.low", "pointers.low", inScope("I2E"), inScope("HbH"), inScope("Select")} {
				g.clear(column, members)
			}
		})
		result("tall").set(tall)
		unsound, walked := load(imm(0)), without(frames, tall)
		unless(walked, equal, imm(0), func() {
			inBothWidths(func() {
				// The top bit, which Format D has, and no NAL.
				dataAndShort := newLineTest(0x07000080, 0x00000080, nil)
				each(walked, func(f frame) {
					body := f.load("body")
					readSpecial(f, body)
					noteFormats(f, body, dataAndShort)
				})
			})
			pending, done := load(walked), newLabel("walked")
			again := newLabel("round").here()
			more := load(imm(0))
			eachGroup(pending, func(g group) { takeSpecials(g, more, unsound) })
			done.whenEmpty(pending.set(more))
			each(pending, func(f frame) { readSpecial(f, f.load("body")) })
			again.jump()
			done.here()
			skipData(walked.remove(unsound), unsound)
		})
		result("unsound").set(unsound)
	})
}

// readSpecial puts the next special label and the entry after it into interim.openings.
func readSpecial(f frame, body register) {
	f.at("interim.openings").set(load(entryAt(body, first(f.at("interim.pending"))).bytes(0, 8)))
}

// noteFormats fills in interim.data and interim.short. Bits past the stack may be wrong.
func noteFormats(f frame, body register, t lineTest) {
	done := newLabel("noted")
	data, short := t.entries(body.memory())
	f.at("interim.data").set(data)
	f.at("interim.short").set(short)
	rarely("deeper", func() {
		at := load(imm(lineEntries))
		again := newLabel("block").here()
		data, short := t.entries(entryAt(body, at))
		f.at("interim.data").or(shiftedLeft(data, at))
		f.at("interim.short").or(shiftedLeft(short, at))
		again.when(at.add(imm(lineEntries)), under, f.at("depth"))
		done.jump()
	}).when(f.at("depth"), over, imm(lineEntries))
	done.here()
}

// takeSpecials is a turn of the first loop of burst.walkStack, for the two entries in interim.openings.
func takeSpecials(g group, more, unsound register) {
	pending := g.load("interim.pending")
	special := pending.lowest()
	label, next := g.narrowed("interim.openings", 0).byteSwapped().right(12), g.narrowed("interim.openings", 1).byteSwapped()
	scope := next.right(9).and(lanesOf(3))
	isNAS := label.equals(lanesOf(named("nas.LabelMNA"))).without(scope.equals(lanesOf(named("nas.ReservedScope"))))
	isEntropy, isNull := label.equals(lanesOf(named("nas.LabelEntropy"))), label.and(lanesOf(^named("nas.LabelIPv6Null"))).isZero()
	length := next.right(4).and(lanesOf(15)).and(isNAS).plus(lanesOf(2)).plus(isNull)
	sound := isNAS.or(isEntropy).or(isNull).without(special.bitIndex().plus(length).exceeds(g.at("depth")))
	g.collectAny(unsound, special.without(sound))

	span := special.shiftedLeft(length).minus(special)
	pending = pending.without(span).and(sound)
	g.at("interim.pending").set(pending)
	g.collectAny(more, pending)
	g.include("spans.low", span.without(isNull))
	second, entries := special.plus(special), span.xor(special).and(isNAS)
	g.include("entropy.low", second.and(isEntropy))
	g.include("pointers.low", second.and(isNAS).and(next.left(20).with("VPSRAD", imm(31))))
	g.include("heads.low", entries.without(second.and(next.right(25).equals(lanesOf(named("nas.OpcodeNoOp"))))))
	for _, name := range scopes {
		g.include(inScope(name), entries.and(scope.equals(lanesOf(named("nas."+name)))))
	}
}

func (g group) inAnyScope() vector {
	return g.load(inScope("I2E")).or(g.at(inScope("HbH"))).or(g.at(inScope("Select")))
}

// skipData is the second loop. Only the frames with a NAL get a turn, as which those are is anyone's guess.
func skipData(frames, unsound register) {
	withNAL := load(imm(0))
	unless(frames, equal, imm(0), func() {
		eachGroup(frames, func(g group) {
			all := g.inAnyScope()
			long := all.without(g.load("interim.short"))
			g.at("interim.pending").set(long)
			g.at("interim.data").set(all.and(g.at("interim.data")))
			g.collectAny(withNAL, long)
		})
	})
	eachIfAny(withNAL.and(frames), func(f frame) {
		body, long, data, skipped := f.load("body"), f.load("interim.pending"), f.load("interim.data"), load(imm(0))
		start := newLabel("long").here()
		nal, next := load(entryAt(body, first(long)).bytes(3, 1)).and(imm(7)), lowest(long).shiftLeft(1)
		extra := shiftedLeft(next, nal).sub(next)
		skipped.or(extra)
		long.dropFirst().remove(extra)
		start.on(notZero)
		f.at("heads.low").set(without(f.at("heads.low"), skipped))
		without(skipped, data)
		rarely("unsound", func() {
			unsound.or(f.bit())
			f.next.jump()
		}).on(notZero)
	})
}

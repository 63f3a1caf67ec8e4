package main

// blockEntries end within an untagged frame's first cache line.
const blockEntries = 12

// halvesTest compares the two halves of each entry in a block apart, as they lie in memory.
type halvesTest struct{ mask, want, order, runs vector }

func newHalvesTest(mask, want imm) halvesTest {
	return halvesTest{
		loadVector(lanesOf(mask)), loadVector(lanesOf(want)),
		loadVector(bytesOf(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15)), loadVector(lanesOf(0, 4, 1, 5, 2, 6, 3, 7)),
	}
}

// block returns the entries whose first half passes, and those whose second does.
func (t halvesTest) block(at place) (firsts, seconds register) {
	halves := t.mask.and(at).equalHalves(t.want).packed(t.mask.half().and(at.bytes(32, 16)).equalHalves(t.want.half()).full())
	both := t.runs.picks(halves.with("VPSHUFB", t.order)).byteSigns()
	return load(both.low(2)), both.shiftRight(16)
}

func entryAt(body, index register) place { return body.memory().bytes(0, 4).after(index) }

func scanRoutines() {
	routine("scanStacks", func() {
		unsound, special := emptyResult("unsound"), load(imm(0))
		labelAndBottom := newHalvesTest(0x0001ffff, 0x00010000)
		each(parameter("frames"), func(f frame) {
			body, other, ended := f.load("body"), f.passOver(unsound), newLabel("ended")
			specials, bottoms := labelAndBottom.block(body.memory())
			test(bottoms, bottoms)
			rarely("deeper", func() {
				at := load(imm(blockEntries))
				again := newLabel("block").here()
				moreSpecials, moreBottoms := labelAndBottom.block(entryAt(body, at))
				specials.or(shiftedLeft(moreSpecials, at))
				bottoms.or(shiftedLeft(moreBottoms, at))
				ended.on(notZero)
				again.when(at.add(imm(blockEntries)), under, named("mostDepth"))
				other.jump()
			}).on(zero)
			ended.here()
			depth := first(bottoms).add(imm(1))
			other.when(depth.times(4), over, f.at("size"))
			f.at("depth").set(depth)
			f.at("incoming").set(loadBigEndian(body.memory().bytes(0, 4)))
			bit, kept := f.bit(), below(specials, depth)
			addIfAny(special, bit, kept)
			f.at("specials").set(kept)
		})
		result("special").set(special)
	})

	routine("walk", func() {
		unsound := emptyResult("unsound")
		// The top bit, which Format D has, and no NAL.
		dataAndShort := newHalvesTest(0x07000080, 0x00000080)
		nothing := zeroVector()
		each(parameter("frames"), func(f frame) {
			s, body, depth := f.at("stacks"), f.load("body"), f.load("depth")
			s.span("inScope", "reach", "kept", "entropy", "pointing", "payload").set(nothing)
			s.span("reach", "kept").set(f.load("cut").multiply(imm(0x101)))
			noteFormats(s, body, depth, dataAndShort)
			heads := walkSpecials(f, s, body, depth, rarely("unsound", func() {
				f.addTo(unsound)
				f.at("interim.flags").set(imm(0))
				f.next.jump()
			}))
			s.field("heads").set(heads)
			s.field("long").set(without(heads, load(s.field("long"))))
			f.flag(notZero)
		})
		// The actions with a NAL have a loop of their own, as which frames have one is anyone's guess.
		eachIfAny(flagged(parameter("frames")), func(f frame) { skipData(f, f.passOver(unsound)) })
	})
}

// noteFormats marks in data the entries that could be of Format D, and in long those without a NAL.
func noteFormats(s place, body, depth register, t halvesTest) {
	done := newLabel("noted")
	data, short := t.block(body.memory())
	s.field("data").set(data)
	s.field("long").set(short)
	rarely("deeper", func() {
		at := load(imm(blockEntries))
		again := newLabel("block").here()
		data, short := t.block(entryAt(body, at))
		s.field("data").or(shiftedLeft(data, at))
		s.field("long").or(shiftedLeft(short, at))
		again.when(at.add(imm(blockEntries)), under, depth)
		done.jump()
	}).when(depth, over, imm(blockEntries))
	done.here()
}

// walkSpecials is the first loop of stack.walk. It returns the sub-stacks' entries after Format A.
func walkSpecials(f frame, s place, body, depth register, unsound label) (heads register) {
	pending, heads, spans, span := f.load("specials"), load(imm(0)), load(imm(0)), newRegister()
	start, spanned, walked := newLabel("special").here(), newLabel("spanned"), newLabel("walked")
	at := first(pending)
	value := loadBigEndian(entryAt(body, at)).shiftRight(12)
	rarely("indicator", func() {
		test(value, ^named("nas.LabelIPv6Null"))
		rarely("null", func() {
			pending.dropFirst()
			start.on(notZero)
			walked.jump()
		}).on(zero)
		unsound.when(value, unequal, named("nas.LabelEntropy"))
		unsound.when(at.add(imm(1)), atLeast, depth)
		span.set(lowest(pending).times(3))
		spanned.when(s.field("entropy"), unequal, imm(0))
		s.field("entropy").set(at)
		spanned.jump()
	}).when(value, unequal, named("nas.LabelMNA"))

	formatB := loadBigEndian(entryAt(body, at).bytes(4, 4))
	nasl := load(formatB.low(1)).shiftRight(4)
	unsound.when(at.memory().plus(nasl, 1).bytes(2, 1).address(), over, depth)
	sized("SHLX", writes, at, shiftedLeft(load(imm(4)), nasl).sub(imm(1)), span)
	entries := rest(span)
	heads.or(entries)
	s.field("pointing").or(rotatedRight(formatB, 11).and(imm(1)))
	scope := formatB.shiftRight(9).and(imm(3))
	unsound.when(scope, equal, named("nas.ReservedScope"))
	s.field("inScope").index(scope).or(entries)
	spanned.here()
	spans.or(span)
	pending.remove(span)
	start.on(notZero)
	walked.here()
	s.field("spans").set(spans)
	return heads
}

// skipData is the second.
func skipData(f frame, unsound label) {
	s, body := f.at("stacks"), f.load("body")
	heads, long := load(s.field("heads")), load(s.field("long"))
	data := load(s.field("data")).and(heads)
	start := newLabel("long").here()
	nal, next := load(entryAt(body, first(long)).bytes(3, 1)).and(imm(7)), lowest(long).shiftLeft(1)
	extra := shiftedLeft(next, nal).sub(next)
	without(extra, data)
	unsound.on(notZero)
	heads.remove(extra)
	long.dropFirst().remove(extra)
	start.on(notZero)
	s.field("heads").set(heads)
}

package main

func inScope(s place, scope string) place { return s.field("inScope").element(named("nas." + scope)) }

func firstRun(entries place) register {
	all := load(entries)
	return without(all, lowest(all).add(all))
}

// layer gathers the frames that have a due sub-stack in one, and those for which that has an action.
type layer struct {
	index     imm
	due, busy register
}

func newLayer(index imm) layer { return layer{index, load(imm(0)), load(imm(0))} }

// describe is dueSubStack.describe for some entries, which it uses up.
func (l layer) describe(f frame, s place, entries register, scope string) {
	bit := f.bit()
	heads := entries.and(s.field("heads"))
	addIfAny(l.due, bit, heads)
	at := first(heads)
	// idle is all ones for the no-op.
	opcode := load(entryAt(f.load("body"), at).bytes(0, 1)).sub(named("nas.OpcodeNoOp") << 1)
	compare(opcode, imm(2))
	idle := opcode.apply("SBB", opcode)
	heads.and(heads.plus(idle, 1))
	addIfAny(l.busy, bit, heads)
	due, code := b.field("due").element(l.index).index(f.i), named("nas."+scope)
	due.field("heads").set(heads)
	due.span("row", "start", "scope").set(idle.and(imm(1)<<named("formatShift")).memory().plus(at.shiftLeft(16), 1).bytes(int(code<<24+code<<named("scopeShift")-1<<16), 1).address())
}

func (l layer) addToSets() {
	b.field("dueSets").element(l.index).or(l.due)
	b.field("busy").element(l.index).or(l.busy)
}

func subStackRoutines() {
	routine("findHopByHop", func() {
		others, top := emptyResult("others"), newLayer(0)
		each(parameter("frames"), func(f frame) {
			s, other := f.at("stacks"), f.passOver(others)
			other.when(s.field("pointing"), unequal, imm(0))
			other.when(first(f.at("specials")), atMost, f.at("cut"))
			entries := firstRun(inScope(s, "HbH"))
			test(b.field("unread"), entries)
			other.on(notZero)
			compare(s.field("heads"), imm(0))
			f.flag(unequal)
			top.describe(f, s, entries, "HbH")
		})
		top.addToSets()
		b.field("withNAS").or(flagged(parameter("frames")).remove(load(others)))
	})

	routine("describeOwned", func() {
		others, top, bottom := emptyResult("others"), newLayer(0), newLayer(1)
		each(parameter("frames"), func(f frame) {
			s, other := f.at("stacks"), f.passOver(others)
			s.span("reach", "kept").set(named("mostDepth") * 0x101)
			other.when(s.field("pointing"), unequal, imm(0))
			hopByHop, endToEnd := firstRun(inScope(s, "HbH")), load(inScope(s, "I2E"))
			laterRuns := lowest(endToEnd).add(endToEnd).and(endToEnd)
			load(hopByHop).or(endToEnd).and(b.field("unread")).or(inScope(s, "Select")).or(laterRuns)
			other.on(notZero)
			endToEnd.sub(imm(1))
			f.flag(noCarry)
			other.when(endToEnd, under, hopByHop)
			top.describe(f, s, hopByHop, "HbH")
		})
		top.addToSets()
		eachIfAny(flagged(parameter("frames")).remove(load(others)), func(f frame) {
			s := f.at("stacks")
			bottom.describe(f, s, load(inScope(s, "I2E")), "I2E")
		})
		bottom.addToSets()
	})
}

package main

func runFrom(entry, entries vector) vector {
	whole := entries.right(1).or(entries)
	return whole.without(whole.plus(entry))
}

func subStackRoutines() {
	routine("findDue", func() {
		frames, running := parameter("frames"), load(imm(0))
		others := load(imm(0))
		eachGroup(frames, func(g group) { findRunning(g, running, others) })
		layer, done := load(imm(0)), newLabel("done")
		again := newLabel("layer").here()
		done.whenEmpty(running)
		b.field("dueSets").index(layer).or(running)
		more := load(imm(0))
		eachGroup(running, func(g group) { describeDue(g, layer, more) })
		running.set(more)
		again.when(layer.add(imm(1)), under, named("mostDue"))
		done.here()
		result("others").set(others.or(running))
	})

	routine("expose", func() {
		done, kinds := load(imm(0)), b.field("byKind")
		plain := load(kinds.element(named("adjacency.Plain")))
		eachGroup(parameter("frames"), func(g group) {
			members, reach := g.members().without(g.isTall()), g.load("reach")
			keeps := reach.equals(g.at("kept")).or(g.load("handling").and(lanesOf(0xff)).equals(lanesOf(named("lfib.PHP")))).
				or(bitsBelow(g.at("depth")).without(g.load("spans.low")).shiftedRight(reach).isZero())
			settled := keeps.or(g.among(plain)).and(members)
			g.update("cut", settled, reach.unless(keeps, g.at("kept")))
			g.collect(done, settled)
		})
		result("others").set(without(parameter("frames"), done))
	})
}

// findRunning is the first half of burst.findDue. It leaves the sub-stacks that run in interim.pending.
func findRunning(g group, running, others register) {
	members, cut, selects := g.members(), g.load("cut"), g.load(inScope("Select"))
	all := g.inAnyScope().and(members)
	popped := loadVector(lanesOf(1)).shiftedLeft(cut).and(cut.exceeds(g.at("top")))
	exposed, removed := runFrom(popped, all), runFrom(popped, selects)
	g.update("reach", members, exposed.plus(popped).bitIndex().max(cut))
	g.update("kept", members, removed.plus(popped).bitIndex().max(cut))
	g.clear("headerWords", members)
	usual := members.without(g.isTall()).and(selects.and(exposed).without(removed).isZero())
	g.collect(others, members.xor(usual))

	owned := g.load(inScope("I2E")).or(selects).and(bitsBelow(g.at("top")))
	entries := g.load(inScope("HbH")).firstRun().or(owned).or(selects.and(removed)).and(usual)
	g.at("interim.pending").set(entries)
	g.collectAny(running, entries)
	g.collectAny(b.field("withNAS"), all)
	g.collectAny(b.field("exposing"), exposed.and(usual))
	g.collectAny(b.field("pointing"), members.and(g.at("pointers.low")))
}

// describeDue is a turn of the loop in the second half.
func describeDue(g group, layer, more register) {
	running := g.load("interim.pending")
	entries := running.firstRun()
	at := entries.lowest().bitIndex()
	heads := entries.and(g.at("heads.low")).shiftedRight(at)
	scopeOf := func(name string) vector {
		return entries.and(g.at(inScope(name))).exceeds(lanesOf(0)).and(lanesOf(named("nas."+name) << 24))
	}
	due := b.field("due").index(layer).held().index(g.i)
	due.set(at.minus(lanesOf(1)).left(16).or(heads).or(scopeOf("HbH")).or(scopeOf("Select")).unless(entries.isZero(), due))
	g.collectAny(b.field("busy").index(layer), heads)
	g.collectAny(b.field("beyondRLD").index(layer), entries.and(broadcast(b.field("unread"))))
	running = running.xor(entries)
	g.at("interim.pending").set(running)
	g.collectAny(more, running)
}

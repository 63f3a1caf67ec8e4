package main

func endRoutines() {
	// Which frames have a second label is anyone's guess, so those get a loop of their own.
	routine("terminate", func() {
		ended, nested := load(imm(0)), load(imm(0))
		eachGroup(parameter("frames"), func(g group) {
			labels := g.labels(g.among(b.field("special")))
			under := labels.and(lanesOf(^1))
			g.at("interim.given").set(labels.xor(under))
			ends, depth := g.members().without(g.isTall()).and(under.rest().isZero()), g.load("depth")
			g.update("top", ends, depth)
			g.update("cut", ends, depth)
			g.at("interim.pending").set(under)
			g.collect(ended, ends)
			g.collectAny(nested, under.and(ends))
		})
		failed, labels := local(load(imm(0))), seatsOf("labels")
		result("ended").set(ended)
		eachIfAny(nested, func(f frame) {
			other := rarely("other", func() {
				f.at("top").set(imm(0))
				f.at("cut").set(imm(0))
				f.passOver(failed).jump()
			})
			entry := loadBigEndian(entryAt(f.load("body"), first(f.at("interim.pending"))))
			seat := labels.find(entry, other)
			other.when(seatAt(seat).field("Entry.Op"), unequal, named("lfib.Terminate"))
			// Under a pipe, the next label brings a TTL of its own. The first goes by its own mode.
			mode, own := load(f.at("handling").field("mode")), load(seatAt(seat).field("Entry.Mode"))
			compare(f.at("interim.given"), imm(0))
			compare(b.field("pipeTTL").index(mode.setOn(equal, own)), imm(0))
			f.at("incoming").set(entry.setOn(equal, f.at("incoming")))
			f.at("innerSeat").set(seat)
			f.at("target").set(takeEntry(f, seat))
		})
		others := load(failed)
		result("nested").set(nested.remove(others))
		result("ended").set(without(result("ended"), others))
	})
}

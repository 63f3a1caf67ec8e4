package main

func endRoutines() {
	routine("endStacks", func() {
		ended, depth := load(imm(0)), broadcast(load(parameter("depth")))
		eachGroup(parameter("frames"), func(g group) {
			ends := depth.equals(g.at("depth")).and(g.members())
			g.update("top", ends, depth)
			g.update("cut", ends, depth)
			g.collect(ended, ends)
		})
		result("ended").set(ended)
	})

	// Which frames have a second label is anyone's guess, so those get a loop of their own.
	routine("endNested", func() {
		each(parameter("frames"), func(f frame) {
			depth := f.load("depth")
			f.at("top").set(depth)
			f.at("cut").set(depth)
			f.at("interim.heads").set(rest(labelsOf(stackOrNone(f), depth)))
			f.flag(notZero)
		})
		nested, failed, labels := flagged(parameter("frames")), local(load(imm(0))), seatsOf("labels")
		eachIfAny(nested, func(f frame) {
			other := rarely("other", func() {
				f.at("top").set(imm(0))
				f.at("cut").set(imm(0))
				f.passOver(failed).jump()
			})
			further := f.load("interim.heads")
			rest(further)
			other.on(notZero)
			entry := loadBigEndian(entryAt(f.load("body"), first(further)))
			seat := labels.find(entry, other)
			other.when(seatAt(seat).field("Entry.Op"), unequal, named("lfib.Terminate"))
			// Under a pipe, the next label brings a TTL of its own.
			compare(pipeTTL(f), imm(0))
			f.at("incoming").set(entry.setOn(equal, f.at("incoming")))
			f.at("innerSeat").set(seat)
			f.at("target").set(takeEntry(f, seat))
		})
		others := load(failed)
		result("nested").set(nested.remove(others))
		result("ended").set(without(parameter("frames"), others))
	})
}

func pipeTTL(f frame) place { return b.field("pipeTTL").index(load(f.at("handling").field("mode"))) }

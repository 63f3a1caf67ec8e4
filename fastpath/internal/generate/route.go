package main

func routeRoutines() {
	routine("takeRoutes", func() {
		frames, routed := parameter("frames"), load(imm(0))
		seatsOf("routes").read(frames, func(g group) vector {
			members := g.members()
			slot := g.load("interim.match").and(lanesOf(named("prefix.MaxValue"))).and(members)
			g.update("slot", members, slot)
			return slot
		}, func(g group, e entries) {
			// A lane that is no member has the slot of no route.
			forwards := e.has("Forward").and(leadsToWay(e.target))
			g.update("handling", forwards, e.handling)
			g.update("out", forwards, e.out)
			g.update("way", forwards, e.target.left(wayShift()))
			g.collect(routed, forwards)
		})
		result("others").set(without(frames, routed))
		countAndSort(routed, routed)
	})
}

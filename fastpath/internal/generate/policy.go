package main

func policyRoutines() {
	routine("withDSCP", func() {
		wanted, values := load(imm(0)), parameter("values")
		eachGroup(parameter("frames"), func(g group) {
			dscp := g.load("dscp")
			g.collect(wanted, dscp.right(5).picks(newVector().from("VPBROADCASTQ", values)).with("VPSRLVD", dscp.and(lanesOf(31))).left(31))
		})
		result("wanted").set(wanted.and(parameter("frames")))
	})

	// As policy.Sieve.match.
	routine("sieve", func() {
		sieve := parameter("sieve").follow()
		fields := []struct{ rows, value, index string }{
			{"byTable", "target", "interim.page"}, {"byPort", "in", "interim.place"}, {"byDSCP", "dscp", "interim.cell"}, {"byPrefix", "interim.match", "interim.unchanged"},
		}
		var rows []place
		for _, field := range fields {
			rows = append(rows, sieve.field(field.rows).follow())
		}
		eachGroup(parameter("frames"), func(g group) {
			for i, field := range fields {
				value := g.load(field.value)
				if field.rows == "byPrefix" {
					value = value.and(lanesOf(named("prefix.MaxValue")))
				}
				g.at(field.index).set(broadcast(sieve.field(field.rows).length()).minus(lanesOf(1)).min(value).left(log2(rows[i].size())))
			}
		})
		each(parameter("frames"), func(f frame) {
			row := func(i int) place { return rows[i].plus(load(f.at(fields[i].index)), 1) }
			passed := loadHalf(row(0)).and(row(1)).and(row(2)).and(row(3))
			f.at("interim.passed").set(passed)
			passed.test(passed)
			f.flag(notZero)
		})
		matched := flagged(parameter("frames"))
		result("matched").set(matched)

		firstRule, policies, meters := load(sieve.field("first")), b.field("policies").follow(), b.field("node").follow().field("Meters").follow()
		refused := global("noVariant").address()
		eachIfAny(matched, func(f frame) {
			passed := f.at("interim.passed")
			later := first(passed.element(1)).add(imm(64))
			index := first(passed.element(0)).setOn(carry, later).add(firstRule)
			f.at("policy").set(index)
			policyMeter(meters, index).prefetch()

			// As adjacency.Policies.Of.
			variants := policies.after(wayIndex(f)).follow().field("ByPolicy")
			variant := variants.follow().after(index).address()
			compare(index, variants.length())
			f.at("path").set(variant.setOn(atLeast, refused))
			variant.memory().prefetch()
		})
	})
}

func policyMeter(firstMeter place, policy register) place {
	return firstMeter.after(policy).bytes(int(named("datapath.PathMeters"))*firstMeter.size(), 1).as("datapath.Meter")
}

package main

func policyRoutines() {
	// As policy.Sieve.match.
	routine("sieve", func() {
		sieve := parameter("sieve").follow()
		fields := []struct{ rows, value, index string }{
			{"byTable", "target", "interim.page"}, {"byPort", "in", "interim.place"}, {"byDSCP", "dscp", "interim.cell"}, {"byPrefix", "slot", "interim.kept"},
		}
		var rows []place
		var lasts []vector
		for _, field := range fields {
			rows = append(rows, sieve.field(field.rows).follow())
			lasts = append(lasts, broadcast(sieve.field(field.rows).length()).minus(lanesOf(1)))
		}
		eachGroup(parameter("frames"), func(g group) {
			for i, field := range fields {
				g.at(field.index).set(lasts[i].min(g.at(field.value)).left(log2(rows[i].size())))
			}
		})
		anyPassed, matched, unmatched := zeroVector().half(), load(imm(0)), load(imm(0))
		eachLane(parameter("frames"), func(l lane) {
			row := func(i int) place { return rows[i].plus(load(l.at(fields[i].index)), 1) }
			passed := loadHalf(row(0)).and(row(1)).and(row(2)).and(row(3))
			l.at("interim.passed").set(passed)
			anyPassed.accumulate("VPOR", passed)
		})
		done := newLabel("done")
		anyPassed.test(anyPassed)
		done.on(zero)
		eachGroup(parameter("frames"), func(g group) {
			// A row is four lanes, which two packings make one.
			passed := g.at("interim.passed")
			pair := func(i int) vector {
				return loadVector(passed.bytes(64*i, 32)).isZero().packed(loadVector(passed.bytes(64*i+32, 32)).isZero())
			}
			failed := pair(0).packed(pair(1)).equals(lanesOf(-1))
			g.collect(unmatched, loadVector(lanesOf(0, 4, 1, 5, 2, 6, 3, 7)).picks(failed))
		})
		matched.set(without(parameter("frames"), unmatched))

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
		done.here()
		result("matched").set(matched)
	})
}

func wayIndex(f frame) register {
	return load(f.at("way")).sub(b.field("ways").bytes(0, 8)).shiftRight(log2(int(sizes.Sizeof(find("adjacency.Adjacency").Type()))))
}

func policyMeter(firstMeter place, policy register) place {
	return firstMeter.after(policy).bytes(int(named("datapath.PathMeters"))*firstMeter.size(), 1).as("datapath.Meter")
}

package main

func balanceRoutines() {
	routine("takeShares", func() {
		others, ways, wayCount := emptyResult("others"), heldWays(), load(b.field("ways").length())
		kinds := b.field("wayKinds").follow()
		each(parameter("frames"), func(f frame) {
			// As adjacency.Adjacency.Share.
			other, group := f.passOver(others), ways.of(f)
			count, shares := load(group.field("Count")), load(group.field("more"))
			other.whenEmpty(count)
			test(shares, shares)
			share := shares.setOn(zero, group.base()).memory().as("adjacency.Share").after(f.load("flow").multiply(count).shiftRight(32))
			way, out := load(share.field("Way")), load(share.field("Out"))
			other.when(way, atLeast, wayCount)
			kind := load(kinds.after(way))
			other.when(kind, equal, named("adjacency.Unusable"))
			f.at("way").set(way.shiftLeft(wayShift()))
			f.at("interim.sorts").set(kind)
			compare(out, named("lfib.KeepLabel"))
			f.at("out").set(out.setOn(equal, f.at("out")))
		}, "way")
		sortByKind(without(parameter("frames"), load(others)))
	})
}

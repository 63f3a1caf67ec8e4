package main

func balanceRoutines() {
	routine("takeShares", func() {
		others, ways := emptyResult("others"), loadWays()
		each(parameter("frames"), func(f frame) {
			// As adjacency.Adjacency.Share.
			other, group := f.passOver(others), f.load("way")
			count, shares := load(group.memory().as("adjacency.Adjacency").field("Count")), load(group.memory().as("adjacency.Adjacency").field("more"))
			other.whenEmpty(count)
			test(shares, shares)
			share := shares.setOn(zero, group).memory().as("adjacency.Share").after(f.load("flow").multiply(count).shiftRight(32))
			index, out := load(share.field("Way")), load(share.field("Out"))
			other.when(index, atLeast, ways.count)
			other.when(ways.kinds.after(index), equal, named("adjacency.Unusable"))
			ways.give(f, index)
			compare(out, named("lfib.KeepLabel"))
			f.at("out").set(out.setOn(equal, f.at("out")))
		}, "way")
		sortByKind(without(parameter("frames"), load(others)))
	})
}

package main

// ways are the burst's. The first is in a register if a loop can spare one.
type ways struct{ first operand }

func firstWay() place  { return b.field("ways").bytes(0, 8) }
func heldWays() ways   { return ways{load(firstWay())} }
func unheldWays() ways { return ways{firstWay()} }

func wayShift() imm { return log2(int(named("waySize"))) }

// at uses up an offset.
func (w ways) at(offset register) place {
	return offset.add(w.first).memory().as("adjacency.Adjacency")
}

func (w ways) of(f frame) place { return w.at(f.load("way")) }

func wayIndex(f frame) register { return f.load("way").shiftRight(wayShift()) }

// leadsToWay is a mask of the lanes whose target is the index of one.
func leadsToWay(target vector) vector {
	return target.min(broadcast(b.field("ways").length()).minus(lanesOf(1))).equals(target)
}

func sortByKind(frames operand) { sortInto(b.field("byKind"), frames) }

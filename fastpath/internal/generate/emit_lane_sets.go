package main

// These take a set in each lane, and are named as the methods of a set are.
func (v vector) lowest() vector   { return zeroVector().minus(v).and(v) }
func (v vector) rest() vector     { return v.minus(lanesOf(1)).and(v) }
func (v vector) firstRun() vector { return v.without(v.lowest().plus(v)) }

// bitIndex takes at most one of the low 31 bits, and gives zero for none. It is the exponent of that bit as a float.
func (v vector) bitIndex() vector {
	return newVector().from("VCVTDQ2PS", v).right(23).with("VPSUBUSW", lanesOf(127))
}

// bitsBelow has in each lane those under an index.
func bitsBelow(index operand) vector {
	return loadVector(lanesOf(1)).shiftedLeft(index).minus(lanesOf(1))
}

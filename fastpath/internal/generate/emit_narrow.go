package main

// These are for work on one frame or on an array of bytes, which is never wide.

func (v vector) equalHalves(o operand) vector { return v.with("VPCMPEQW", o) }
func (v vector) equalBytes(o operand) vector  { return v.with("VPCMPEQB", o) }

// bitMask takes a set in each lane, and has the lanes that its first eight bits name.
func (v vector) bitMask() vector {
	bits := lanesOf(1, 2, 4, 8, 16, 32, 64, 128)
	return v.and(bits).equals(bits)
}

// packed has a byte for each 16 bits of two masks. Each of its halves has those of v's half, and then those of the other's.
func (v vector) packed(other vector) vector { return v.with("VPACKSSWB", other) }

// inBytes has a byte for each lane of four vectors, whose values fit one.
func inBytes(quarter func(imm) vector) vector {
	halves := quarter(0).with("VPACKSSDW", quarter(1)).packed(quarter(2).with("VPACKSSDW", quarter(3)))
	return loadVector(lanesOf(0, 4, 1, 5, 2, 6, 3, 7)).picks(halves)
}

// replacing takes the other's lanes that have a bit.
func (v vector) replacing(lanes imm, other operand) vector {
	return v.sibling().from("VPBLENDD", lanes, other, v)
}

// byteSigns has a bit for each byte of a mask.
func (v vector) byteSigns() register { return v.toRegister("VPMOVMSKB", 4) }

// test sets the zero flag if the vector has no bit of the mask.
func (v vector) test(mask vector) { instruction("VPTEST", reads, mask.op(0), v.op(0)) }

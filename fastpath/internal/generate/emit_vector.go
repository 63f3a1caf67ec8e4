package main

import (
	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vector has lanes of 32 bits unless a method says otherwise: eight, or sixteen in wide code. Its methods return a new one.
// A comparison gives a mask: a lane of all ones or of none. Wide code keeps that in an opmask for as long as it can.
type vector struct {
	vec    reg.Vec
	bytes  int
	opmask reg.OpmaskVirtual
}

func newVector() vector {
	current.hasVectors = true
	return vector{vec: asm.ZMM(), bytes: 4 * lanes()}
}

func (vector) size() int { return 0 }

func (v vector) op(int) avo.Op {
	if v.opmask != nil {
		return v.opmask
	}
	return map[int]func() regOp{16: v.vec.AsX, 32: v.vec.AsY, 64: v.vec.AsZ}[v.bytes]()
}

// first is the same vector for instructions on so many of its bytes. half is that for four lanes, and full for all.
func (v vector) first(bytes int) vector { return vector{vec: v.vec, bytes: bytes} }
func (v vector) half() vector           { return v.first(16) }
func (v vector) full() vector           { return v.first(4 * lanes()) }

func (v vector) from(opcode string, operands ...operand) vector {
	if v.opmask != nil || v.bytes == wideBytes {
		wideInstruction(opcode, writes, append(operands, v)...)
	} else {
		instruction(opcode, writes, opsOf(4, append(operands, v)...)...)
	}
	return v
}

func (v vector) sibling() vector { return newVector().first(v.bytes) }

func (v vector) with(opcode string, other operand) vector {
	v = v.inLanes()
	return v.sibling().from(opcode, inLanes(other), v)
}

// accumulate is with in place.
func (v vector) accumulate(opcode string, other operand) { v.from(opcode, inLanes(other), v) }

func (v vector) storeAt(to place) {
	if v = v.inLanes(); v.bytes == wideBytes {
		wideInstruction("VMOVDQU", writes, v, to)
	} else {
		instruction("VMOVDQU", writes, v.op(0), to.mem)
	}
}

func loadVector(from operand) vector {
	if c, ok := from.(pattern); ok && current.wide && c.isOneLane() {
		return broadcast(c.oneLane())
	}
	return newVector().from("VMOVDQU", from)
}

func loadHalf(from operand) vector { return newVector().half().from("VMOVDQU", from) }

func zeroVector() vector {
	v := newVector()
	instruction("VPXOR", writes, opsOf(0, v.half(), v.half(), v.half())...).Inputs = nil
	return v
}

// broadcast repeats 32 bits.
func broadcast(o operand) vector {
	if r, ok := o.(register); ok && !current.wide {
		o = newVector().half().from("VMOVD", r)
	}
	return newVector().from("VPBROADCASTD", o)
}

func (v vector) and(o operand) vector {
	switch {
	case isOpmask(v) && isOpmask(o):
		return newOpmask().from("KANDW", o, v)
	case isOpmask(v):
		return v.only(o)
	case isOpmask(o):
		return o.(vector).only(v)
	}
	return v.with("VPAND", o)
}

func (v vector) without(other vector) vector {
	switch {
	case isOpmask(v) && isOpmask(other):
		return newOpmask().from("KANDNW", v, other)
	case isOpmask(other):
		return newOpmask().from("KNOTW", other).only(v)
	}
	return other.with("VPANDN", v)
}

func (v vector) or(o operand) vector  { return v.bitwise("OR", o) }
func (v vector) xor(o operand) vector { return v.bitwise("XOR", o) }

func (v vector) bitwise(stem string, o operand) vector {
	if isOpmask(v) && isOpmask(o) {
		return newOpmask().from("K"+stem+"W", o, v)
	}
	return v.with("VP"+stem, o)
}

func (v vector) plus(o operand) vector          { return v.with("VPADDD", o) }
func (v vector) minus(o operand) vector         { return v.with("VPSUBD", o) }
func (v vector) min(o operand) vector           { return v.with("VPMINUD", o) }
func (v vector) max(o operand) vector           { return v.with("VPMAXUD", o) }
func (v vector) left(by imm) vector             { return v.with("VPSLLD", by) }
func (v vector) right(by imm) vector            { return v.with("VPSRLD", by) }
func (v vector) shiftedLeft(by operand) vector  { return v.with("VPSLLVD", by) }
func (v vector) shiftedRight(by operand) vector { return v.with("VPSRLVD", by) }

// exceeds is signed, and atLeast is not.
func (v vector) exceeds(o operand) vector { return v.compared("VPCMPGTD", o) }
func (v vector) atLeast(o operand) vector { return v.max(o).equals(v) }
func (v vector) equals(o operand) vector  { return v.compared("VPCMPEQD", o) }
func (v vector) isZero() vector           { return v.equals(lanesOf(0)) }

func (v vector) compared(opcode string, o operand) vector {
	if v = v.inLanes(); v.bytes == wideBytes {
		return newOpmask().from(opcode, inLanes(o), v)
	}
	return v.with(opcode, o)
}

// picks takes each lane from that of a table which it names.
func (v vector) picks(table operand) vector { return v.with("VPERMD", table) }

// none as the index of a byte gives zero.
const none = 0x80

// shuffled orders the bytes within each four lanes.
func (v vector) shuffled(order ...byte) vector { return v.with("VPSHUFB", bytesOf(order...)) }

func (v vector) byteSwapped() vector {
	return v.shuffled(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)
}

// unless takes the other's lanes where the mask is set.
func (v vector) unless(mask vector, other operand) vector {
	if current.wide {
		return newVector().from("VPBLENDMD", inRegister(other), v.inLanes(), mask.inOpmask())
	}
	return v.sibling().from("VBLENDVPS", mask, other, v)
}

func (v vector) lower() vector { return v.first(v.bytes / 2) }

func (v vector) upper() vector {
	opcode := map[int]string{32: "VEXTRACTI128", wideBytes: "VEXTRACTI64X4"}[v.bytes]
	return newVector().first(v.bytes/2).from(opcode, imm(1), v)
}

// widened is the first and the last half of the lanes, with 64 bits each. The opcode says how to extend them.
func (v vector) widened(opcode string) [2]vector {
	v = v.inLanes()
	return [2]vector{newVector().from(opcode, v.lower()), newVector().from(opcode, v.upper())}
}

func (v vector) toRegister(opcode string, size int) register {
	r := newRegister()
	instruction(opcode, writes, v.op(0), r.op(size))
	return r
}

// signs has a bit for each lane of a mask, and nonZero one for each lane that is not zero.
func (v vector) signs() register {
	if current.wide {
		return v.inOpmask().toRegister("KMOVW", 4)
	}
	return v.toRegister("VMOVMSKPS", 4)
}

func (v vector) nonZero() register {
	if current.wide {
		return newOpmask().from("VPTESTMD", v, v).signs()
	}
	return v.isZero().signs().xor(imm(0xff))
}

func (v vector) sum() register {
	for v.bytes > 16 {
		v = v.lower().plus(v.upper())
	}
	two := v.plus(v.with("VPUNPCKHQDQ", v)).toRegister("VMOVQ", 8)
	return rotatedRight(two, 32).low(4).add(two).full()
}

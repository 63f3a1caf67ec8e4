package main

import (
	"encoding/binary"
	"slices"

	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vector has eight lanes of 32 bits unless a method says otherwise. Its methods return a new one.
// A comparison gives a mask: a lane of all ones or of none.
type vector struct {
	vec    reg.Vec
	isHalf bool
}

func newVector() vector {
	current.hasVectors = true
	return vector{vec: asm.YMM()}
}

func (vector) size() int { return 0 }

func (v vector) op(int) avo.Op {
	if v.isHalf {
		return v.vec.AsX()
	}
	return v.vec.AsY()
}

// half is the same vector for instructions on its first four lanes.
func (v vector) half() vector { return vector{v.vec, true} }
func (v vector) full() vector { return vector{v.vec, false} }

func (v vector) from(opcode string, operands ...operand) vector {
	instruction(opcode, writes, opsOf(4, append(operands, v)...)...)
	return v
}

func (v vector) sibling() vector { return vector{newVector().vec, v.isHalf} }

func (v vector) with(opcode string, other operand) vector { return v.sibling().from(opcode, other, v) }

// accumulate is with in place.
func (v vector) accumulate(opcode string, other operand) { v.from(opcode, other, v) }

func loadVector(from place) vector { return newVector().from("VMOVDQU", from) }
func loadHalf(from place) vector   { return newVector().half().from("VMOVDQU", from) }

func zeroVector() vector {
	v := newVector()
	instruction("VPXOR", writes, opsOf(0, v, v, v)...).Inputs = nil
	return v
}

// broadcast repeats 32 bits.
func broadcast(o operand) vector {
	if r, ok := o.(register); ok {
		o = newVector().half().from("VMOVD", r)
	}
	return newVector().from("VPBROADCASTD", o)
}

// lanesOf repeats the values to fill a constant vector.
func lanesOf(values ...imm) place {
	var content []byte
	for _, value := range values {
		content = binary.LittleEndian.AppendUint32(content, uint32(value))
	}
	return bytesOf(content...)
}

func bytesOf(values ...byte) place { return data(slices.Repeat(values, 32/len(values))) }

func (v vector) and(o operand) vector         { return v.with("VPAND", o) }
func (v vector) or(o operand) vector          { return v.with("VPOR", o) }
func (v vector) xor(o operand) vector         { return v.with("VPXOR", o) }
func (v vector) without(other vector) vector  { return other.with("VPANDN", v) }
func (v vector) plus(o operand) vector        { return v.with("VPADDD", o) }
func (v vector) minus(o operand) vector       { return v.with("VPSUBD", o) }
func (v vector) min(o operand) vector         { return v.with("VPMINUD", o) }
func (v vector) max(o operand) vector         { return v.with("VPMAXUD", o) }
func (v vector) left(by imm) vector           { return v.with("VPSLLD", by) }
func (v vector) right(by imm) vector          { return v.with("VPSRLD", by) }
func (v vector) equals(o operand) vector      { return v.with("VPCMPEQD", o) }
func (v vector) equalHalves(o operand) vector { return v.with("VPCMPEQW", o) }
func (v vector) equalBytes(o operand) vector  { return v.with("VPCMPEQB", o) }
func (v vector) isZero() vector               { return v.equals(lanesOf(0)) }

// bitMask takes a set in each lane, and has the lanes that its first eight bits name.
func (v vector) bitMask() vector {
	bits := lanesOf(1, 2, 4, 8, 16, 32, 64, 128)
	return v.and(bits).equals(bits)
}

// exceeds is signed, and atLeast is not.
func (v vector) exceeds(o operand) vector { return v.with("VPCMPGTD", o) }
func (v vector) atLeast(o operand) vector { return v.max(o).equals(v) }

// picks takes each lane from that of a table which it names.
func (v vector) picks(table operand) vector { return v.with("VPERMD", table) }

// none as the index of a byte gives zero.
const none = 0x80

// shuffled orders the bytes within each half of the vector.
func (v vector) shuffled(order ...byte) vector { return v.with("VPSHUFB", bytesOf(order...)) }

func (v vector) byteSwapped() vector {
	return v.shuffled(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)
}

// packed has a byte for each 16 bits of two masks. Each of its halves has those of v's half, and then those of the other's.
func (v vector) packed(other vector) vector { return v.with("VPACKSSWB", other) }

// unless takes the other's lanes where the mask is set, and replacing those that have a bit.
func (v vector) unless(mask vector, other operand) vector {
	return v.sibling().from("VBLENDVPS", mask, other, v)
}

func (v vector) replacing(lanes imm, other operand) vector {
	return v.sibling().from("VPBLENDD", lanes, other, v)
}

func (v vector) upper() vector { return newVector().half().from("VEXTRACTI128", imm(1), v) }

// widened is the first and the last four lanes, with 64 bits each. The opcode says how to extend them.
func (v vector) widened(opcode string) [2]vector {
	return [2]vector{newVector().from(opcode, v.half()), newVector().from(opcode, v.upper())}
}

func (v vector) toRegister(opcode string, size int) register {
	r := newRegister()
	instruction(opcode, writes, v.op(0), r.op(size))
	return r
}

// signs has a bit for each lane of a mask, and byteSigns one for each byte.
func (v vector) signs() register     { return v.toRegister("VMOVMSKPS", 4) }
func (v vector) byteSigns() register { return v.toRegister("VPMOVMSKB", 4) }

func (v vector) sum() register {
	four := v.half().plus(v.upper())
	two := four.plus(four.with("VPUNPCKHQDQ", four)).toRegister("VMOVQ", 8)
	return rotatedRight(two, 32).low(4).add(two).full()
}

// test sets the zero flag if the vector has no bit of the mask.
func (v vector) test(mask vector) { instruction("VPTEST", reads, mask.op(0), v.op(0)) }

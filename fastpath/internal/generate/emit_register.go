package main

import (
	"log"
	"math/bits"

	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type regOp = reg.Register

// register is a general one, whose unused bits are zero. Methods named by a verb change it and return it;
// the others return a new one.
type register struct {
	gp    reg.GP
	bytes int
}

func newRegister() register { return register{gp: asm.GP64()} }

func (r register) size() int { return r.bytes }

func (r register) op(size int) avo.Op {
	return map[int]func() regOp{1: r.gp.As8, 2: r.gp.As16, 4: r.gp.As32, 8: r.gp.As64}[size]()
}

// low is the same register for instructions that take only so many bytes of it.
func (r register) low(bytes int) register { return register{r.gp, bytes} }
func (r register) full() register         { return r.low(0) }

// memory is where the register points. Give it a type with as or bytes.
func (r register) memory() place { return place{mem: avo.Mem{Base: r.gp.As64()}}.bytes(0, 1) }

func load(from operand) register { return newRegister().set(from) }

func (r register) set(from operand) register {
	if size := from.size(); size == 1 || size == 2 {
		instruction("MOV"+suffixes[size]+"LZX", writes, from.op(size), r.op(4))
	} else {
		sized("MOV", writes, from, r)
	}
	return r
}

// loadBigEndian takes four or eight bytes.
func loadBigEndian(from place) register { return derived("MOVBE", from) }

func (p place) setBigEndian(r register) { sized("MOVBE", writes, r, p) }

func (r register) apply(stem string, o operand) register {
	sized(stem, updates, o, r)
	return r
}

func (r register) add(o operand) register      { return r.apply("ADD", o) }
func (r register) sub(o operand) register      { return r.apply("SUB", o) }
func (r register) and(o operand) register      { return r.apply("AND", o) }
func (r register) or(o operand) register       { return r.apply("OR", o) }
func (r register) xor(o operand) register      { return r.apply("XOR", o) }
func (r register) multiply(o operand) register { return r.apply("IMUL", o) }
func (r register) shiftLeft(by imm) register   { return r.apply("SHL", by) }
func (r register) shiftRight(by imm) register  { return r.apply("SHR", by) }
func (r register) setBit(o operand) register   { return r.apply("BTS", o) }

func (r register) invert() register {
	sized("NOT", updates, r)
	return r
}

func (r register) negate() register {
	sized("NEG", updates, r)
	return r
}

// remove clears the bits of another register.
func (r register) remove(other register) register {
	sized("ANDN", writes, r, other, r)
	return r
}

// dropFirst clears the lowest bit.
func (r register) dropFirst() register {
	sized("BLSR", writes, r, r)
	return r
}

func derived(stem string, operands ...operand) register {
	r := newRegister()
	sized(stem, writes, append(operands, r)...)
	return r
}

// These are named as the methods of a set are. first sets the carry for an empty one.
func first(o operand) register                   { return derived("TZCNT", o) }
func lowest(o operand) register                  { return derived("BLSI", o) }
func ones(o operand) register                    { return derived("POPCNT", o) }
func without(o operand, other register) register { return derived("ANDN", o, other) }
func below(o operand, index register) register   { return derived("BZHI", index, o) }

func shiftedLeft(o operand, by register) register  { return derived("SHLX", by, o) }
func shiftedRight(o operand, by register) register { return derived("SHRX", by, o) }
func rotatedRight(o operand, by imm) register      { return derived("RORX", by, o) }

// plus and offsetBy leave the flags as they are.
func (r register) plus(other register, scale int) register {
	return r.memory().plus(other, scale).address()
}
func (r register) offsetBy(by imm) register { return r.memory().bytes(int(by), 1).address() }

// times takes a value that is far from overflowing.
func (r register) times(factor int) register {
	switch {
	case factor == 2, factor == 3:
		return r.plus(r, factor-1)
	case bits.OnesCount(uint(factor)) == 1:
		return rotatedRight(r, 64-log2(factor))
	}
	return derived("IMUL3", imm(factor), r)
}

// foldedProduct is the two halves of a product of 128 bits, one XORed with the other.
func foldedProduct(a, b register) register {
	implied, low, high := register{gp: reg.RDX}.set(a), newRegister(), newRegister()
	in := instruction("MULXQ", writes, b.op(8), low.op(8), high.op(8))
	in.Inputs, in.Outputs = opsOf(8, b, implied), opsOf(8, low, high)
	return low.xor(high)
}

// log2 takes a size that must be a power of two.
func log2(size int) imm {
	if bits.OnesCount(uint(size)) != 1 {
		log.Panicf("a size of %d is no power of two", size)
	}
	return imm(bits.TrailingZeros(uint(size)))
}

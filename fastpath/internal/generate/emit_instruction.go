package main

import (
	"fmt"
	"log"
	"math"

	"github.com/mmcloughlin/avo/ir"
	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// operand is an imm, a register, a vector or a place.
type operand interface {
	// size is in bytes, and zero for one that takes the size of the others.
	size() int
	op(size int) avo.Op
}

type imm int64

func (imm) size() int { return 0 }

func (v imm) op(size int) avo.Op {
	if size == 8 && (v > math.MaxInt32 || v < math.MinInt32) {
		log.Panicf("%#x does not fit into an instruction", v)
	}
	return literal{avo.I64(v)}
}

// literal prints with no padding.
type literal struct{ avo.I64 }

func (l literal) Asm() string {
	if l.I64 > 0xfff {
		return fmt.Sprintf("$%#x", int64(l.I64))
	}
	return fmt.Sprintf("$%d", int64(l.I64))
}

// effect is what an instruction does to its last operand. It reads the others.
type effect uint8

const (
	reads effect = 1 << iota
	writes
	updates = reads | writes
)

func instruction(opcode string, last effect, operands ...avo.Op) *ir.Instruction {
	in, end := &ir.Instruction{Opcode: opcode, Operands: operands}, len(operands)-1
	for i, o := range operands {
		if i < end || last&reads != 0 {
			in.Inputs = append(in.Inputs, o)
		}
		if i == end && last&writes != 0 {
			in.Outputs = append(in.Outputs, whole(o))
		}
	}
	asm.Instruction(in)
	return in
}

// whole tells the allocator that a write to a part of a vector clears the rest.
func whole(o avo.Op) avo.Op {
	if v, ok := o.(reg.Vec); ok {
		return v.AsZ()
	}
	return o
}

var suffixes = map[int]string{1: "B", 2: "W", 4: "L", 8: "Q"}

func sizeOf(operands ...operand) int {
	size := 8
	for _, o := range operands {
		if o.size() != 0 {
			size = min(size, o.size())
		}
	}
	return size
}

func opsOf(size int, operands ...operand) (ops []avo.Op) {
	for _, o := range operands {
		ops = append(ops, o.op(size))
	}
	return ops
}

// sized emits an instruction with the size of its narrowest operand.
func sized(stem string, last effect, operands ...operand) {
	size := sizeOf(operands...)
	if _, toRegister := operands[len(operands)-1].(register); toRegister && last&writes != 0 && size < 4 {
		log.Panicf("%s would write a part of a register", stem)
	}
	instruction(stem+suffixes[size], last, opsOf(size, operands...)...)
}

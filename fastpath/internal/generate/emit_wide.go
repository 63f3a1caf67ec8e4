package main

import (
	"slices"
	"strings"
)

const wideBytes = 64

// lanes is the number of frames in a group.
func lanes() int {
	if current.wide {
		return wideBytes / 4
	}
	return 8
}

// inBothWidths emits work on groups twice: wide, with AVX-512, and with AVX2. No vector may pass into it or out of it.
func inBothWidths(block func()) {
	if current.forked {
		block()
		return
	}
	narrow, joined := newLabel("narrow"), newLabel("joined")
	narrow.when(global("hasWideVectors"), equal, imm(0))
	current.forked, current.wide = true, true
	block()
	joined.jump()
	narrow.here()
	current.wide = false
	block()
	joined.here()
	current.forked = false
}

// wideInstruction takes AVX2's opcode where there is one. It reads a constant as one lane if it can.
func wideInstruction(opcode string, last effect, operands ...operand) {
	switch opcode {
	case "VPAND", "VPANDN", "VPOR", "VPXOR":
		opcode += "D"
	case "VMOVDQU":
		opcode += "32"
	}
	var suffixes []string
	if c, ok := operands[0].(pattern); ok && c.isOneLane() && strings.HasSuffix(opcode, "D") && opcode != "VPMADDWD" {
		operands, suffixes = slices.Concat([]operand{c.oneLane()}, operands[1:]), []string{"BCST"}
	}
	instruction(opcode, last, opsOf(4, operands...)...).Suffixes = suffixes
}

func newOpmask() vector { return vector{opmask: asm.K()} }

func isOpmask(o operand) bool {
	v, ok := o.(vector)
	return ok && v.opmask != nil
}

// only is an operand in the lanes of an opmask, and zero in the others.
func (v vector) only(o operand) vector {
	kept := newVector()
	instruction("VMOVDQU32", writes, opsOf(4, inRegister(o), v, kept)...).Suffixes = []string{"Z"}
	return kept
}

// inRegister keeps a load from being masked. One with no lane takes hundreds of cycles for as long as its page has not been touched.
func inRegister(o operand) vector {
	if v, ok := o.(vector); ok {
		return v.inLanes()
	}
	return loadVector(o)
}

// inLanes and inOpmask turn one form of a mask into the other.
func (v vector) inLanes() vector {
	if v.opmask == nil {
		return v
	}
	return newVector().from("VPMOVM2D", v)
}

func (v vector) inOpmask() vector {
	if v.opmask != nil {
		return v
	}
	return newOpmask().from("VPMOVD2M", v)
}

func inLanes(o operand) operand {
	if v, ok := o.(vector); ok {
		return v.inLanes()
	}
	return o
}

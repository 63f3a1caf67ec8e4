package main

import (
	"fmt"
	"go/types"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/gotypes"
	avo "github.com/mmcloughlin/avo/operand"
)

// current is the routine in the making.
var current struct {
	signature  *types.Signature
	labels     int
	rare       []func()
	hasVectors bool
	width
}

// width says whether the code in hand is for one width of vector, and which.
type width struct{ forked, wide bool }

// b is the burst, which each routine takes first.
var b place

// routine implements the function that package fastpath declares with the name and the suffix AVX2.
func routine(name string, body func()) {
	current.signature, current.labels, current.hasVectors = find(name+"AVX2").Type().(*types.Signature), 0, false
	asm.Function(name + "AVX2")
	asm.Attributes(attr.NOSPLIT)
	asm.Signature(gotypes.NewSignature(fastpath, current.signature))
	b = parameter("b").follow()
	if body(); current.hasVectors {
		instruction("VZEROUPPER", reads)
	}
	instruction("RET", reads).IsTerminal = true
	for len(current.rare) > 0 {
		block := current.rare[0]
		current.rare = current.rare[1:]
		block()
	}
	current.width = width{}
}

// argument finds a parameter or a result, as ABI0 lays them out. avo's own way takes no named type.
func argument(name string) place {
	offset := 0
	for _, list := range []*types.Tuple{current.signature.Params(), current.signature.Results()} {
		offset = aligned(offset, 8)
		for variable := range list.Variables() {
			p := place{typ: variable.Type()}
			if offset = aligned(offset, int(sizes.Alignof(p.typ))); variable.Name() == name {
				p.mem = avo.NewParamAddr(name, offset)
				return p
			}
			offset += p.size()
		}
	}
	panic("no argument is named " + name)
}

func aligned(offset, to int) int { return (offset + to - 1) &^ (to - 1) }

func parameter(name string) place { return argument(name) }
func result(name string) place    { return argument(name) }

// sliceParameter names the parts as go vet wants them.
func sliceParameter(name string) (base, length place) {
	base, length = argument(name).bytes(0, 8), argument(name).length()
	base.mem.Symbol.Name, length.mem.Symbol.Name = name+"_base", name+"_len"
	return base, length
}

// emptyResult is a set for the routine to add to.
func emptyResult(name string) place {
	result(name).set(imm(0))
	return result(name)
}

// condition is a state of the flags. Those of comparisons are unsigned.
type condition string

const (
	equal    condition = "EQ"
	unequal  condition = "NE"
	under    condition = "CS"
	atLeast  condition = "CC"
	over     condition = "HI"
	atMost   condition = "LS"
	zero               = equal
	notZero            = unequal
	carry              = under
	noCarry            = atLeast
	negative condition = "MI"
)

func compare(a, other operand) { sized("CMP", reads, a, other) }
func test(a, mask operand)     { sized("TEST", reads, mask, a) }

// testBit sets the carry.
func testBit(r, index register) { sized("BT", reads, index, r) }

// setOn replaces the register if the flags say so.
func (r register) setOn(c condition, from operand) register {
	size := sizeOf(r, from)
	instruction("CMOV"+suffixes[size]+string(c), updates, opsOf(size, from, r)...)
	return r
}

// setOn makes a byte 1 if the flags say so, and otherwise 0.
func (p place) setOn(c condition) { instruction("SET"+string(c), writes, p.mem) }

type label string

func newLabel(name string) label {
	current.labels++
	return label(fmt.Sprint(name, current.labels))
}

func (l label) here() label {
	asm.Label(string(l))
	return l
}

func (l label) jump() { instruction("JMP", reads, avo.LabelRef(l)).IsBranch = true }

// on jumps if the flags say so, and when if a comparison does.
func (l label) on(c condition) {
	in := instruction("J"+string(c), reads, avo.LabelRef(l))
	in.IsBranch, in.IsConditional = true, true
}

func (l label) when(a operand, c condition, other operand) {
	compare(a, other)
	l.on(c)
}

func (l label) whenEmpty(r register) {
	test(r, r)
	l.on(zero)
}

// rarely returns the label of a block that lies after the routine's end. The block must end with a jump.
func rarely(name string, block func()) label {
	l, width := newLabel(name), current.width
	current.rare = append(current.rare, func() {
		current.width = width
		l.here()
		block()
	})
	return l
}

// unless has the block skipped if a comparison holds.
func unless(a operand, c condition, other operand, block func()) {
	skip := newLabel("skip")
	skip.when(a, c, other)
	block()
	skip.here()
}

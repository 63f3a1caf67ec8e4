package main

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	avo "github.com/mmcloughlin/avo/operand"
)

var constants = map[string]place{}

// data is a constant in memory, whose length is a multiple of eight.
func data(content []byte) place {
	p, known := constants[string(content)]
	if !known {
		p = place{mem: asm.StaticGlobal(fmt.Sprint("constant", len(constants)))}.bytes(0, len(content))
		asm.DataAttributes(attr.RODATA | attr.NOPTR)
		for word := range slices.Chunk(content, 8) {
			asm.AppendDatum(avo.U64(binary.LittleEndian.Uint64(word)))
		}
		constants[string(content)] = p
	}
	return p
}

// quadword is a constant that does not fit into an instruction.
func quadword(value uint64) place { return data(binary.LittleEndian.AppendUint64(nil, value)) }

// zeros stands in for a struct that is missing.
func zeros() place { return data(make([]byte, 64)) }

// pattern is bytes that repeat to fill a constant vector.
type pattern []byte

func bytesOf(values ...byte) pattern { return values }

func lanesOf(values ...imm) (p pattern) {
	for _, value := range values {
		p = binary.LittleEndian.AppendUint32(p, uint32(value))
	}
	return p
}

func (pattern) size() int       { return 0 }
func (p pattern) op(int) avo.Op { return p.filling(4 * lanes()).mem }

func (p pattern) filling(bytes int) place    { return data(p.repeated(bytes)) }
func (p pattern) repeated(bytes int) pattern { return slices.Repeat(p, bytes/len(p)) }
func (p pattern) isOneLane() bool            { return len(p) <= 4 }
func (p pattern) oneLane() place             { return p.filling(32) }

package main

import (
	"go/constant"
	"go/types"
	"log"
	"slices"
	"strconv"
	"strings"

	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var sizes = types.SizesFor("gc", "amd64")

// find takes a name in package fastpath, or one such as "lfib.Seat".
func find(name string) types.Object {
	in := fastpath
	if owner, rest, qualified := strings.Cut(name, "."); qualified {
		in, name = imported[owner], rest
	}
	found := in.Scope().Lookup(name)
	if found == nil {
		log.Panicf("package %s has no %s", in.Name(), name)
	}
	return found
}

// named returns a Go constant.
func named(name string) imm {
	value := find(name).(*types.Const).Val()
	if unsigned, exact := constant.Uint64Val(value); exact {
		return imm(unsigned)
	}
	signed, _ := constant.Int64Val(value)
	return imm(signed)
}

// place is a Go value in memory.
type place struct {
	mem avo.Mem
	typ types.Type
}

func (p place) size() int     { return int(sizes.Sizeof(p.typ)) }
func (p place) op(int) avo.Op { return p.mem }

// field takes a path such as "train.odds" or "due.0", in which embedded structs may be left out.
func (p place) field(path string) place {
	for name := range strings.SplitSeq(path, ".") {
		if index, err := strconv.Atoi(name); err == nil {
			p = p.element(imm(index))
			continue
		}
		owner := fastpath
		if t, ok := types.Unalias(p.typ).(*types.Named); ok {
			owner = t.Obj().Pkg()
		}
		_, steps, _ := types.LookupFieldOrMethod(p.typ, true, owner, name)
		if steps == nil {
			log.Panicf("%s has no field %s", p.typ, name)
		}
		for _, step := range steps {
			p = p.fieldAt(step)
		}
	}
	return p
}

// fieldAt leaves the offsets in fastpath's own structs to go_asm.h, so that a new field changes no line of the output.
func (p place) fieldAt(index int) place {
	fields := slices.Collect(p.typ.Underlying().(*types.Struct).Fields())
	if t, ok := p.typ.(*types.Named); ok && t.Obj().Pkg() == fastpath {
		p.mem.Symbol.Name = strings.TrimPrefix(p.mem.Symbol.Name+"+"+t.Obj().Name()+"_"+fields[index].Name(), "+")
	} else {
		p.mem.Disp += int(sizes.Offsetsof(fields)[index])
	}
	return place{p.mem, fields[index].Type()}
}

// offset is that of a field, for a routine that writes several at once.
func (p place) offset(field string) int {
	fields := slices.Collect(p.typ.Underlying().(*types.Struct).Fields())
	return int(sizes.Offsetsof(fields)[slices.IndexFunc(fields, func(f *types.Var) bool { return f.Name() == field })])
}

// span is fields that must lie side by side, as one.
func (p place) span(fields ...string) place {
	size := 0
	for _, name := range fields {
		if p.offset(name) != p.offset(fields[0])+size {
			log.Panicf("%v do not lie side by side in %s", fields, p.typ)
		}
		size += p.field(name).size()
	}
	return p.field(fields[0]).bytes(0, size)
}

// bytes is so many at an offset from the place.
func (p place) bytes(offset, count int) place {
	return place{p.mem.Offset(offset), types.NewArray(types.Typ[types.Byte], int64(count))}
}

func (p place) as(typeName string) place { return place{p.mem, find(typeName).Type()} }

func (p place) elementType() types.Type {
	return p.typ.Underlying().(interface{ Elem() types.Type }).Elem()
}

// element is that of an array.
func (p place) element(i imm) place {
	p.typ = p.elementType()
	p.mem.Disp += int(i) * p.size()
	return p
}

// index is element for an index in a register.
func (p place) index(i register) place { return p.element(0).after(i) }

// after is the value of the same type that lies so many further on.
func (p place) after(i register) place {
	if size := p.size(); size > 8 {
		if size%8 != 0 {
			log.Panicf("the size of %s is no multiple of eight", p.typ)
		}
		return p.plus(i.times(size/8), 8)
	}
	return p.plus(i, p.size())
}

// plus adds a multiple of a register to the address.
func (p place) plus(r register, scale int) place {
	if p.mem.Index != nil {
		p = p.held()
	}
	p.mem = p.mem.Idx(r.op(8).(regOp), uint8(scale))
	return p
}

// base is the register of a place that has no offset and no index.
func (p place) base() register { return register{gp: p.mem.Base.(reg.GP)} }

// held is the place with its address in a register of its own.
func (p place) held() place { return place{p.address().memory().mem, p.typ} }

// follow is what a pointer points to, or a slice's first element.
func (p place) follow() place { return place{load(p.bytes(0, 8)).memory().mem, p.elementType()} }

// length is a slice's.
func (p place) length() place { return p.bytes(8, 8) }

func (p place) address() register {
	r := newRegister()
	instruction("LEAQ", writes, p.mem, r.op(8))
	return r
}

func (p place) prefetch() { instruction("PREFETCHT0", reads, p.mem) }

func (p place) set(from operand) {
	if v, ok := from.(vector); ok {
		v.storeAt(p)
	} else {
		sized("MOV", writes, from, p)
	}
}

func (p place) add(o operand) { sized("ADD", updates, o, p) }
func (p place) sub(o operand) { sized("SUB", updates, o, p) }
func (p place) or(o operand)  { sized("OR", updates, o, p) }

// count adds a packet to an lfib.Counter.
func (p place) count(length register) {
	p.field("Packets").add(imm(1))
	p.field("Bytes").add(length)
}

// global is a variable of package fastpath.
func global(name string) place {
	return place{avo.NewDataAddr(avo.Symbol{Name: "·" + name}, 0), find(name).Type()}
}

// local keeps a value on the stack, to spare a register.
func local(value register) place {
	p := place{asm.AllocLocal(8), types.Typ[types.Uint64]}
	p.set(value)
	return p
}

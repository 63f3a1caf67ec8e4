package prefix

import (
	"math/bits"
	"slices"
	"unsafe"
)

// A node tells apart the values of one byte of an address, and fills one cache
// line. Equal neighbours share a run, which a count of bits finds. Bytes in
// which all prefixes agree have no node: key holds them.
type node struct {
	key    [16]byte
	starts [4]uint64
	// before counts the runs that start in the earlier words of starts.
	before [4]uint8
	index  uint8
	count  uint16
	first  *run
}

type run struct {
	child *node
	cell  cell
}

// above masks the bytes before each index.
var above = func() (masks [16][2]uint64) {
	for index := range masks {
		bytes := (*[16]byte)(unsafe.Pointer(&masks[index]))
		for i := range index {
			bytes[i] = 0xff
		}
	}
	return masks
}()

func (n *node) runOf(octet uint8) *run {
	upTo := uintptr(n.before[octet>>6]) + uintptr(bits.OnesCount64(n.starts[octet>>6]<<(^octet&63)))
	return (*run)(unsafe.Add(unsafe.Pointer(n.first), (upTo-1)*unsafe.Sizeof(run{})))
}

func (n *node) differs(address *[16]byte) uint64 {
	a, key, mask := (*[2]uint64)(unsafe.Pointer(address)), (*[2]uint64)(unsafe.Pointer(&n.key)), &above[n.index&15]
	return (a[0]^key[0])&mask[0] | (a[1]^key[1])&mask[1]
}

// span is a run with its start, while a node is edited.
type span struct {
	run
	start int
}

// writeNode returns what is to stand in a node's place.
func (e *Edit) writeNode(n *node, c *change) *node {
	if n == nil {
		n = e.newNode(c.address, c.index)
	}
	common := 0
	for common < min(int(n.index), c.index) && n.key[common] == c.address[common] {
		common++
	}
	if common < int(n.index) {
		below := n
		n = e.newNode(c.address, common)
		e.setChild(n, below.key[common], below)
	}
	n = e.ownNode(n)
	if int(n.index) == c.index {
		e.editRuns(n, c.first, c.last, func(r *run) { r.cell = c.apply(r.cell) })
	} else {
		octet := c.address[n.index]
		old := n.runOf(octet).child
		if child := e.writeNode(old, c); child != old {
			e.setChild(n, octet, child)
		}
	}
	if c.with == 0 {
		return n.pruned()
	}
	return n
}

// pruned leaves out a node that has no prefix of its own and tells no two children apart.
func (n *node) pruned() (only *node) {
	for _, r := range n.runs() {
		switch {
		case r.cell != 0, r.child != nil && only != nil:
			return n
		case r.child != nil:
			only = r.child
		}
	}
	return only
}

func (n *node) runs() []run { return unsafe.Slice(n.first, n.count) }

func (e *Edit) newNode(key [16]byte, index int) *node {
	n := &node{key: key, index: uint8(index), starts: [4]uint64{1}, before: [4]uint8{0, 1, 1, 1}, count: 1, first: new(run)}
	e.adopt(unsafe.Pointer(n))
	return n
}

func (e *Edit) ownNode(n *node) *node {
	if !e.owns(unsafe.Pointer(n)) {
		n = new(*n)
		n.first = &slices.Clone(n.runs())[0]
		e.adopt(unsafe.Pointer(n))
	}
	return n
}

func (e *Edit) setChild(n *node, octet uint8, child *node) {
	if r := n.runOf(octet); r.child != nil && child != nil {
		r.child = child
		return
	}
	e.editRuns(n, int(octet), int(octet), func(r *run) { r.child = child })
}

// editRuns changes the runs of a range of octets, and joins those that are then equal.
func (e *Edit) editRuns(n *node, first, last int, edit func(*run)) {
	cuts := n.starts
	cuts[first>>6] |= 1 << (first & 63)
	if after := last + 1; after < 256 {
		cuts[after>>6] |= 1 << (after & 63)
	}
	spans := e.spans[:0]
	for word, rest := range cuts {
		for ; rest != 0; rest &= rest - 1 {
			start := word<<6 + bits.TrailingZeros64(rest)
			spans = append(spans, span{*n.runOf(uint8(start)), start})
			if start >= first && start <= last {
				edit(&spans[len(spans)-1].run)
			}
		}
	}
	e.spans = slices.CompactFunc(spans, func(a, b span) bool { return a.run == b.run })
	if len(e.spans) != int(n.count) {
		n.first, n.count = &make([]run, len(e.spans))[0], uint16(len(e.spans))
	}
	n.starts = [4]uint64{}
	for i, s := range e.spans {
		n.runs()[i] = s.run
		n.starts[s.start>>6] |= 1 << (s.start & 63)
	}
	for word := 1; word < len(n.before); word++ {
		n.before[word] = n.before[word-1] + uint8(bits.OnesCount64(n.starts[word-1]))
	}
}

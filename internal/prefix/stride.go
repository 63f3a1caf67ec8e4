package prefix

import "unsafe"

// A trie has three levels over an address's first three bytes: two of strides, then
// leaves. The other bytes have nodes, as longer prefixes are few and scattered.
type (
	stride[Child any] struct {
		cells [256]cell // first, for Short
		next  [256]*Child
	}
	leaf struct {
		cells [256]cell
		nodes *[256]*node
	}
	branch = stride[leaf]
	root   = stride[branch]
)

const (
	strides = 3
	// hasNode marks a leaf's cell whose /24 holds longer prefixes.
	hasNode cell = 1 << 31
)

// These stand for all that have no prefixes, so that a lookup does not branch.
var (
	noLeaf   leaf
	noBranch = emptyStride(&noLeaf)
	noRoot   = emptyStride(noBranch)
)

func emptyStride[Child any](child *Child) *stride[Child] {
	s := new(stride[Child])
	for i := range s.next {
		s.next[i] = child
	}
	return s
}

// Short returns the longest match of up to 24 bits. longer is 1 if a node may hold a longer one.
func (t Trie) Short(address *[3]byte) (value uint32, longer uint64) {
	second := t.root.next[address[0]]
	// By address, as the compiler's check for nil would read one more cache line.
	last := *(*cell)(unsafe.Add(unsafe.Pointer(second.next[address[1]]), 4*uintptr(address[2])))
	return uint32(max(t.root.cells[address[0]], second.cells[address[1]], last&^hasNode)) & MaxValue, uint64(last >> 31)
}

func (t Trie) node(address *[3]byte) *node {
	return t.root.next[address[0]].next[address[1]].nodes[address[2]]
}

// Long4 finishes an IPv4 lookup for which Short said that there are longer prefixes.
func (t Trie) Long4(address *[4]byte, short uint32) uint32 {
	return t.node((*[3]byte)(address[:])).runOf(address[3]).cell.or(short)
}

// writeRoot returns what is to stand in a root's place, as the functions for the levels below do.
func (e *Edit) writeRoot(r *root, c *change) *root {
	return writeStride(e, r, noRoot, 0, c, func(b *branch) *branch {
		return writeStride(e, b, noBranch, 1, c, func(l *leaf) *leaf { return e.writeLeaf(l, c) })
	})
}

func writeStride[Child any](e *Edit, s, empty *stride[Child], level int, c *change, writeChild func(*Child) *Child) *stride[Child] {
	if !e.owns(unsafe.Pointer(s)) {
		s = new(*s)
		e.adopt(unsafe.Pointer(s))
	}
	if level == c.index {
		c.applyAll(&s.cells)
	} else {
		s.next[c.address[level]] = writeChild(s.next[c.address[level]])
	}
	if c.with == 0 && *s == *empty {
		return empty
	}
	return s
}

func (e *Edit) writeLeaf(l *leaf, c *change) *leaf {
	if !e.owns(unsafe.Pointer(l)) {
		if l = new(*l); l.nodes != nil {
			l.nodes = new(*l.nodes)
		}
		e.adopt(unsafe.Pointer(l))
	}
	if octet := c.address[strides-1]; c.index == strides-1 {
		c.applyAll(&l.cells)
	} else {
		if l.nodes == nil {
			l.nodes = new([256]*node)
		}
		l.cells[octet] |= hasNode
		if l.nodes[octet] = e.writeNode(l.nodes[octet], c); l.nodes[octet] == nil {
			if l.cells[octet] &^= hasNode; *l.nodes == [256]*node{} {
				l.nodes = nil
			}
		}
	}
	if c.with == 0 && *l == noLeaf {
		return &noLeaf
	}
	return l
}

func (c *change) applyAll(cells *[256]cell) {
	for i := c.first; i <= c.last; i++ {
		cells[i] = c.apply(cells[i]&^hasNode) | cells[i]&hasNode
	}
}

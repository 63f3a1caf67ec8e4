package fastpath

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
)

const waySize = uint32(unsafe.Sizeof(adjacency.Adjacency{}))

// setWay sorts a frame by the way with an index.
func (b *burst) setWay(i int, index uint32) {
	b.byKind[b.ways[index].Kind&7] |= only(i)
	b.way[i&63] = index * waySize
}

func (b *burst) adjacency(i int) *adjacency.Adjacency {
	return (*adjacency.Adjacency)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(b.ways)), b.way[i&63]))
}

func (b *burst) wayIndex(i int) uint32 { return b.way[i&63] / waySize }
func (b *burst) wayOf(i int) *lfib.Way { return &b.tables.Ways[b.wayIndex(i)] }

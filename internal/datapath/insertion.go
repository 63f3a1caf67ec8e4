package datapath

import "github.com/mna-lsr/mna-lsr/nas"

// MostInserted is the most words that an action may add to a packet.
const MostInserted = 32

// MayInsert reports whether the length fields of an action and of its header, which have so many words, allow some more.
func MayInsert(words, actionWords, headerWords int) bool {
	const longestAction, longestHeader = 128, 256
	return words <= MostInserted && actionWords+words <= longestAction && headerWords+words <= longestHeader
}

// Insertion is words that a post-stack action adds to itself.
type Insertion struct {
	// Header and Action are the indexes of their first words from the top of the stack. The new words go before At.
	Header, Action, At int
	Words              nas.Stack
	Store              [MostInserted][4]byte
	// With this, all that a usual hop takes lies in one cache line.
	_ [16]byte
}

// Apply takes a stack of the given depth, with room for the new words before it.
// It moves what lies over them up, and raises the lengths and the offsets of later headers.
func (n *Insertion) Apply(grown nas.Stack, depth int, dialect nas.Dialect) {
	count := len(n.Words)
	copy(grown, grown[count:][:n.At])
	copy(grown[n.At:], n.Words)
	grown[n.Header][1] += byte(count)
	grown[n.Action][1] += byte(count)
	for _, item := range grown[:depth].Items() {
		if cause, _ := nas.Check(item); cause != nas.OK || !dialect.HasHeader(nas.SubStack(item)) {
			continue
		}
		if offset, has := nas.SubStack(item).Find(dialect.OffsetOpcode); has && depth+int(offset.Data()) > n.Header {
			offset.SetData(offset.Data() + uint32(count))
		}
	}
}

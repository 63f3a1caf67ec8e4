package adjacency

import (
	"encoding/binary"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/nas"
)

// BlockWords is the number of words that a push writes at a time.
const BlockWords = 8

// Layout is all that is read to write a push, in one cache line.
type Layout struct {
	// Last has the last words, and Upper is the first of any blocks before them, from the bottom up.
	Last  Block
	Upper *Block
	Words uint16
	// Hashed says that there is entropy, and Hooked that actions must be called.
	Hashed, Hooked bool
	// Only a Variant has Terms.
	Terms
}

// UpperBlocks returns those before Last.
func (l *Layout) UpperBlocks() []Block { return unsafe.Slice(l.Upper, (l.Words-1)/BlockWords) }

// place finds the word with an index from the top.
func (l *Layout) place(index int) (block *Block, at int) {
	fromEnd := int(l.Words) - 1 - index
	if block, at = &l.Last, BlockWords-1-fromEnd%BlockWords; fromEnd >= BlockWords {
		block = &l.UpperBlocks()[fromEnd/BlockWords-1]
	}
	return block, at
}

// Word returns that with an index from the top, without what it takes from the packet.
func (l *Layout) Word(index int) nas.Stack {
	block, at := l.place(index)
	return block.Words[at : at+1]
}

// Block is words of a push, and what each takes from the packet.
type Block struct {
	Words [BlockWords][4]byte
	Takes [BlockWords]Fill
}

// Fill is an index into Fills.
type Fill uint8

const (
	// stamped takes the TC and TTL, last also the last label, hashed the entropy label,
	// marked a meter's marks, and spread the EntropyBits. Zero takes nothing.
	stamped Fill = iota + 1
	last
	hashed
	marked
	spread
)

// Fills are the parts of a push that come from the packet, as they lie in memory.
type Fills [8]uint32

// FillsOf takes the TC and TTL, the last label and the flow's hash.
func FillsOf(stamp nas.Entry, lastLabel, hash uint32) Fills {
	inMemory := func(e nas.Entry) uint32 { return uint32(InMemory(e)) }
	return Fills{
		stamped: inMemory(stamp), last: inMemory(nas.Entry(lastLabel<<12) | stamp),
		hashed: inMemory(nas.Entry(EntropyLabel(hash) << 12)), spread: inMemory(nas.Entry(hash << EntropyShift & EntropyBits)),
	}
}

// SetMarks takes those of a datapath.Meter.
func (f *Fills) SetMarks(marks uint32) { f[marked] = marks }

// Write fills in the block's words.
func (b *Block) Write(to *[BlockWords][4]byte, fills *Fills) {
	for i := range to {
		binary.LittleEndian.PutUint32(to[i][:], b.filled(i, fills))
	}
}

func (b *Block) filled(i int, fills *Fills) uint32 {
	return binary.LittleEndian.Uint32(b.Words[i][:]) | fills[b.Takes[i]&7]
}

// WriteExactly fills in the layout's words, and writes none of a block's blanks.
func (l *Layout) WriteExactly(to nas.Stack, fills *Fills) {
	block := &l.Last
	for upper := l.UpperBlocks(); len(upper) > 0; block, upper, to = &upper[0], upper[1:], to[:len(to)-BlockWords] {
		block.Write((*[BlockWords][4]byte)(to[len(to)-BlockWords:]), fills)
	}
	for i := range to {
		binary.LittleEndian.PutUint32(to[i][:], block.filled(BlockWords-len(to)+i, fills))
	}
}

// takes says what each of the push's words takes from the packet.
func (p *Push) takes(words nas.Stack) []Fill {
	withStamps := make(nas.Stack, len(words))
	p.Plan.Write(withStamps, nas.MaskTCTTL)
	takes := make([]Fill, len(words))
	for i := range words {
		if words[i] != withStamps[i] {
			takes[i] = stamped
		}
	}
	takes[p.LastAt] = last
	for _, at := range p.Entropy {
		takes[at] = hashed
	}
	return takes
}

// layOut cuts the words into blocks from the last up. Blanks fill the topmost.
func layOut(words nas.Stack, takes []Fill) Layout {
	l := Layout{Words: uint16(len(words))}
	if len(words) > BlockWords {
		l.Upper = &make([]Block, (len(words)-1)/BlockWords)[0]
	}
	for i, fill := range takes {
		word := words.At(i)
		switch fill {
		case last, hashed:
			word = word.WithLabel(0)
		case spread:
			word &^= EntropyBits
		}
		block, at := l.place(i)
		nas.Stack(block.Words[:]).Set(at, word)
		block.Takes[at] = fill
	}
	return l
}

// first returns the layout of so many of the words.
func (l *Layout) first(count int) Layout {
	words, takes := make(nas.Stack, count), make([]Fill, count)
	for i := range count {
		block, at := l.place(i)
		words[i], takes[i] = block.Words[at], block.Takes[at]
	}
	cut := layOut(words, takes)
	cut.Hashed = l.Hashed
	return cut
}

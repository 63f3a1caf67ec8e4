package fastpath

import "github.com/mna-lsr/mna-lsr/nas"

// mostHeaders is one for each scope.
const mostHeaders = 3

// header is a post-stack header, in words from the bottom of the stack.
type header struct {
	offset, end uint16
	// lastUser is the start of the deepest sub-stack that refers to it.
	lastUser uint8
}

// headers are those of one frame.
type headers struct {
	// The assembly needs a size of whole quadwords.
	_     [0]uint64
	all   [mostHeaders]header
	count uint8
}

func (s *headers) list() []header { return s.all[:s.count&3] }

func (b *burst) headersOf(i int) *headers { return &b.headers[b.describer(i)] }

// hasGap reports whether something lies between a frame's headers, or before them.
func (b *burst) hasGap(i int) bool {
	return uint32(b.headersOf(i).lastHeaderEnd()) != b.headerWords[i&63]
}

// headerCursor is a header's start, its next action and its end, as indexes from the top of the stack.
type headerCursor struct{ start, next, end, _ uint16 }

// readHeaders validates that of each sub-stack with the P bit, and gives the due ones their cursors.
func (b *burst) readHeaders(frames set) {
	var lone set
	if hasVectors && !b.hasHigh {
		lone = readLoneHeadersAVX2(b, frames)
	} else {
		lone = b.readLoneHeaders(frames)
	}
	b.findDueHeaders(lone)
	for frames &^= lone; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.headers[i].count = 0
		for pointers := b.pointers.of(i); pointers != 0; pointers = pointers.rest() {
			start := pointers.first() - 1
			cursor, sound := b.readHeader(i, start)
			if !sound {
				b.leave(only(i))
				break
			}
			for layer := 0; layer < mostDue && b.dueSets[layer].has(i); layer++ {
				if int(b.due[layer][i].start) == start {
					b.cursors[layer][i], b.dueHeaders[layer] = cursor, b.dueHeaders[layer]|only(i)
				}
			}
		}
	}
}

// readLoneHeaders serves the frames whose one header lies right after the stack, as no action says otherwise,
// and returns them. It leaves the cursor in the first layer.
func (b *burst) readLoneHeaders(frames set) (lone set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		pointers, start := b.pointers.of(i), uint16(b.depth[i])
		top := b.body[i].word(int(start)).entry()
		next, end := start+1, start+1+uint16(top>>16&0xff)
		if pointers.rest() != 0 || top&headerFixed != b.headerTop || 4*uint32(end) > b.size[i] || !hasTailroom(b.frames[i]) || b.placesHeader(i) {
			continue
		}
		for next < end {
			next += uint16(postStackWords(b.body[i].word(int(next))))
		}
		lone |= frames.lowest().when(next == end)
		b.cursors[0][i], b.headerWords[i] = headerCursor{start: start, next: start + 1, end: end}, uint32(end-start)
		b.headers[i].count, b.headers[i].all[0] = 1, header{0, end - start, uint8(pointers.first() - 1)}
	}
	return lone
}

// headerFixed is all of a header's first word but its length.
const headerFixed = 0xff00ffff

// placesHeader reports whether a stack has the offset or the ordering opcode.
func (b *burst) placesHeader(i int) bool {
	for heads := b.heads.of(i); heads != 0; heads = heads.rest() {
		if opcode := uint32(b.body[i].word(heads.first()).entry().Opcode()); opcode == b.placing[0] || opcode == b.placing[1] {
			return true
		}
	}
	return false
}

// findDueHeaders finds the layer in which each lone header runs, if it does.
func (b *burst) findDueHeaders(frames set) {
	b.withHeaders |= frames
	for layer := 0; layer < mostDue && frames&b.dueSets[layer] != 0; layer++ {
		var due set
		for rest := frames & b.dueSets[layer]; rest != 0; rest = rest.rest() {
			i := rest.first()
			b.cursors[layer][i] = b.cursors[0][i]
			due |= rest.lowest().when(b.due[layer][i].start == b.headers[i].all[0].lastUser)
		}
		b.dueHeaders[layer], frames = b.dueHeaders[layer]|due, frames&^due
	}
}

// postStackWords returns the length of the action in a header that starts there.
func postStackWords(first address) int { return 1 + int((first+1).byte()&127) }

func hasTailroom(f *Frame) bool { return int(f.Offset)+int(f.Length)+mostPadding <= int(f.Capacity) }

// readHeader takes the sub-stack that starts at an index.
func (b *burst) readHeader(i, start int) (cursor headerCursor, sound bool) {
	s, dialect := &b.headers[i], &b.settings.Dialect
	n := nas.SubStack(b.body[i].word(start).words(b.entries(i).Span(start)))
	offset := dialect.Offset(n)
	words, cause := dialect.Header(b.words(i)[b.depth[i]:], offset)
	if cause != nas.OK || !hasTailroom(b.frames[i]) {
		return cursor, false
	}
	if dialect.OrderingOpcode != 0 {
		if _, orders := n.Find(dialect.OrderingOpcode); orders {
			return cursor, false
		}
	}
	b.withHeaders |= only(i)
	if !s.add(header{uint16(offset), uint16(offset + len(words)), uint8(start)}) {
		return cursor, false
	}
	b.headerWords[i] = uint32(s.headersEnd(0))
	at := uint16(int(b.depth[i]) + offset)
	return headerCursor{start: at, next: at + 1, end: at + uint16(len(words))}, true
}

// add reports false for a header that overlaps another, or is one too many.
func (s *headers) add(found header) bool {
	for k, known := range s.list() {
		if known.offset == found.offset {
			s.all[k] = found
			return true
		} else if known.offset < found.end && found.offset < known.end {
			return false
		}
	}
	if s.count == mostHeaders {
		return false
	}
	s.all[s.count], s.count = found, s.count+1
	return true
}

// headersEnd returns where the headers that follow an offset with no gap end.
func (s *headers) headersEnd(offset uint16) uint16 {
	for range s.count {
		for _, h := range s.list() {
			if h.offset == offset {
				offset = h.end
			}
		}
	}
	return offset
}

func (s *headers) lastHeaderEnd() (end uint16) {
	for _, h := range s.list() {
		end = max(end, h.end)
	}
	return end
}

// losesAny reports whether a header loses all its sub-stacks when the entries over a cut go, but for a range.
func (s *headers) losesAny(cut, from, to int) bool {
	for _, h := range s.list() {
		if user := int(h.lastUser); user < cut && (user < from || user >= to) {
			return true
		}
	}
	return false
}

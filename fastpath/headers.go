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
type headerCursor struct{ start, next, end uint16 }

// readHeaders validates that of each sub-stack with the P bit, and gives the due ones their cursors.
func (b *burst) readHeaders(frames set) {
	for frames = b.readLoneHeaders(frames); frames != 0; frames = frames.rest() {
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

// readLoneHeaders serves the frames whose one header lies right after the stack, as its sub-stack
// has no action to say otherwise, and is the first to run. It returns the others.
func (b *burst) readLoneHeaders(frames set) (others set) {
	const fixed, headerType = 0xff00ffff, 1
	want := nas.Entry(b.settings.Dialect.FirstNibble)<<28 | headerType
	others = frames&^b.dueSets[0] | frames&b.busy[0]
	for rest := frames &^ others; rest != 0; rest = rest.rest() {
		i := rest.first()
		user, start := b.due[0][i].start, uint16(b.depth[i])
		top := b.body[i].word(int(start)).entry()
		next, end := start+1, start+1+uint16(top>>16&0xff)
		if b.pointers.of(i) != only(int(user)+1) || top&fixed != want || 4*uint32(end) > b.size[i] || !hasTailroom(b.frames[i]) {
			others |= rest.lowest()
			continue
		}
		for next < end {
			next += uint16(postStackWords(b.body[i].word(int(next))))
		}
		others |= rest.lowest().when(next != end)
		b.cursors[0][i], b.headerWords[i] = headerCursor{start, start + 1, end}, uint32(end-start)
		b.headers[i].count, b.headers[i].all[0] = 1, header{0, end - start, user}
	}
	b.withHeaders, b.dueHeaders[0] = b.withHeaders|frames&^others, b.dueHeaders[0]|frames&^others
	return others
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
	return headerCursor{at, at + 1, at + uint16(len(words))}, true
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

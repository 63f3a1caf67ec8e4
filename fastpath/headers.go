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
func (b *burst) hasGap(i int) bool { return b.headersEnd[i&63] != b.headerWords[i&63] }

// headerCursor is a header's start, its next action and its end, as indexes from the top of the stack.
type headerCursor struct{ start, next, end, _ uint16 }

// readHeaders validates that of each sub-stack with the P bit, and gives the due ones their cursors.
// Most frames have them as an encapsulating node lays them out: side by side, the first right after the stack.
func (b *burst) readHeaders(frames set) {
	var usual, placed set
	if hasVectors && !b.hasHigh {
		usual, placed = readFirstHeadersAVX2(b, frames)
	} else {
		usual, placed = b.readFirstHeaders(frames)
	}
	b.findDueHeaders(usual)
	for rest := placed; rest != 0; rest = rest.rest() {
		usual &^= rest.lowest().when(!b.readPlacedHeaders(rest.firstAtOnce()))
	}
	b.placed |= placed & usual
	for frames &^= usual; frames != 0; frames = frames.rest() {
		b.leave(frames.lowest().when(!b.readAnyHeaders(frames.first())))
	}
}

// readFirstHeaders takes the header that follows the stack to be that of every sub-stack with the P bit, and leaves its cursor
// in the first layer. It returns the frames that have one, and those among them with an action that says otherwise.
func (b *burst) readFirstHeaders(frames set) (usual, placed set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		cursor, sound := b.headerAt(i, b.depth[i])
		if !sound || tailroom(b.frames[i]) < mostPadding || b.depth[i] > laneDepth {
			continue
		}
		words := cursor.end - cursor.start
		b.cursors[0][i], b.headerWords[i], b.headersEnd[i] = cursor, uint32(words), uint32(words)
		b.placing[i] = uint32(b.headsWith(i, b.offsetOpcode) | b.headsWith(i, b.orderingOpcode))
		b.headers[i].count, b.headers[i].all[0] = 1, header{0, words, uint8(b.pointers.of(i).last() - 1)}
		usual, placed = usual|frames.lowest(), placed|frames.lowest().when(b.placing[i] != 0)
	}
	return usual, placed
}

// headerAt validates the one at an index from the top of the stack.
func (b *burst) headerAt(i int, start uint32) (cursor headerCursor, sound bool) {
	body, words := b.body[i&63], b.size[i&63]/4
	if start >= words {
		return cursor, false
	}
	top := body.word(int(start)).entry()
	next, end := start+1, start+1+uint32(top>>16&0xff)
	if top&headerFixed != b.headerTop || end > words {
		return cursor, false
	}
	for next < end {
		next += uint32(postStackWords(body.word(int(next))))
	}
	return headerCursor{start: uint16(start), next: uint16(start + 1), end: uint16(end)}, next == end
}

// headerFixed is all of a header's first word but its length.
const headerFixed = 0xff00ffff

// headsWith returns the first entries of a stack's actions with an opcode.
func (b *burst) headsWith(i int, opcode uint32) (found set) {
	for heads := b.heads.of(i); heads != 0; heads = heads.rest() {
		found |= heads.lowest().when(uint32(b.body[i&63].word(heads.first()).entry().Opcode()) == opcode)
	}
	return found
}

// findDueHeaders gives the first header to each layer that has one.
func (b *burst) findDueHeaders(frames set) {
	b.withHeaders |= frames
	for layer := 0; layer < mostDue && frames&b.dueSets[layer] != 0; layer++ {
		due := b.withPointer(frames&b.dueSets[layer], &b.due[layer])
		for rest := due.when(layer > 0); rest != 0; rest = rest.rest() {
			b.cursors[layer][rest.first()] = b.cursors[0][rest.first()]
		}
		b.dueHeaders[layer] |= due
	}
}

// withPointer returns the frames whose sub-stack in a layer has the P bit.
func (b *burst) withPointer(frames set, layer *column[dueSubStack]) (pointing set) {
	if hasVectors {
		return withPointerAVX2(b, frames, layer)
	}
	for ; frames != 0; frames = frames.rest() {
		pointing |= frames.lowest().when(b.pointers.of(frames.first()).has(int(layer[frames.first()].start) + 1))
	}
	return pointing
}

// noteDueHeader takes the start of the header's sub-stack.
func (b *burst) noteDueHeader(i, start int, cursor headerCursor) {
	for layer := 0; layer < mostDue && b.dueSets[layer].has(i); layer++ {
		if int(b.due[layer][i&63].start) == start {
			b.cursors[layer][i&63], b.dueHeaders[layer] = cursor, b.dueHeaders[layer]|only(i)
		}
	}
}

// readPlacedHeaders adds those that follow the first, which the sub-stacks name from the bottom up. It reports false for any other order.
func (b *burst) readPlacedHeaders(i int) bool {
	i &= 63
	s, pointers, all := &b.headers[i], set(b.pointers.low[i]), b.inAnyScope(i)
	for offsets := set(b.placing[i]); offsets != 0; offsets &^= only(offsets.last()) {
		at := offsets.last()
		formatB, entry := (pointers & below(at+1)).last(), b.body[i].word(at).entry()
		offset := entry.DataC()
		if at == formatB {
			offset = entry.DataB()
		}
		if uint32(entry.Opcode()) != b.offsetOpcode || !pointers.has(formatB) || !firstRun(all&^below(formatB)).has(at) ||
			offset != b.headerWords[i] || s.count == mostHeaders {
			return false
		}
		cursor, sound := b.headerAt(i, b.depth[i]+offset)
		if !sound {
			return false
		}
		pointers, b.headerWords[i] = pointers&^only(formatB), uint32(cursor.end)-b.depth[i]
		s.all[s.count], s.count = header{uint16(offset), uint16(b.headerWords[i]), uint8(formatB - 1)}, s.count+1
		b.noteDueHeader(i, formatB-1, cursor)
	}
	s.all[0].lastUser, b.headersEnd[i] = uint8(pointers.last()-1), b.headerWords[i]
	return pointers != 0
}

// postStackWords returns the length of the action in a header that starts there.
func postStackWords(first address) int { return 1 + int((first+1).byte()&127) }

// readAnyHeaders reports false for what the rules have to judge.
func (b *burst) readAnyHeaders(i int) bool {
	s := &b.headers[i&63]
	if s.count = 0; tailroom(b.frames[i&63]) < mostPadding || b.headsWith(i, b.orderingOpcode) != 0 {
		return false
	}
	for pointers := b.pointers.of(i); pointers != 0; pointers = pointers.rest() {
		start := pointers.first() - 1
		offset := b.settings.Dialect.Offset(nas.SubStack(b.body[i&63].word(start).words(b.entries(i).Span(start))))
		cursor, sound := b.headerAt(i, b.depth[i&63]+uint32(offset))
		if !sound || !s.add(header{uint16(offset), uint16(offset) + cursor.end - cursor.start, uint8(start)}) {
			return false
		}
		b.noteDueHeader(i, start, cursor)
	}
	b.withHeaders, b.headerWords[i&63], b.headersEnd[i&63] = b.withHeaders|only(i), uint32(s.headersEnd(0)), uint32(s.lastHeaderEnd())
	return true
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

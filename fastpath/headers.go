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

// findOneHeader is findHopByHop for frames whose only sub-stack is Formats A and B alone, and has
// its header right after the stack. It returns the others.
func (b *burst) findOneHeader(frames set) (others set) {
	const fixed, headerType = 0xff00ffff, 1
	dialect := &b.settings.Dialect
	if frames == 0 || !dialect.Enabled {
		return frames
	}
	want := nas.Entry(dialect.FirstNibble)<<28 | headerType
	for rest := frames; rest != 0; rest = rest.rest() {
		i := rest.first()
		s, due := &b.stacks[i], &b.due[0][i]
		at, start := s.heads.first(), uint16(b.depth[i])
		top := b.body[i].word(int(start)).entry()
		next, end := start+1, start+1+uint16(top>>16&0xff)
		if !s.pointing || s.heads != s.inScope[nas.HbH]&^b.unread || s.heads.rest() != 0 || b.specials[i].first() <= int(b.cut[i]) ||
			b.body[i].word(at).byte()>>1 != nas.OpcodeNoOp || top&fixed != want || 4*uint32(end) > b.size[i] || !hasTailroom(b.frames[i]) {
			others |= rest.lowest()
			continue
		}
		for next < end {
			next += uint16(postStackWords(b.body[i].word(int(next))))
		}
		others |= rest.lowest().when(next != end)
		due.heads, due.start, due.scope, due.header, due.next, due.end = 0, uint8(at-1), nas.HbH, start, start+1, end
		s.payload, b.headers[i].count, b.headers[i].all[0] = end-start, 1, header{0, end - start, uint8(at - 1)}
	}
	found := frames &^ others
	b.withNAS, b.withHeaders, b.dueSets[0], b.dueHeaders[0] = b.withNAS|found, b.withHeaders|found, b.dueSets[0]|found, b.dueHeaders[0]|found
	return others
}

// postStackWords returns the length of the action in a header that starts there.
func postStackWords(first address) int { return 1 + int((first+1).byte()&127) }

func hasTailroom(f *Frame) bool { return int(f.Offset)+int(f.Length)+mostPadding <= int(f.Capacity) }

// readHeader validates the header of a sub-stack, which starts where due says.
func (b *burst) readHeader(i int, n nas.SubStack, due *dueSubStack) bool {
	s, dialect := &b.headers[i], &b.settings.Dialect
	offset := dialect.Offset(n)
	words, cause := dialect.Header(b.words(i)[b.depth[i]:], offset)
	if cause != nas.OK || !hasTailroom(b.frames[i]) {
		return false
	}
	if dialect.OrderingOpcode != 0 {
		if _, orders := n.Find(dialect.OrderingOpcode); orders {
			return false
		}
	}
	due.header = uint16(int(b.depth[i]) + offset)
	due.next, due.end = due.header+1, due.header+uint16(len(words))
	b.withHeaders |= only(i)
	found := header{uint16(offset), uint16(offset + len(words)), due.start}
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
	b.stacks[i].payload = s.headersEnd(0)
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

// shedsOver reports whether a header loses all its sub-stacks when the entries over an index go.
func (s *headers) shedsOver(cut int) bool {
	for _, h := range s.list() {
		if int(h.lastUser) < cut {
			return true
		}
	}
	return false
}

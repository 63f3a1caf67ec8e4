package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// mayGoUnread returns the frames whose headers the path may put out of a node's reach.
func (b *burst) mayGoUnread(frames set) (unread set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		words := int(b.depth[i]-b.cut[i]) + int(b.headersOf(i).lastHeaderEnd())
		unread |= frames.lowest().when(!b.adjacency(i).Push().ReadsHeaders(words, int(b.hopByHopLength[i])))
	}
	return unread
}

// mostMoved is what may be written past a payload that makes way for a header.
const mostMoved = 64

// lacksRoomForHeader reports whether a frame's payload could not make way for so many words.
func lacksRoomForHeader(f *Frame, words int) bool {
	return int(f.Offset)+int(f.Length)+4*words+mostMoved > int(f.Capacity)
}

// takeEntries has frames with no header get their path's entries alone, for its header to follow.
// It returns those that are short of room for that, or of nodes that read it.
func (b *burst) takeEntries(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		path := b.push(i)
		if f, words := b.frames[i], len(path.Header); int32(path.Words)+int32(b.beneath[i]) > path.PostStackRLD || lacksRoomForHeader(f, words) ||
			int(b.body[i].word(int(b.cut[i]))-address(f.Buffer)) < 4*(int(path.Words)-words)+overshoot {
			others |= frames.lowest()
			continue
		}
		b.path[i] = addressOf(path.Headless)
	}
	return others
}

// measureHeaders readies the splices of frames that have headers, or whose path is heading: it has one.
// It returns those that would get a header behind another, for the plan to place, and those short of room for it.
func (b *burst) measureHeaders(frames, heading set) (others set) {
	for rest := frames &^ b.withHeaders; rest != 0; rest = rest.rest() {
		i := rest.firstAtOnce()
		path := b.push(i)
		words := len(path.Header)
		b.splices[i].splicing = splicing{mostEntries: uint32(max(int(path.PostStackRLD)-int(b.beneath[i])-words, 0)), headerWords: uint16(words)}
		others |= rest.lowest().when(lacksRoomForHeader(b.frames[i], words))
	}
	for rest := frames & b.withHeaders; rest != 0; rest = rest.rest() {
		i := rest.firstAtOnce()
		b.splices[i].mostEntries = uint32(max(int(b.push(i).PostStackRLD)-int(b.beneath[i])-int(b.headersOf(i).lastHeaderEnd()), 0))
	}
	for rest := frames & b.withHeaders & heading; rest != 0; rest = rest.rest() {
		i := rest.firstAtOnce()
		b.splices[i].firstAddition = uint16(b.push(i).SharedAt)
		others |= rest.lowest().when(!b.hasPostActions(i, b.push(i).Shared()))
	}
	return others
}

// hasPostActions reports whether the HbH sub-stack that stays has run some opcodes in its header. It is false for none.
func (b *burst) hasPostActions(i int, opcodes []uint8) bool {
	i &= 63
	layer, start, describer := 0, b.cut[i]+b.hopByHopAt[i], b.describer(i)
	for layer < mostDue-1 && b.dueSets[layer+1].has(i) && uint32(b.due[layer][describer].start) != start {
		layer++
	}
	if !(b.dueHeaders[layer] &^ b.beyondRLD[layer]).has(i) || uint32(b.due[layer][describer].start) != start {
		return false
	}
	cursor := b.cursors[layer][describer]
	header := nas.Header(b.body[i].word(int(cursor.start)).words(int(cursor.end - cursor.start)))
	for _, opcode := range opcodes {
		if !header.Has(opcode) {
			return false
		}
	}
	return len(opcodes) > 0
}

// addHeaders writes their path's after the stacks of frames that had none. The stack makes way, or else the payload.
func (b *burst) addHeaders(frames set) {
	if hasVectors && frames != 0 {
		frames = addHeadersAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		header, body := b.push(i).Header, b.body[i]
		bytes, end := address(4*len(header)), b.payload[i].word(int(b.beneath[i]))
		if stack := int(end - body); b.headroom(i) >= int(bytes)+adjacency.HeaderRoom {
			copy((body - bytes).bytes(stack), body.bytes(stack))
			b.body[i], b.payload[i], end = body-bytes, b.payload[i]-bytes, end-bytes
		} else {
			copy((end + bytes).bytes(int(b.size[i])-stack), end.bytes(int(b.size[i])-stack))
		}
		copy(end.words(len(header)), header)
		b.size[i] += uint32(bytes)
	}
}

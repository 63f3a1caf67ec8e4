package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
)

// mayGoUnread returns the frames whose headers the path may put out of a node's reach.
func (b *burst) mayGoUnread(frames set) (unread set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		words := int(b.depth[i]-b.cut[i]) + int(b.headersEnd[i])
		unread |= frames.lowest().when(!b.adjacency(i).Push().ReadsHeaders(words, int(b.hopByHopLength[i])))
	}
	return unread
}

// mostMoved is what may be written past a payload that makes way for a header.
const mostMoved = 64

// lacksRoomForHeader reports whether a frame's payload could not make way for so many words.
func lacksRoomForHeader(f *Frame, words int) bool { return tailroom(f) < 4*words+mostMoved }

// takeEntries has frames with no header get their path's entries alone, for its header to follow.
// It returns those that are short of room for that, or of nodes that read it.
func (b *burst) takeEntries(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		path := b.push(i)
		f, words := b.frames[i], len(path.Header)
		top, size := b.rest(i)
		if int32(path.Words)+int32(b.beneath[i]) > path.PostStackRLD || lacksRoomForHeader(f, words) ||
			!fits(f, b.adjacency(i), top, size+4*words, 4*(int(path.Words)-words)) {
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
		path, s := b.push(i), &b.splices[i]
		s.mostEntries = uint32(max(path.PostStackRLD-int32(b.beneath[i]+b.headersEnd[i]), 0))
		s.kind, s.firstKind = path.SharedAt, path.SharedAt
	}
	sharing := frames & b.withHeaders & heading
	for layer := 0; layer < mostDue && sharing&b.dueSets[layer] != 0; layer++ {
		sharing &^= b.withShared(sharing&b.dueHeaders[layer]&^b.beyondRLD[layer], layer)
	}
	return others | sharing
}

// withShared returns the frames whose sub-stack in a layer is the HbH one that stays, and has run its path's Shared opcodes.
func (b *burst) withShared(frames set, layer int) (found set) {
	due, cursors := &b.due[layer], &b.cursors[layer]
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		shared, describer := b.push(i).Shared(), b.describer(i)
		if uint32(due[describer].start) != b.cut[i]+b.hopByHopAt[i] || len(shared) == 0 {
			continue
		}
		first, end := b.body[i].word(int(cursors[describer].start)+1), b.body[i].word(int(cursors[describer].end))
		for at := first; at < end && len(shared) > 0; {
			if at.byte()>>1 == shared[0] {
				at, shared = first, shared[1:]
			} else {
				at = at.word(postStackWords(at))
			}
		}
		found |= frames.lowest().when(len(shared) == 0)
	}
	return found
}

// addHeaders writes their path's after the stacks of frames that had none. The stack makes way, or else the payload.
func (b *burst) addHeaders(frames set) {
	if frames == 0 {
		return
	}
	others := frames
	if hasVectors {
		others = addHeadersAVX2(b, frames)
	}
	for ; others != 0; others = others.rest() {
		i := others.first()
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
	if stamped := frames & b.traits.with(adjacency.Stamped); stamped != 0 {
		b.stampHops(stamped)
	}
}

func (b *burst) stampHops(frames set) {
	for time := datapath.HopTime(b.node.Now()); frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		hop := b.payload[i].word(int(b.beneath[i]) + int(b.push(i).HopAt))
		datapath.Stamp((*[hopBytes]byte)(hop.pointer()), (b.body[i] + 3).byte(), uint16(b.in[i]), b.adjacency(i).Port, time)
	}
}

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

const hopWords, hopBytes = 4, 16

// addHops is editStack for the frames that gain the four words of a usual hop in their one header, or in one of the placed. It returns those.
// A path may yet refuse one, so those with a path are noted as grown, and keep all that removeHop needs.
func (b *burst) addHops(frames set) (added set) {
	pushing := b.pushing()
	for frames &= pushing | b.byKind[adjacency.Plain]; frames != 0; frames = frames.rest() {
		i := frames.first()
		asked, way, body := &b.requests[i], b.adjacency(i), b.body[i]
		insertion := asked.Insertion
		if insertion == nil || len(insertion.Words) != hopWords || b.headersOf(i).count != 1 && !b.placed.has(i) ||
			b.incoming[i].TTL() <= 1 || b.size[i]+hopBytes > uint32(way.Room) || b.frames[i].Offset < hopBytes+leastHeadroom ||
			b.exposing.has(i) && (asked.Bypass || asked.Delete|asked.Lift != 0 || way.NoMNA || b.cut[i] == b.depth[i]) {
			continue
		}
		header, action, end := body.word(insertion.Header)+1, body.word(insertion.Action)+1, body.word(insertion.At)
		headerWords, actionWords, start := header.byte()+hopWords, action.byte()+hopWords, body
		if pushing.has(i) {
			start = dataOf(b.frames[i])
		}
		// Four blocks hold most stacks, and a fixed number spares a branch.
		for blocks := (end - start - 1) / hopBytes; blocks > 3; blocks-- {
			raiseBlock(end - hopBytes*(blocks+1))
		}
		raiseBlock(end - 4*hopBytes)
		raiseBlock(end - 3*hopBytes)
		raiseBlock(end - 2*hopBytes)
		raiseBlock(end - hopBytes)
		*(*[hopWords][4]byte)((end - hopBytes).pointer()) = [hopWords][4]byte(insertion.Store[:])
		(header - hopBytes).setByte(headerWords)
		(action - hopBytes).setByte(actionWords)
		b.body[i], b.size[i], added = body-hopBytes, b.size[i]+hopBytes, added|frames.lowest()
	}
	for frames = added & b.placed; frames != 0; frames = frames.rest() {
		b.moveOffsets(frames.first(), hopWords)
	}
	b.grown = added & pushing
	for frames = b.grown; frames != 0; frames = frames.rest() {
		b.growHeader(frames.first())
	}
	return added
}

func raiseBlock(at address) {
	*(*[hopBytes]byte)((at - hopBytes).pointer()) = *(*[hopBytes]byte)(at.pointer())
}

// moveOffsets takes a placed frame, and changes those of the headers behind its insertion.
func (b *burst) moveOffsets(i, words int) {
	grown := b.requests[i].Insertion.Header - int(b.depth[i])
	for offsets := set(b.placing[i]); offsets != 0; offsets = offsets.rest() {
		action := nas.Action{Entries: b.body[i].word(offsets.first()).words(1), FormatB: b.pointers.of(i).has(offsets.first())}
		if offset := int(action.Data()); offset > grown {
			action.SetData(uint32(offset + words))
		}
	}
}

// growHeader mends what a push reads of a frame's header.
func (b *burst) growHeader(i int) {
	if !b.hasGap(i) {
		b.headerWords[i] += hopWords
	}
	b.headersEnd[i] += hopWords
}

// removeHop makes a grown frame what it was when its actions had run.
func (b *burst) removeHop(i int) {
	if b.placed.has(i) {
		b.moveOffsets(i, -hopWords)
	}
	insertion, body, start := b.requests[i].Insertion, b.body[i]+hopBytes, dataOf(b.frames[i])
	length := int(body.word(insertion.At) - start)
	b.body[i], b.size[i] = body, b.size[i]-hopBytes
	copy(start.bytes(length), (start - hopBytes).bytes(length))
	for _, at := range [...]int{insertion.Header, insertion.Action} {
		(body.word(at) + 1).setByte((body.word(at) + 1).byte() - hopWords)
	}
}

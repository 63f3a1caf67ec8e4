package fastpath

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// popped is 0 for Swap, and 1 for Pop and PHP.
func popped(op lfib.Op) uint32 { return uint32(op >> 1) }

// handlingOf is one load. To put it together from bytes would stall the next.
func handlingOf(entry *lfib.Entry) handling { return *(*handling)(unsafe.Pointer(&entry.Op)) }

// lookUp finds the label that forwards each frame, or that none does.
func (b *burst) lookUp(frames set) {
	switched, ending := b.lookUpTop(frames)
	b.looked, b.switched = frames, switched
	if b.special != 0 {
		b.findAlike(b.special & (switched&^b.byKind[adjacency.Mixed] | ending))
		b.walk(b.special & b.live &^ b.alike)
	}
	if ending &= b.live; ending != 0 {
		b.terminate(ending)
	}
	if b.deep = frames & b.live &^ switched &^ b.ended; b.deep.has(b.leader) {
		b.alike = 0
	}
	b.alike &^= b.deep
	for deep := b.deep; deep != 0; deep = deep.rest() {
		if !b.lookUpDeep(deep.first()) {
			b.leave(deep.lowest())
		}
	}
	if mixed := b.byKind[adjacency.Mixed] & b.switched & b.live; mixed != 0 {
		b.chooseEarly(mixed)
	}
}

// lookUpTop counts each frame in the seat of its top label, whatever that holds.
// It returns the frames that the label forwards, and those for which it is special or ends here in a routing table.
func (b *burst) lookUpTop(frames set) (switched, ending set) {
	if hasVectors {
		frames, switched, ending = lookUpTopAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		seat := b.labels.Find(b.incoming[i])
		seat.Counter.Count(int(b.length[i]))
		entry := &seat.Entry
		if b.handling[i], b.out[i] = handlingOf(entry), entry.Out; entry.Op != lfib.None {
			b.target[i] = entry.Target
		}
		if entry.Op-lfib.Swap <= lfib.PHP-lfib.Swap {
			b.cut[i], switched = popped(entry.Op), switched|only(i)
			b.setWay(i, entry.Target)
		}
		ending |= only(i).when(entry.Op == lfib.Terminate || b.incoming[i].Label() < nas.FirstLabel)
	}
	return switched, ending
}

// lookUpDeep starts again, and removes entries from the top until a label forwards the frame or none is left.
func (b *burst) lookUpDeep(i int) bool {
	i &= 63
	body, counted, how, incoming := b.body[i], &b.counted[i], &b.handling[i], &b.incoming[i]
	// A label with an entry stays counted, as each frame's count would else wait for the last's twice over.
	if how.op == lfib.None || body.entry().Label() < nas.FirstLabel {
		b.uncountTop(i)
	}
	*counted, *how, *incoming, b.target[i] = 0, handling{}, body.entry(), b.ports[b.in[i]].Table
	// The model of the last label that ended says whether the next one brings a TTL of its own.
	top, depth, hasEnded, flowLabel := 0, int(b.depth[i]), false, false
	for top < depth {
		e := body.word(top).entry()
		label, mode := e.Label(), how.mode
		switch {
		case label == nas.LabelMNA:
			top += 2 + body.word(top+1).entry().NASL()
			continue
		case label >= nas.FirstLabel && flowLabel:
			top, flowLabel = top+1, false
			continue
		case label >= nas.FirstLabel:
			seat := b.labels.Find(e)
			if seat.Entry.Op == lfib.None {
				b.top[i], b.cut[i], how.op, b.unknown = uint32(top), uint32(top), lfib.None, b.unknown|only(i)
				return min(e.TTL(), incoming.TTL()) > 1
			}
			if top > 0 {
				seat.Counter.Count(int(b.length[i]))
			}
			*counted, *how, b.out[i], b.target[i] = *counted|only(top), handlingOf(&seat.Entry), seat.Entry.Out, seat.Entry.Target
		case label == nas.LabelEntropy:
			top += 2
			continue
		case label != nas.LabelIPv4Null && label != nas.LabelIPv6Null:
			return false
		}
		if !hasEnded {
			mode = how.mode
		}
		if b.isPipe(mode) {
			*incoming = e
		}
		if label >= nas.FirstLabel && how.op <= lfib.PHP {
			b.top[i], b.cut[i], b.switched = uint32(top), uint32(top)+popped(how.op), b.switched|only(i)
			b.setWay(i, b.target[i])
			return true
		}
		if label >= nas.FirstLabel && how.op == lfib.Pseudowire {
			if flowLabel = b.ports[b.target[i]].Circuit.FlowLabel; e.TTL() < incoming.TTL() {
				*incoming = e
			}
		}
		top, hasEnded = top+1, true
	}
	b.top[i], b.cut[i], b.ended = b.depth[i], b.depth[i], b.ended|only(i)
	b.wired |= only(i).when(how.op == lfib.Pseudowire)
	return top == depth
}

func (b *burst) uncountLabels(i int) {
	if b.deep.has(i) {
		for counted := b.counted[i]; counted != 0; counted = counted.rest() {
			uncount(&b.labels.Find(b.body[i].word(counted.first()).entry()).Counter, b.length[i])
		}
		return
	}
	if b.uncountTop(i); b.nested.has(i) {
		uncount(&seatAt(b.innerSeat[i]).Counter, b.length[i])
	}
}

// uncountTop takes a frame whose top entry is as it was received.
func (b *burst) uncountTop(i int) {
	uncount(&b.labels.Find(b.body[i&63].entry()).Counter, b.length[i&63])
}

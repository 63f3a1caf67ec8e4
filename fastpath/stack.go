package fastpath

import "github.com/mna-lsr/mna-lsr/nas"

// laneDepth is the deepest stack whose entries a lane of a vector can mark, with a bit for its end
// and one to spare for the sign. Deeper ones are tall.
const laneDepth = 30

// entrySets has a set of entries for each frame. The vectors take only the low halves.
type entrySets struct{ low, high column[uint32] }

func (s *entrySets) of(i int) set { return set(s.high[i&63])<<32 | set(s.low[i&63]) }

func (s *entrySets) put(i int, entries set) {
	s.low[i&63], s.high[i&63] = uint32(entries), uint32(entries>>32)
}

// stacks describe those that have special labels.
type stacks struct {
	// spans are the entries of the sub-stacks and the entropy pairs, and entropy the entropy labels.
	spans, entropy entrySets
	// heads are the first entries of the actions, but for a no-op in Format B. The pointers are Format Bs with the P bit.
	heads, pointers entrySets
	// inScope marks the entries after Format A in the sub-stacks of each scope.
	inScope [nas.ReservedScope]entrySets
	// hasHigh says that some set has a high half. Else they are all zero, so that the vectors need not write them.
	hasHigh bool
}

func (s *stacks) inAnyScope(i int) set {
	return s.inScope[nas.I2E].of(i) | s.inScope[nas.HbH].of(i) | s.inScope[nas.Select].of(i)
}

// firstRun returns the entries of the first of some sub-stacks.
func firstRun(entries set) set { return entries &^ (entries + entries.lowest()) }

// labelsOf returns a stack's forwarding labels.
func (b *burst) labelsOf(i int) set {
	return below(int(b.depth[i&63])) &^ b.spans.of(i).when(b.special.has(i))
}

// walk goes through the special labels of the stacks, and describes them. It leaves the frames with
// a malformed sub-stack (§4.1-4.4), the reserved scope, or a special label other than 0, 2, 4 and 7.
func (b *burst) walk(frames set) {
	if hasVectors && frames.count() > 1 {
		var unsound set
		frames, unsound = walkAVX2(b, frames)
		b.leave(unsound)
	}
	for ; frames != 0; frames = frames.rest() {
		b.leave(frames.lowest().when(!b.walkStack(frames.first())))
	}
}

func (b *burst) walkStack(i int) bool {
	i &= 63
	var spans, entropy, heads, idle, pointers set
	var inScope [nas.ReservedScope]set
	var hasNAL bool
	body, depth := b.body[i], int(b.depth[i])
	for pending := b.specials[i]; pending != 0; {
		at, span := pending.first(), pending.lowest()
		switch label, next := body.word(at).entry().Label(), body.word(at+1).entry(); {
		case label == nas.LabelIPv4Null, label == nas.LabelIPv6Null:
			pending = pending.rest()
			continue
		case label == nas.LabelEntropy && at+2 <= depth:
			span, entropy = 3*span, entropy|2*span
		case label == nas.LabelMNA && at+2+next.NASL() <= depth && next.Scope() != nas.ReservedScope:
			idle, pointers = idle|(2*span).when(next.Opcode() == nas.OpcodeNoOp), pointers|(2*span).when(next.PostStack())
			span = span<<(2+next.NASL()) - span
			inScope[next.Scope()] |= span.rest()
			heads, hasNAL = heads|span.rest(), hasNAL || anyHasNAL(body.word(at+1), 1+next.NASL())
		default:
			return false
		}
		spans, pending = spans|span, pending&^span
	}
	for rest := heads.when(hasNAL); rest != 0; rest = rest.rest() {
		for extra := range body.word(rest.first()).entry().NAL() {
			at := rest.first() + 1 + extra
			if !heads.has(at) || body.word(at).entry()>>31 == 0 {
				return false
			}
			heads, rest = heads&^only(at), rest&^only(at)
		}
	}
	b.spans.put(i, spans)
	b.entropy.put(i, entropy)
	b.heads.put(i, heads&^idle)
	b.pointers.put(i, pointers)
	for scope, entries := range inScope {
		b.inScope[scope].put(i, entries)
	}
	b.hasHigh = b.hasHigh || depth > laneDepth
	return true
}

// anyHasNAL spares most sub-stacks the search for Format D.
func anyHasNAL(first address, entries int) bool {
	var lastBytes uint8
	for at := first + 3; at < first.word(entries); at += 4 {
		lastBytes |= at.byte()
	}
	return nas.Entry(lastBytes).NAL() != 0
}

package fastpath

import (
	"cmp"

	"github.com/mna-lsr/mna-lsr/nas"
)

// mostDepth is the deepest stack that the burst path takes, so that a set holds its entries.
const mostDepth = 60

// scan serves the frames that were not scanned as they were received.
func (b *burst) scan(frames set) {
	var unsound, special set
	if hasVectors {
		unsound, special = scanStacksAVX2(b, frames)
	} else {
		unsound, special = b.scanStacks(frames)
	}
	b.special |= special
	b.leave(unsound)
}

// scanStacks sets incoming, depth and specials. It returns the frames that end before their
// stack does or whose stack is too deep, and those with a special label.
func (b *burst) scanStacks(frames set) (unsound, special set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		body, depth, specials, ended := b.body[i], 0, set(0), false
		for ; depth < mostDepth && !ended; depth++ {
			e := body.word(depth).entry()
			specials, ended = specials|only(depth).when(e.Label() < nas.FirstLabel), e.Bottom()
		}
		if !ended || 4*depth > int(b.size[i]) {
			unsound |= frames.lowest()
			continue
		}
		b.incoming[i], b.depth[i], b.specials[i] = body.entry(), uint32(depth), specials
		special |= frames.lowest().when(specials != 0)
	}
	return unsound, special
}

// walk goes through the special labels of each stack, and fills in its description. It returns the frames
// with a malformed sub-stack (§4.1-4.4), the reserved scope, or a special label other than 0, 2, 4 and 7.
func (b *burst) walk(frames set) (unsound set) {
	if hasVectors && frames != 0 {
		return walkAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.stacks[i] = stack{reach: uint8(b.cut[i]), kept: uint8(b.cut[i])}
		unsound |= frames.lowest().when(!b.stacks[i].walk(b.body[i], int(b.depth[i]), b.specials[i]))
	}
	return unsound
}

func (s *stack) walk(body address, depth int, pending set) bool {
	for pending != 0 {
		at, span := pending.first(), pending.lowest()
		switch label, next := body.word(at).entry().Label(), body.word(at+1).entry(); {
		case label == nas.LabelIPv4Null, label == nas.LabelIPv6Null:
			pending = pending.rest()
			continue
		case label == nas.LabelEntropy && at+2 <= depth:
			span, s.entropy = 3*span, cmp.Or(s.entropy, uint8(at+1))
		case label == nas.LabelMNA && at+2+next.NASL() <= depth && next.Scope() != nas.ReservedScope:
			span = span<<(2+next.NASL()) - span
			s.inScope[next.Scope()] |= span.rest()
			s.heads, s.pointing = s.heads|span.rest(), s.pointing || next.PostStack()
		default:
			return false
		}
		s.spans, pending = s.spans|span, pending&^span
	}
	for rest := s.heads; rest != 0; rest = rest.rest() {
		for extra := range body.word(rest.first()).entry().NAL() {
			at := rest.first() + 1 + extra
			if !s.heads.has(at) || body.word(at).entry()>>31 == 0 {
				return false
			}
			s.heads, rest = s.heads&^only(at), rest&^only(at)
		}
	}
	return true
}

package fastpath

import "github.com/mna-lsr/mna-lsr/nas"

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

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// edit makes the changes within a stack: labels that actions delete and lift, words that
// they insert, and headers that go. A frame is changed only once it is sure to be sent, but see addHops.
func (b *burst) edit() {
	added := b.addHops(b.withHeaders & set(b.node.Editing) & b.live &^ b.shedding)
	for frames := (b.shedding | set(b.node.Editing)) & b.live &^ added; frames != 0; frames = frames.rest() {
		if !b.editStack(frames.first()) {
			b.leave(frames.lowest())
		}
	}
	// §12.3: a node without MNA gets no sub-stack on top.
	for frames := b.exposing & b.byKind[adjacency.Plain] & b.live; frames != 0; frames = frames.rest() {
		if i := frames.first(); b.adjacency(i).NoMNA && b.cut[i] < b.reach[i] {
			b.leave(frames.lowest())
		}
	}
}

func (b *burst) editStack(i int) bool {
	asked := &b.requests[i]
	way, growth := b.adjacency(i), 0
	if asked.Insertion != nil {
		growth = 4 * len(asked.Insertion.Words)
	}
	switch {
	case asked.Bypass, way.Kind != adjacency.Plain, way.NoMNA && b.exposing.has(i), b.incoming[i].TTL() <= 1, int(b.size[i])+growth > int(way.Room):
		return false
	case asked.Delete|asked.Lift != 0:
		return asked.Insertion == nil && b.moveLabels(i, asked)
	case b.cut[i] == b.depth[i], int(b.frames[i].Offset) < growth+leastHeadroom, growth > 0 && b.shedding.has(i):
		return false
	case growth > 0:
		b.body[i], b.size[i] = b.body[i]-address(growth), b.size[i]+uint32(growth)
		asked.Insertion.Apply(b.words(i), int(b.depth[i]), b.settings.Dialect)
		return true
	}
	return !b.shedding.has(i) || b.shedHeaders(i)
}

// moveLabels deletes labels from under the exposed sub-stacks, and lifts others over those that stay.
func (b *burst) moveLabels(i int, asked *datapath.Requests) bool {
	i &= 63
	body, depth, labels := b.body[i], int(b.depth[i]), b.labelsOf(i)
	from, to := int(b.kept[i]), int(b.reach[i])
	under := to + int(asked.Delete)
	if under < depth && body.word(under).entry().Label() == nas.LabelMNA {
		return false
	}
	lifted := min(int(asked.Lift), labels.runAt(under&63))
	if b.handling[i].op != lfib.PHP && labels>>(under&63) != 0 {
		// Only an HbH sub-stack that labels are lifted over stays, which is most often the one exposed.
		exposed := below(to) &^ below(from+1)
		if stays := (b.inScope[nas.HbH].of(i) & exposed).when(lifted > 0); stays == 0 {
			to = from
		} else if stays != exposed {
			from, to = stays.first()-1, firstRun(stays).last()+1
		}
	}
	if b.withHeaders.has(i) && b.headersOf(i).losesAny(under, from, to) {
		return false
	}
	end := under + lifted
	start := end - lifted - (to - from)
	if b.cut[i] = uint32(start); start < end {
		b.liftOver(body.word(from), body.word(to), body.word(under), body.word(end), end == depth)
	}
	return true
}

// liftOver puts the labels from under to end, and then the entries from from to to, so that they end at end.
// It goes word by word, as they are too few for a call of copy to pay.
func (b *burst) liftOver(from, to, under, end address, isBottom bool) {
	lifted := addressOf(&b.lifted)
	for at := under; at < end; at, lifted = at+4, lifted+4 {
		lifted.setEntry(at.entry() &^ bottom)
	}
	at := end
	for ; to > from; at, to = at-4, to-4 {
		(at - 4).setEntry((to - 4).entry())
	}
	for ; lifted > addressOf(&b.lifted); at, lifted = at-4, lifted-4 {
		(at - 4).setEntry((lifted - 4).entry())
	}
	(end - 4).setEntry((end - 4).entry().WithBottom(isBottom))
}

// shedHeaders removes the headers of removed sub-stacks if they lie last and side by side, so that no offset changes.
func (b *burst) shedHeaders(i int) bool {
	s := b.headersOf(i)
	end, keptEnd, count := uint16(b.headersEnd[i]), uint16(0), uint16(0)
	for _, h := range s.list() {
		if uint32(h.lastUser) < b.cut[i] {
			count += h.end - h.offset
		} else {
			keptEnd = max(keptEnd, h.end)
		}
	}
	for _, h := range s.list() {
		if uint32(h.lastUser) < b.cut[i] && (h.offset < end-count || keptEnd > end-count) {
			return false
		}
	}
	words := b.words(i)[b.cut[i] : b.depth[i]+uint32(end)]
	copy(words[count:], words)
	b.body[i], b.size[i] = b.body[i].word(int(count)), b.size[i]-4*uint32(count)
	return true
}

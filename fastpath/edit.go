package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// edit makes the changes within a stack: labels that actions delete and lift, words that
// they insert, and headers that go. A frame is changed only once it is sure to be sent.
func (b *burst) edit() {
	for frames := (b.shedding | set(b.node.Editing)) & b.live; frames != 0; frames = frames.rest() {
		if !b.editStack(frames.first()) {
			b.leave(frames.lowest())
		}
	}
	// §12.3: a node without MNA gets no sub-stack on top.
	for frames := b.exposing & b.byKind[adjacency.Plain] & b.live; frames != 0; frames = frames.rest() {
		if i := frames.first(); b.adjacency(i).NoMNA && b.cut[i] < uint32(b.stackOf(i).reach) {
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
	s, labels := b.stackOf(i), b.labelsOf(i)
	hopByHop := starts(s.inScope[nas.HbH])
	entries, under := b.entries(i), int(s.reach)+int(asked.Delete)
	if under < len(entries) && entries.At(under).Label() == nas.LabelMNA {
		return false
	}
	lifted, from, to := min(int(asked.Lift), labels.runAt(under)), int(s.kept), int(s.reach)
	if b.handling[i].op != lfib.PHP && labels>>under != 0 {
		if to = from; lifted > 0 && hopByHop&below(int(s.reach))>>from != 0 {
			from += (hopByHop >> from).first()
			to = from + entries.Span(from)
		}
	}
	for _, h := range b.headersOf(i).list() {
		if user := int(h.lastUser); b.withHeaders.has(i) && user < under && (user < from || user >= to) {
			return false
		}
	}
	end := under + lifted
	start := end - lifted - (to - from)
	if start < end {
		// Word by word, as they are too few for a call of copy to pay.
		for k := range lifted {
			b.lifted[k&63] = entries.At(under+k) &^ bottom
		}
		for k := 1; k <= to-from; k++ {
			entries[end-k] = entries[to-k]
		}
		for k := range lifted {
			entries.Set(start+k, b.lifted[k&63])
		}
		entries.Set(end-1, entries.At(end-1).WithBottom(end == len(entries)))
	}
	b.cut[i] = uint32(start)
	return true
}

// shedHeaders removes the headers of removed sub-stacks if they lie last and side by side, so that no offset changes.
func (b *burst) shedHeaders(i int) bool {
	s := b.headersOf(i)
	end, keptEnd, count := s.lastHeaderEnd(), uint16(0), uint16(0)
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

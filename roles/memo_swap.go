package roles

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/lfib"
)

// cachedLabels is about as many as stay in a core's own cache.
const cachedLabels = 8192

// swapRun forwards untagged frames for as long as they have one recipe, which swaps
// the top label and moves nothing. That is most of a transit node's work, and needs no jobs.
// The first frame must have the recent shape.
func (p *Pipeline) swapRun(frames []*Frame) int {
	s := p.memo.recent
	if !s.first.swaps {
		return 0
	}
	labels := p.tables.LabelsOf(p.worker)
	if p.tables.Labels > cachedLabels {
		prefetchSeats(frames, labels)
	}
	r := s.first.recipeFor(&labels.Find(entryAt(frames[0].data(), ethernetLength)).Entry)
	if r == nil || !r.swaps {
		return 0
	}
	return r.swap(s, frames, labels)
}

func (r *recipe) swapPortable(s *shape, frames []*Frame, labels lfib.LabelView) int {
	for i, f := range frames {
		if !s.fits(f) {
			return i
		}
		data, length := f.data(), int(f.Length)
		top := entryAt(data, ethernetLength)
		if top.TTL() <= 1 || f.Length < r.shortest || length > r.longest {
			return i
		}
		seat := labels.Find(top)
		if seat.Entry.Kind() != r.kind {
			return i
		}
		*wordAt(data, ethernetLength) = inMemory((top - 1).WithLabel(seat.Entry.Out))
		*(*[ethernetLength]byte)(data) = r.ethernet
		*(*[4]uint16)(unsafe.Pointer(&f.Dest)) = r.route
		r.received.Count(length)
		seat.Counter.Count(length)
	}
	return len(frames)
}

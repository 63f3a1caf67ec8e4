package roles

import (
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// prepareAny does any lookups of a frame with a known shape, and fills in its job.
func (p *Pipeline) prepareAny(f *Frame, s *shape, j *job) (ok, unknown bool) {
	var entry *lfib.Entry
	var leg lfib.Entry
	var counter, counterBefore *lfib.Counter
	var ip ipPacket
	var r *recipe
	frame, data := f.Bytes(), f.data()
	for step := s.first; step != nil; step = r.then {
		switch step.by {
		case byLabel:
			seat := p.tables.LabelsOf(p.worker).Find(entryAt(data, step.at))
			if entry = &seat.Entry; entry.Op == lfib.None {
				return false, false
			}
			counter, counterBefore = &seat.Counter, counter
		case byRoute:
			if ip = readPayload(frame[step.at:]); ip == nil || !ip.isRoutable() {
				return false, false
			}
			route, _ := p.lookUpRoute(step.table, ip)
			if entry = route.Entry; entry.Op != lfib.Forward {
				return false, false
			}
			counter, counterBefore = p.tables.RouteCounter(p.worker, route), counter
		case byFlow:
			leg = p.pickLeg(frame, s, entry)
			entry = &leg
		}
		if r = step.recipeFor(entry); r == nil {
			return false, true
		}
	}
	switch r.does {
	case nothing:
		return false, false
	case rewriteTop:
		incoming := entryAt(data, r.incoming)
		if incoming.TTL() <= 1 || len(frame) > r.longest {
			return false, false
		}
		j.set(r, data, len(frame))
		j.patch(data, r.stays, r.newTop(data, entry.Out, incoming-1), incoming-1)
	case rewriteIP:
		if ip == nil {
			if ip = readPayload(frame[r.stays:]); ip == nil {
				return false, false
			}
		}
		bound, end := r.ttlBound(data, ip.ttl()), int(r.stays)+len(ip)
		if bound <= 1 || end > r.longest {
			return false, false
		}
		ttl := min(ip.ttl(), bound-1)
		at, word := ip.withTTL(ttl)
		j.set(r, data, end)
		j.patch(data, r.stays+at, inMemory(nas.Entry(word)), nas.NewLabel(0, ip.precedence(), ttl))
	}
	j.counter, j.ended = address(counter), address(counterBefore)
	return true, false
}

// pickLeg returns the entry as it would be with its group's leg for this frame as its only way.
func (p *Pipeline) pickLeg(frame []byte, s *shape, entry *lfib.Entry) lfib.Entry {
	group, key, leg := p.ways[entry.Target].Group, p.seed(), *entry
	switch {
	case len(group.Legs) == 1:
	case entry.Op == lfib.Forward:
		key = key.mixIP(frame[s.payload:])
	default:
		key = key.mixLabelled(nas.View(frame[s.body:])[:s.depth], frame[s.payload:], &requests{})
	}
	way, out, _ := p.pickByHash(group, key.sum())
	if leg.Target = way; out != lfib.KeepLabel {
		leg.Out = out
	}
	return leg
}

package roles

const (
	// longestSort is how many frames are sorted at once.
	longestSort = 256
	// A shape with fewer than fewestAlike frames does not repay its pass. The sort ends after mostPoorPasses of those.
	fewestAlike    = 4
	mostPoorPasses = 3
)

// processByShape takes a mixed burst's frames one shape at a time, as that
// spares the processor a wrong guess at each, and returns those that are left.
// The burst itself keeps its order, and so do the frames that are sure to call an action.
func (p *Pipeline) processByShape(frames []*Frame) []*Frame {
	m := &p.memo
	for len(frames) > longestSort {
		p.processInOrder(p.processByShape(frames[:longestSort]), cursor{})
		frames = frames[longestSort:]
	}
	rest, passed, shapes := m.others[:copy(m.others[:], frames)], 0, 0
	for poor := 0; poor < mostPoorPasses && len(rest)-passed >= fewestAlike; {
		s := m.findShape(rest[passed])
		if s == nil || s.ordered {
			passed, poor = passed+1, poor+1
			continue
		}
		alike := m.alike[:s.sieve(rest[passed:], &m.alike)]
		if len(alike) < fewestAlike {
			poor++
		}
		rest, shapes, m.recent = rest[:len(rest)-len(alike)], shapes+1, s
		p.processInOrder(alike, cursor{end: len(alike)})
	}
	m.mixed = shapes > 1
	return rest
}

// sievePortable moves the frames that have the shape to alike and counts them. The others close up.
func (s *shape) sievePortable(frames []*Frame, alike *[longestSort]*Frame) (count int) {
	for i, f := range frames {
		if s.fits(f) {
			alike[count] = f
			count++
		} else {
			frames[i-count] = f
		}
	}
	return count
}

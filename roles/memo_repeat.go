package roles

// cursor is how far a burst has come. It outlasts the frames that go to the stages, so that no head is compared twice.
type cursor struct {
	done int
	// The frames from done to end have the memo's recent shape.
	end int
	// changes counts how often the shape has changed.
	changes int
}

// repeat forwards frames by their recipes, up to the first that has none or
// does not fit it. It reports whether there is something to learn from that one.
func (p *Pipeline) repeat(frames []*Frame, c *cursor) (unknown bool) {
	m := &p.memo
	// A burst is likely to begin as the last one ended, and a swap compares the heads as it goes.
	if c.done == 0 && c.end == 0 && len(frames) > 1 && m.recent.fits(frames[0]) {
		c.done = p.swapRun(frames)
	}
	for c.done < len(frames) {
		if c.done >= c.end && !m.findRun(frames, c) {
			return true
		}
		if c.end-c.done > 1 && m.pace.isDue() {
			if c.done += p.repeatRun(frames[c.done:c.end]); c.done == c.end {
				continue
			}
		}
		if ok, unknown := p.prepareAny(frames[c.done], m.recent, &m.jobs[0]); !ok {
			return unknown
		}
		p.perform(frames[c.done : c.done+1])
		c.done++
	}
	return false
}

// Traffic that keeps changing its shape is not worth a guess.
const tooManyChanges = 3

// findRun sets the recent shape to that of the next frame, and finds where it ends.
func (m *memo) findRun(frames []*Frame, c *cursor) bool {
	if c.changes < tooManyChanges {
		if c.end = c.done + m.recent.run(frames[c.done:]); c.end > c.done {
			return true
		}
	}
	s := m.findShape(frames[c.done])
	if s == nil {
		c.changes++
		return false
	}
	if c.changes++; s == m.recent {
		c.changes = 0
	}
	m.recent, m.mixed, c.end = s, m.mixed || c.changes >= tooManyChanges, c.done+1
	return true
}

// repeatRun forwards frames of the recent shape, many at a time, and counts those that it could.
func (p *Pipeline) repeatRun(frames []*Frame) (done int) {
	m, first := &p.memo, p.memo.recent.first
	for done = p.swapRun(frames); done < len(frames); {
		turn := frames[done:min(done+m.pace.turn, len(frames))]
		prepared := p.prepareRun(turn, first)
		p.perform(turn[:prepared])
		if done += prepared; prepared < len(turn) {
			m.pace.missedAfter(done)
			return done
		}
		m.pace.turn = min(2*m.pace.turn, jobsPerTurn)
	}
	m.pace.pause = 0
	return done
}

// pace bounds the lookups that runs waste on the frames behind one that they cannot serve.
type pace struct {
	// turn is how many frames to look up at once.
	turn int
	// pause is how many frames go singly after a miss, and left how many of them are to come.
	pause, left int
}

const (
	shortestTurn = 8
	longestPause = 63
)

func (p *pace) isDue() bool {
	p.left = max(p.left-1, -1)
	return p.left < 0
}

func (p *pace) missedAfter(served int) {
	if p.pause = min(2*p.pause+1, longestPause); served >= shortestTurn {
		p.pause = 0
	}
	p.turn, p.left = shortestTurn, p.pause
}

package fastpath

import (
	"math"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// meters is what it takes to open them.
type meters struct {
	opening datapath.Meter
	// openUntil is a time by which all have closed, or zero if they have.
	openUntil int64
	// closed has that of each unmetered frame.
	closed [width]address
	// These stand in for what a push lacks, so that a packet needs no branch for it.
	noTokens        int64
	noSlice, noFlow lfib.Counter
}

// meterTime is the time, or one at which no meter is open if none can be. That spares most routers the clock.
func (b *burst) meterTime() int64 {
	if b.openUntil == 0 || uint64(b.node.Now()-1) >= uint64(b.openUntil) {
		b.openUntil = 0
		return math.MinInt64 / 2
	}
	return b.node.Now()
}

func (b *burst) meterOf(i int) *datapath.Meter {
	return &b.node.Meters[b.wayIndex(i)%datapath.PathMeters]
}

// findClosed has the meter opened after the frame's calls.
func (b *burst) findClosed(i int, meter *datapath.Meter) {
	b.unmetered, b.closed[i&63] = b.unmetered|only(i), addressOf(meter)
}

// meterPaths spares the calls of the frames whose way has a meter, if that counts them.
func (b *burst) meterPaths(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		counted, meter := b.push(i).ForMeter, b.meterOf(i)
		switch {
		case meter.For != counted:
			b.findClosed(i, meter)
		case b.meter(i, meter, &counted.Layout):
			b.path[i] = addressOf(counted)
		}
	}
}

// meter has a frame counted, or reports that its actions must be called.
func (b *burst) meter(i int, meter *datapath.Meter, layout *adjacency.Layout) bool {
	i &= 63
	pushed := 4 * int(layout.Words)
	// The frame may have come in a slice, or may yet be dropped for want of room.
	if b.requests[i].Sliced || !b.hasRoomFor(i, pushed) {
		return false
	}
	if !meter.Count(b.node.Now(), b.sentLength(i, pushed+int(b.total[i]))) {
		b.findClosed(i, meter)
		return false
	}
	b.marks[i] = meter.Marks
	return true
}

// openMeters comes after the frames' calls, which have renewed whatever had run out.
func (b *burst) openMeters(frames set) {
	for ; frames != 0; frames = frames.rest() {
		// A merge may have changed the frame's own.
		path := b.adjacency(frames.first()).Push()
		if b.varied.has(frames.first()) {
			path = b.push(frames.first())
		}
		if b.openMeter(path) {
			*(*datapath.Meter)(b.closed[frames.first()].pointer()), b.openUntil = b.opening, b.node.Now()+datapath.MeterLife
		}
	}
}

func (b *burst) openMeter(path *adjacency.Push) bool {
	meter := &b.opening
	*meter = datapath.Meter{Until: b.node.Now() + datapath.MeterLife - 1, Tokens: &b.noTokens, For: path.ForMeter}
	for _, hook := range path.MeteredHooks() {
		action := nas.Action{Entries: path.Word(int(hook.At)), FormatB: hook.InFormatB}
		if b.hookFormats[hook.Code]>>hook.Format&1 == 0 || !b.bound[hook.Code].metered.OpenMeter(meter, b.node, action) {
			return false
		}
	}
	if meter.Slice == nil {
		meter.Slice = &b.noSlice
	}
	if meter.Flow == nil {
		meter.Flow = &b.noFlow
	}
	return true
}

package fastpath

import (
	"math"
	"unsafe"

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

// A way has a meter for payloads, one for stacks, and from forMerge on one for each Addition.
const (
	forPayload = iota
	forStack
	forMerge
)

func (b *burst) meterOf(i int, kind uint32) *datapath.Meter {
	// Ways that lie side by side share none, unless they are very many.
	const apart = datapath.PathMeters*3/8 + 1
	return &b.node.Meters[(b.wayIndex(i)+kind*apart)%datapath.PathMeters]
}

// findClosed has the meter opened after the frame's calls.
func (b *burst) findClosed(i int, meter *datapath.Meter) {
	b.unmetered, b.closed[i&63] = b.unmetered|only(i), addressOf(meter)
}

// meterPaths spares the calls of the frames whose way has a meter, if that counts them.
func (b *burst) meterPaths(frames set, kind uint32) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		counted, meter := b.push(i).ForMeter, b.meterOf(i, kind)
		switch {
		case meter.For != unsafe.Pointer(counted):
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
	// The frame may yet be dropped for want of room.
	if !b.hasRoomFor(i, pushed) {
		return false
	}
	length, packets := b.sentLength(i, pushed+int(b.total[i])), oneIf(!b.requests[i].Sliced)
	if meter.Tokens == nil || !meter.Pay(b.node.Now(), length, packets) {
		b.findClosed(i, meter)
		return false
	}
	meter.Count(length, packets)
	b.marks[i] = meter.Marks
	return true
}

// openMeters comes after the frames' calls, which have renewed whatever had run out.
func (b *burst) openMeters(frames set) {
	for ; frames != 0; frames = frames.rest() {
		if i := frames.first(); b.openMeterOf(i) {
			*(*datapath.Meter)(b.closed[i].pointer()), b.openUntil = b.opening, b.node.Now()+datapath.MeterLife
		}
	}
}

func (b *burst) openMeterOf(i int) bool {
	if b.spliced.has(i) {
		added := b.splices[i].addition()
		return b.openMeter(unsafe.Pointer(added), added.Hooks[:added.Metered], func(at int) nas.Stack { return added.Entries()[at:][:1] })
	}
	path := b.push(i)
	return b.openMeter(unsafe.Pointer(path.ForMeter), path.MeteredHooks(), path.Word)
}

func (b *burst) openMeter(owner unsafe.Pointer, hooks []adjacency.Hook, word func(at int) nas.Stack) bool {
	meter := &b.opening
	*meter = datapath.Meter{Until: b.node.Now() + datapath.MeterLife - 1, Tokens: &b.noTokens, For: owner}
	for _, hook := range hooks {
		action := nas.Action{Entries: word(int(hook.At)), FormatB: hook.InFormatB}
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

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
)

const (
	// longestTrain is the most frames that one loop takes.
	longestTrain = 128
	// mostOdd bounds the frames that a train passes over. Past it the stages do better, as they do not branch.
	mostOdd = 6
)

// train describes frames of one port whose top labels are swapped, and whose stacks differ only in
// labels and data. The stages read the first, its leader, for all. It lasts for one burst.
type train struct {
	pattern
	// entry is the Kind of the leader's.
	entry uint64
	// bytes sums the lengths of the frames that have been sent.
	bytes uint64
	// The leader has so many actions that count. skips says that it has unknown ones.
	counted     [width]uint8
	counts      int
	skips       bool
	lastSkipped uint8

	// The first odds of odd have been passed over.
	odd  [longestTrain]*Frame
	odds int
}

// sendTrain sends the frames at once if they are a train. It returns those that are left, in their order.
func (b *burst) sendTrain(frames []*Frame) []*Frame {
	if len(frames) < fewestAlike || b.node.Watch != nil || !b.seemSwapped(frames[:probes]) || !b.leadsSwaps(frames[0]) {
		return frames
	}
	t, reached := &b.train, 0
	if t.odds, t.bytes = 0, 0; hasVectors {
		reached = sendSwapsAVX2(b, frames)
	} else {
		reached = b.sendSwaps(frames)
	}
	sent := lfib.Counter{Packets: uint64(reached - t.odds), Bytes: t.bytes}
	if b.node.Ports[b.in[0]].Received.Add(sent); b.withNAS != 0 {
		b.countActions(sent)
	}
	return append(t.odd[:t.odds], frames[reached:]...)
}

// seemSwapped reports whether the frames have their stacks in one place, and labels to be swapped on top.
func (b *burst) seemSwapped(frames []*Frame) bool {
	if !hasRoom(frames[0]) {
		return false
	}
	data := dataOf(frames[0])
	top := ethernetLength + tagLength*address(oneIf(isTag((data+12).uint16())))
	if (data + top - 2).uint16() != etherMPLS {
		return false
	}
	last := top
	for !(data + last).entry().Bottom() && last < top.word(mostDepth) {
		last += 4
	}
	for _, f := range frames[1:] {
		if data = dataOf(f); !hasRoom(f) || !(data + last).entry().Bottom() || last > top && (data+last-4).entry().Bottom() ||
			b.labels.Find((data+top).entry()).Entry.Op != lfib.Swap {
			return false
		}
	}
	return true
}

// leadsSwaps has the stages read a frame, counts nothing, and describes the frame's train.
// It reports whether that is swapped to a next hop with actions that only count.
func (b *burst) leadsSwaps(f *Frame) bool {
	defer b.noteFault()
	b.takeInHand(1)
	if b.frames[0] = f; !b.receiveOther(0) {
		return false
	}
	in, entry := &b.ports[b.in[0]], &b.labels.Find(b.body[0].entry()).Entry
	uncount(&b.node.Ports[in.index].Received, b.length[0])
	if b.labelled == 0 || in.Filter != nil || entry.Op != lfib.Swap || !keepsPlace(&b.ways[entry.Target], int(b.body[0]-dataOf(f))) {
		return false
	}
	b.way[0], b.train.entry = entry.Target*waySize, entry.Kind()
	b.scan(1)
	b.walk(b.special & b.live)
	if b.read(b.special & b.live); b.live == 0 || b.withHeaders != 0 || !b.listActions() {
		return false
	}
	b.train.describe(f, b.body[0], b.entries(0), in)
	return true
}

// keepsPlace reports whether a way is a next hop whose header is as long as that received.
func keepsPlace(way *adjacency.Adjacency, header int) bool {
	return way.Kind == adjacency.Plain && int(way.HeaderLength) == header
}

// listActions notes those that run in the leader's stack. It reports false if one reads its data or ends the packet.
func (b *burst) listActions() (onlyCounts bool) {
	t, due, counts := &b.train, b.due[0][0], 0
	t.skips = false
	at, row := b.body[0].word(int(due.start)+1), rowOf(due.scope, adjacency.FormatB)
	for heads := set(due.heads).when((b.dueSets[0] &^ b.beyondRLD[0]).has(0)); heads != 0; heads, at, row = heads>>1, at+4, row|rowOf(0, adjacency.FormatC) {
		if !heads.has(0) {
			continue
		}
		switch e := at.entry(); b.treatment(row, e.DropIfUnknown(), uint16(e.Opcode())) {
		case skipped:
		case counted:
			t.counted[counts&63], counts = e.Opcode(), counts+1
		case unknown:
			t.skips, t.lastSkipped = true, e.Opcode()
		default:
			return false
		}
	}
	t.counts = counts
	return true
}

// countActions counts those for the packets that were sent.
func (b *burst) countActions(sent lfib.Counter) {
	t, mna := &b.train, &b.node.MNA
	for _, code := range t.counted[:t.counts] {
		b.node.Actions[code].Runs.Add(sent)
	}
	if mna.Received += sent.Packets; t.skips && sent.Packets != 0 {
		mna.SkippedUnknown, mna.LastUnknown = mna.SkippedUnknown+sent.Packets, uint16(t.lastSkipped)
	}
	if b.beyondRLD[0].has(0) {
		mna.BeyondRLD += sent.Packets
	} else if b.dueSets[0].has(0) {
		mna.Processed += sent.Packets
	}
}

// sendSwaps is the stages from receiving to sending in one loop. It returns how many frames it came to.
func (b *burst) sendSwaps(frames []*Frame) (reached int) {
	for t := &b.train; reached < len(frames) && t.odds < mostOdd; reached++ {
		if f := frames[reached]; t.takes(f) && b.sendSwap(f) {
			t.bytes += uint64(f.Length)
		} else {
			t.odd[t.odds], t.odds = f, t.odds+1
		}
	}
	return reached
}

func (b *burst) sendSwap(f *Frame) bool {
	header := b.train.header
	body := dataOf(f) + address(header)
	top := body.entry()
	seat := b.labels.Find(top)
	if seat.Entry.Op != lfib.Swap || int(seat.Entry.Target) >= len(b.ways) || top.TTL() <= 1 {
		return false
	}
	way := &b.ways[seat.Entry.Target]
	if !keepsPlace(way, header) || int(f.Length)-header > int(way.Room) {
		return false
	}
	seat.Counter.Count(int(f.Length))
	body.setEntry(replaced(top, seat.Entry.Out, top, bottom))
	end := addressOf(way.Header()) + adjacency.HeaderRoom
	dataOf(f).setPair((end - address(header)).pair())
	(body - 10).setPair((end - 10).pair())
	f.Dest, f.OutPort, f.InPort = way.Device, way.Port, uint16(b.in[0])
	b.node.NoteSent(way.Port, f.Length)
	return true
}

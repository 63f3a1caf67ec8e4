package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/roles"
)

// trace offers the frames whose step is a given one to its action, if that is a datapath.Tracer. It returns those that it served.
func (b *burst) trace(frames set, action *step) set {
	tracer := b.bound[action.code].tracer
	if tracer == nil || frames == 0 || action.format != roles.FormatPostStack {
		return 0
	}
	frames = b.foreseeWays(frames &^ b.namedOtherwise(frames, *action.word()))
	b.describeHops(frames)
	b.hops.Pushing, b.hops.Packets = false, uint64(frames)
	return frames &^ set(tracer.Trace(&b.hops))
}

// tracePushed is that for the frames whose one hook is the first frame's.
func (b *burst) tracePushed(frames set) set {
	code := b.hooking(frames.first()).Hooks[0].Code
	tracer := b.bound[code].tracer
	if tracer == nil {
		return 0
	}
	for rest := frames; rest != 0; rest = rest.rest() {
		i := rest.firstAtOnce()
		hop, path := &b.hops.All[i], b.hooking(i)
		hooks := path.Hooks
		if len(hooks) != 1 || hooks[0].Code != code || hooks[0].Format != adjacency.FormatPostStack {
			frames &^= rest.lowest()
			continue
		}
		hop.First, hop.Words = uintptr(b.body[i].word(int(path.HooksAt[1]+hooks[0].At+uint16(b.beneath[i])))), hooks[0].Words
		hop.InPort, hop.OutPort, hop.OutTTL = uint16(b.in[i]), b.adjacency(i).Port, (b.body[i] + 3).byte()
	}
	b.hops.Pushing, b.hops.Packets, b.hops.Final = true, uint64(frames), 0
	return frames &^ set(tracer.Trace(&b.hops))
}

// describeHops first takes each frame as one that is switched and keeps its sub-stack, and then mends the others.
func (b *burst) describeHops(frames set) {
	var piped set
	for rest := frames; rest != 0; rest = rest.rest() {
		i := rest.firstAtOnce()
		hop, action := &b.hops.All[i], &b.steps[i]
		hop.First, hop.Words = uintptr(action.first), action.words
		hop.InPort, hop.OutPort, hop.OutTTL = uint16(b.in[i]), b.ways[b.foreseen[i]].Port, max(b.incoming[i].TTL(), 1)-1
		piped |= rest.lowest().when(b.isPipe(b.handling[i].mode))
	}
	for rest := frames & (piped | ^b.switched); rest != 0; rest = rest.rest() {
		b.hops.All[rest.first()].OutTTL = b.outTTL(rest.first())
	}
	b.hops.Final = uint64(frames &^ b.switched)
	for rest := frames & b.switched & (b.exposing | b.deep); rest != 0; rest = rest.rest() {
		b.hops.Final |= uint64(rest.lowest().when(b.isFinal(rest.first())))
	}
}

// insert serves the frames whose way has the room, whatever its path may add.
func (b *burst) insert(packets uint64, at, words int) uint64 {
	var granted set
	for frames := set(packets); frames != 0; frames = frames.rest() {
		i := frames.first()
		hop, way, header := &b.hops.All[i], &b.ways[b.foreseen[i]], int(b.cursors[b.layer][b.describer(i)].start)
		size := int(b.size[i]) + 4*words
		if way.Kind != adjacency.Plain {
			size += b.tables.Ways[b.foreseen[i]].Path.Growth
		}
		if size > int(way.MTU) || b.requests[i].Insertion != nil ||
			!datapath.MayInsert(words, int(hop.Words), 1+int((b.body[i].word(header)+1).byte())) {
			continue
		}
		insertion, action := &b.insertions[i], int(address(hop.First)-b.body[i])/4
		insertion.Header, insertion.Action, insertion.At, insertion.Words = header, action, action+1+at, insertion.Store[:words]
		b.requests[i].Insertion, granted = insertion, granted|frames.lowest()
	}
	b.node.Editing |= uint64(granted)
	return uint64(granted)
}

package fastpath

import "github.com/mna-lsr/mna-lsr/roles"

// trace offers the frames whose step is a given one to its action, if that is a datapath.Tracer. It returns those that it served.
func (b *burst) trace(frames set, action *step, pushing bool) set {
	tracer := b.bound[action.code].tracer
	if tracer == nil || action.format != roles.FormatPostStack {
		return 0
	}
	// A blackhole has no port.
	if frames &^= b.namedOtherwise(frames, *action.word()) | b.blackholed; frames == 0 {
		return 0
	}
	if b.hops.Pushing, b.hops.Packets, b.hops.Final = pushing, uint64(frames), 0; pushing {
		b.describePushedHops(frames)
	} else {
		b.describeHops(frames)
	}
	return frames &^ set(tracer.Trace(&b.hops))
}

func (b *burst) describePushedHops(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		hop, action := &b.hops.All[i], &b.steps[i]
		hop.First, hop.Words = uintptr(action.first), action.words
		hop.InPort, hop.OutPort, hop.OutTTL = uint16(b.in[i]), b.adjacency(i).Port, b.body[i].entry().TTL()
	}
}

// describeHops first takes each frame as one that is switched to a next hop and keeps its sub-stack, and then mends the others.
func (b *burst) describeHops(frames set) {
	var unusual set
	for rest := frames; rest != 0; rest = rest.rest() {
		i := rest.first()
		hop, action := &b.hops.All[i], &b.steps[i]
		hop.First, hop.Words = uintptr(action.first), action.words
		hop.InPort, hop.OutPort, hop.OutTTL = uint16(b.in[i]), b.adjacency(i).Port, max(b.incoming[i].TTL(), 1)-1
		unusual |= rest.lowest().when(b.isPipe(b.handling[i].mode))
	}
	for rest := frames & (b.wired | ^b.direct()); rest != 0; rest = rest.rest() {
		b.hops.All[rest.first()].OutPort = b.outPort(rest.first())
	}
	for rest := frames & (unusual | ^b.switched); rest != 0; rest = rest.rest() {
		b.hops.All[rest.first()].OutTTL = b.outTTL(rest.first())
	}
	b.hops.Final = uint64(frames &^ b.switched)
	for rest := frames & b.switched & (b.exposing | b.deep); rest != 0; rest = rest.rest() {
		b.hops.Final |= uint64(rest.lowest().when(b.isFinal(rest.first())))
	}
}

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// mostMergedHooks bounds the actions with work to do in a path that merges.
const mostMergedHooks = 8

// pushOntoStacks swaps or pops, and pushes a path over what is left (§7.1). It returns the frames with nothing left.
func (b *burst) pushOntoStacks(frames set) (bare set) {
	if short := frames & b.byKind[adjacency.Short] &^ b.withHeaders; hasVectors && short != 0 {
		b.locateHopByHop(short)
		var others set
		others, bare = pushOntoStacksAVX2(b, short)
		b.live &^= short &^ others &^ bare
	}
	if frames &= b.live &^ bare; frames == 0 {
		return bare
	}
	var copying, hashing set
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.first(), rest.lowest()
		path := b.adjacency(i).Push()
		b.path[i] = addressOf(path)
		if b.cut[i] == b.depth[i] {
			bare |= bit
		} else if b.incoming[i].TTL() <= 1 {
			b.leave(bit)
		}
		copying |= bit.when(b.stackOf(i).inScope[nas.HbH]>>(b.cut[i]&63) != 0)
		hashing |= bit.when(path.Hashed || path.Hooked)
	}
	b.tunnelled = frames & b.live &^ bare
	b.hash(hashing & b.tunnelled)
	copying &= b.tunnelled & b.special
	uncopied, unplaced := b.pushCopies(copying &^ b.withHeaders)
	for planned := copying&b.withHeaders | b.pushMerges(unplaced) | b.pushAsLaidOut(b.tunnelled&^copying|uncopied); planned != 0; planned = planned.rest() {
		if !b.pushPlanned(planned.first()) {
			b.leave(planned.lowest())
		}
	}
	return bare
}

// hopByHop is the first HbH sub-stack that stays in a stack: its adjacency.CopyIndex, and where it ends.
type hopByHop struct{ index, end uint8 }

func (b *burst) locateHopByHop(frames set) {
	alike, all := frames&b.alike&^b.exposing, hopByHop{}
	if alike != 0 {
		all, frames = b.hopByHopOf(alike.first()), frames&^alike
	} else {
		frames &= b.withNAS
	}
	four := (uint64(all.end)<<8 | uint64(all.index)) * 0x0001_0001_0001_0001
	for i := 0; i < width; i += 4 {
		addressOf(&b.hopByHop[i]).setPair(four)
	}
	for ; frames != 0; frames = frames.rest() {
		b.hopByHop[frames.first()] = b.hopByHopOf(frames.first())
	}
}

func (b *burst) hopByHopOf(i int) hopByHop {
	entries := firstRun(b.stackOf(i).inScope[nas.HbH].when(b.withNAS.has(i)) >> (b.cut[i&63] & 63))
	if entries == 0 {
		return hopByHop{}
	}
	return hopByHop{adjacency.CopyIndex(1+entries.count(), entries.first()-1), uint8(entries.last() + 1)}
}

// copyBlock is the bytes of a sub-stack that are copied at a time.
const copyBlock = 32

// fits reports whether so many bytes can go over a frame's new top, where that lies.
func fits(f *Frame, way *adjacency.Adjacency, top address, size, bytes int) bool {
	return size+bytes <= int(way.MTU) && int(top-address(f.Buffer)) >= bytes+copyBlock
}

// pushAsLaidOut serves the frames that change nothing of their path but S. It returns the others.
func (b *burst) pushAsLaidOut(frames set) (others set) {
	for rest := frames; rest != 0; rest = rest.rest() {
		i, bit := rest.first(), rest.lowest()
		path := b.push(i)
		top, size := b.rest(i)
		if path.Words != path.Depth || path.FlowLabel || !fits(b.frames[i], b.adjacency(i), top, size, 4*int(path.Depth)) {
			others |= bit
			continue
		}
		b.hooked |= bit.when(path.Hooked)
		b.beneath[i], b.body[i], b.size[i] = b.depth[i]-b.cut[i], top-4*address(path.Words), uint32(size)+4*uint32(path.Words)
		under := b.newTop(i, top.entry())
		top.setEntry(under)
		writePath(top, &path.Layout, adjacency.FillsOf(b.stampOf(i, under), path.LastLabel, adjacency.EntropyLabel(b.flow[i])))
		(top - 4).setEntry((top - 4).entry() &^ bottom)
	}
	return others
}

// pushCopies puts bare labels over frames with an HbH sub-stack, and copies of that under some.
// It returns the frames that need no copy, and those for which the plan has to be asked.
func (b *burst) pushCopies(frames set) (uncopied, unplaced set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		path := b.push(i)
		top, size := b.rest(i)
		under := (b.stackOf(i).inScope[nas.HbH] >> (b.cut[i] & 63)).first() - 1
		length := 2 + int((top.word(under)+7).byte()>>4)
		copies := path.CopiesOver(length, under)
		entries := int(path.Depth) + int(onesIn[copies])*length
		if !path.Bare || copies == adjacency.Unplaced || entries > path.MSD || !fits(b.frames[i], b.adjacency(i), top, size, 4*entries) {
			unplaced |= frames.lowest()
			continue
		}
		if copies == 0 {
			uncopied |= frames.lowest()
			continue
		}
		b.body[i], b.size[i] = top-4*address(entries), uint32(size+4*entries)
		newTop := b.newTop(i, top.entry())
		top.setEntry(newTop)
		writeCopies(top, path.Labels, set(copies), top.word(under+length), 4*address(length), b.stampOf(i, newTop))
	}
	return uncopied, unplaced
}

var onesIn = func() (ones [256]uint8) {
	for value := range ones {
		ones[value] = uint8(set(value).count())
	}
	return ones
}()

// writeCopies puts labels over top, and under some a copy of the sub-stack that has so many bytes before end.
func writeCopies(top address, labels []nas.Entry, copies set, end, bytes address, stamp nas.Entry) {
	for k := len(labels) - 1; k >= 0; k-- {
		if copies.has(k) {
			top = writeCopy(top, end, bytes, stamp)
		}
		top -= 4
		top.setEntry(labels[k] | stamp)
	}
}

// writeCopy goes in blocks from the end. What they write too far up is written again.
func writeCopy(top, end, bytes address, stamp nas.Entry) address {
	for done := address(copyBlock); done < bytes+copyBlock; done += copyBlock {
		*(*[16]byte)((top - done + 16).pointer()) = *(*[16]byte)((end - done + 16).pointer())
		*(*[16]byte)((top - done).pointer()) = *(*[16]byte)((end - done).pointer())
	}
	*(*uint8)((top - 2).pointer()) = (end - 2).byte() &^ 1
	(top - bytes).setEntry(nas.LabelMNA<<12 | stamp)
	return top - bytes
}

// pushMerges serves the frames whose HbH sub-stack just gains their path's actions. It returns the others.
func (b *burst) pushMerges(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		if !b.pushMerge(frames.first()) {
			others |= frames.lowest()
		}
	}
	return others
}

func (b *burst) pushMerge(i int) bool {
	i &= 63
	path := b.push(i)
	merge, s := path.Merge, b.stackOf(i)
	if merge == nil {
		return false
	}
	top, size := b.rest(i)
	received := firstRun(s.inScope[nas.HbH] >> (b.cut[i] & 63))
	for heads := received & (s.heads >> (b.cut[i] & 63)); heads != 0; heads = heads.rest() {
		if merge.Opcodes[top.word(heads.first()).byte()>>1] {
			return false
		}
	}
	start := top.word(received.first() - 1)
	length := 2 + int((start+7).byte()>>4)
	copies, merged := merge.Copies[length], length+len(merge.Added)
	entries := len(path.Labels) + int(onesIn[copies])*merged
	if copies == adjacency.Unplaced || entries > path.MSD || !fits(b.frames[i], b.adjacency(i), top, size, 4*entries) {
		return false
	}
	b.body[i], b.size[i] = top-4*address(entries), uint32(size+4*entries)
	newTop := b.newTop(i, top.entry())
	top.setEntry(newTop)
	stamp := b.stampOf(i, newTop)
	for k := len(path.Labels) - 1; k >= 0; k-- {
		if set(copies).has(k) {
			top -= 4 * address(len(merge.Added))
			for at, entry := range merge.Added {
				top.word(at).setEntry(entry)
			}
			top = writeCopy(top, start.word(length), 4*address(length), stamp)
			*(*uint8)((top + 7).pointer()) += uint8(len(merge.Added)) << 4
		}
		top -= 4
		top.setEntry(path.Labels[k] | stamp)
	}
	return true
}

// pushPlanned has the plan work out a push that merges sub-stacks or adds headers.
func (b *burst) pushPlanned(i int) bool {
	onto := &b.onto
	var received nas.SubStack
	hopByHop, under := b.stackOf(i).inScope[nas.HbH].when(b.special.has(i)), 0
	if left := hopByHop >> (b.cut[i] & 63); left != 0 {
		under = left.first() - 1
		received = nas.SubStack(b.body[i].word(int(b.cut[i]) + under).words(1 + firstRun(left).count()))
	}
	way, dialect := b.adjacency(i), &b.settings.Dialect
	path, below := way.Push(), nas.Below{Depth: int(b.depth[i]) - int(b.cut[i]), HbH: received, Under: under}
	if b.withHeaders.has(i) {
		s, start := b.headersOf(i), int(b.cut[i])+under
		if below.HeadersEnd = int(s.lastHeaderEnd()); received != nil && dialect.HasHeader(received) {
			// The rules may not look at the header of a sub-stack that has not run.
			if start+1 != hopByHop.first() || start+len(received) > b.settings.RLD {
				return false
			}
			below.Header, _ = dialect.Header(b.words(i)[b.depth[i]:], dialect.Offset(received))
		}
	}
	top, size := b.rest(i)
	newTop := b.newTop(i, top.entry())
	if len(path.Hooks) > mostMergedHooks || path.FlowLabel || path.Plan.Onto(onto, &below, b.stampOf(i, newTop)) != nas.OK {
		return false
	}
	added := 4 * (len(onto.Entries) + len(onto.Headers))
	if size+added > int(way.MTU) {
		return false
	}
	top.setEntry(newTop)
	if b.body[i], b.size[i] = top, uint32(size); !b.makeRoom(i, added) {
		return true
	}
	b.body[i], b.size[i] = b.body[i]-address(added), b.size[i]+uint32(added)
	words := b.words(i)
	moved := words[copy(words, onto.Entries):]
	if len(onto.Headers) > 0 {
		copy(moved[copy(moved, moved[len(onto.Headers):][:below.Depth+below.HeadersEnd]):], onto.Headers)
	}
	if path.Hashed {
		for _, item := range words[:len(onto.Entries)].Items() {
			if item.At(0).Label() == nas.LabelEntropy {
				item.Set(1, item.At(1).WithLabel(adjacency.EntropyLabel(b.flow[i])))
			}
		}
	}
	if !path.Hooked {
		return true
	}
	pushed := adjacency.Pushed{
		Words: words, Depth: len(onto.Entries) + below.Depth, Entries: len(onto.Entries),
		Inherited: onto.Inherited, InheritedWords: onto.InheritedWords, Dialect: *dialect,
	}
	merged := &b.merged[i]
	merged.Hooks, merged.Depth, merged.Copies = pushed.AppendHooks(b.hooks[i][:0], b.stageOf), uint16(pushed.Entries), uint8(len(path.Labels))
	b.path[i], b.beneath[i], b.hooked = addressOf(merged), uint32(below.Depth), b.hooked|only(i).when(len(merged.Hooks) > 0)
	return true
}

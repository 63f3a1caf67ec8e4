package fastpath

import "github.com/mna-lsr/mna-lsr/nas"

const (
	// fewestAlike is the number of frames from which one reading for all can pay, and probes of them are tried first.
	fewestAlike = 8
	probes      = 4

	// blockWords are compared at a time. With mostAlikeWords for stack and header, a frame is sure to have room for padding.
	blockWords     = 8
	mostAlikeWords = 64
)

// likeness describes frames whose special labels and actions are the leader's and lie in the same places,
// as where a domain has one policy. They may differ in their other labels and in their data.
type likeness struct {
	specials set
	// A frame has the cut, a depth in the range, and at least the size.
	cut, leastDepth, mostDepth, size uint32
	// mask has the bits of each word that must be the leader's.
	mask [mostAlikeWords + blockWords][4]byte
}

// describer returns the frame whose due sub-stacks and headers stand for those of a frame.
func (b *burst) describer(i int) int {
	if b.alike.has(i) {
		i = b.leader
	}
	return i & 63
}

// findAlike walks the first frame, and finds those like it if the next few may be.
func (b *burst) findAlike(frames set) {
	if frames.count() < fewestAlike {
		return
	}
	leader, l := frames.first(), &b.likeness
	for rest, left := frames.rest(), probes-1; left > 0; rest, left = rest.rest(), left-1 {
		if b.specials[rest.first()] != b.specials[leader] {
			return
		}
	}
	if b.depth[leader] > laneDepth || !b.walkStack(leader) {
		return
	}
	all := b.specials[leader] | b.spans.of(leader)
	start, end := all.first(), all.last()+1
	l.specials, l.cut, l.leastDepth, l.mostDepth, l.size = b.specials[leader], b.cut[leader], uint32(end), laneDepth, 0
	mask := nas.Stack(l.mask[start:end])
	maskStack(mask, b.entries(leader)[start:end])
	mask.Set(len(mask)-1, mask.At(len(mask)-1)&^bottom)
	if b.switched.has(leader) {
		frames &= b.switched
	} else {
		frames &^= b.switched
	}
	b.leader = leader
	b.alike = b.among(frames, start, end)
	b.share(&b.spans.low, &b.entropy.low, &b.heads.low, &b.pointers.low, &b.inScope[nas.I2E].low, &b.inScope[nas.HbH].low, &b.inScope[nas.Select].low)
}

// share gives the alike the leader's values in some columns.
func (b *burst) share(columns ...*column[uint32]) {
	if hasVectors {
		shareAVX2(b, b.alike, columns)
		return
	}
	for _, values := range columns {
		for frames := b.alike; frames != 0; frames = frames.rest() {
			values[frames.first()] = values[b.leader&63]
		}
	}
}

// among returns the frames that fit the likeness, and are like the leader in a range of words.
func (b *burst) among(frames set, start, end int) set {
	frames = b.withShape(frames)
	*(*[blockWords][4]byte)(b.likeness.mask[end:]) = [blockWords][4]byte{}
	for at := start; at < end && frames != 0; at += blockWords {
		if *(*[blockWords][4]byte)(b.likeness.mask[at:]) != [blockWords][4]byte{} {
			frames = b.withWords(frames, at)
		}
	}
	return frames
}

func (b *burst) withShape(frames set) (shaped set) {
	if hasVectors {
		return withShapeAVX2(b, frames)
	}
	for l := &b.likeness; frames != 0; frames = frames.rest() {
		i := frames.first()
		shaped |= only(i).when(b.specials[i] == l.specials && b.cut[i] == l.cut && b.depth[i] >= l.leastDepth && b.depth[i] <= l.mostDepth && b.size[i] >= l.size)
	}
	return shaped
}

// withWords compares the block that starts at an index.
func (b *burst) withWords(frames set, at int) (worded set) {
	if hasVectors {
		return withWordsAVX2(b, frames, at)
	}
	mask, want := addressOf(&b.likeness.mask[at]), b.body[b.leader&63].word(at)
	for ; frames != 0; frames = frames.rest() {
		got, apart := b.body[frames.first()].word(at), uint64(0)
		for pair := address(0); pair < 4*blockWords; pair += 8 {
			apart |= ((got + pair).pair() ^ (want + pair).pair()) & (mask + pair).pair()
		}
		worded |= frames.lowest().when(apart == 0)
	}
	return worded
}

// shareReading follows the leader's. It returns the frames that turn out to need their own.
func (b *burst) shareReading() (others set) {
	alike := b.alike.when(b.live.has(b.leader))
	if alike != 0 && b.withHeaders.has(b.leader) {
		alike = b.withLeadersHeader()
	}
	others, b.alike = b.alike.rest()&^alike, alike
	if alike == 0 {
		return others
	}
	b.share(&b.reach, &b.kept, &b.headerWords, &b.headersEnd)
	extend := func(s *set) { *s |= alike & -(*s >> (b.leader & 63) & 1) }
	extend(&b.withNAS)
	extend(&b.pointing)
	extend(&b.withHeaders)
	extend(&b.exposing)
	for layer := 0; layer < mostDue && b.dueSets[layer].has(b.leader); layer++ {
		extend(&b.dueSets[layer])
		extend(&b.busy[layer])
		extend(&b.beyondRLD[layer])
		extend(&b.dueHeaders[layer])
	}
	return others
}

// withLeadersHeader returns those of the alike whose one header has the leader's actions. No data may say where it lies.
func (b *burst) withLeadersHeader() set {
	leader, l := b.leader&63, &b.likeness
	body, start := b.body[leader], int(b.depth[leader])
	end := start + int(b.headerWords[leader])
	if end > mostAlikeWords {
		return 0
	}
	for heads := b.heads.of(leader); heads != 0; heads = heads.rest() {
		if body.word(heads.first()).entry().Opcode() == b.settings.Dialect.OffsetOpcode {
			return 0
		}
	}
	mask := nas.Stack(l.mask[start:end])
	clear(mask)
	mask.Set(0, ^nas.Entry(0))
	for at := 1; at < len(mask); at += postStackWords(body.word(start + at)) {
		// An action's opcode and length.
		mask.Set(at, 0xffff<<16)
	}
	l.leastDepth, l.mostDepth, l.size = uint32(start), uint32(start), 4*uint32(end)
	return b.among(b.alike, start, end)
}

// maskStack marks the bits that say what each entry is, which for a forwarding label is S alone. It returns those labels.
func maskStack(mask, entries nas.Stack) (labels set) {
	for at := 0; at < len(entries); {
		label, span := entries.At(at).Label(), entries.Span(at)
		if mask.Set(at, nas.MaskLabel|bottom); label >= nas.FirstLabel {
			mask.Set(at, bottom)
			labels |= only(at)
		}
		for i, data := 1, 0; i < span; i++ {
			switch {
			case label != nas.LabelMNA:
				mask.Set(at+i, bottom)
			case data > 0:
				mask.Set(at+i, ^nas.MaskDataD)
				data--
			case i == 1:
				mask.Set(at+i, ^nas.MaskDataB)
				data = entries.At(at + i).NAL()
			default:
				mask.Set(at+i, ^nas.MaskDataC)
				data = entries.At(at + i).NAL()
			}
		}
		at += span
	}
	return labels
}

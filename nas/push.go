package nas

// Below describes the labelled packet that a path is pushed onto.
type Below struct {
	// Depth counts its stack entries.
	Depth int
	// HbH is its topmost HbH sub-stack, if it has one, and Under counts the entries over that.
	HbH   SubStack
	Under int
	// Header is the post-stack header of HbH, if it has one.
	Header Header
	// HeadersEnd is the offset of the first word after all of its post-stack headers.
	HeadersEnd int
}

// Push is what a path adds to one packet. Its memory is used again by the next
// push, so that only the first few allocate, and none after Reserve.
type Push struct {
	// Entries go on top of the stack.
	Entries Stack
	// Headers go after the stack, at Below.HeadersEnd, so that no entry under
	// the push has to change (§9.1).
	Headers Stack
	// Inherited counts the entries at the start of each HbH copy that came with
	// the packet, and InheritedWords those at the start of its header.
	Inherited, InheritedWords int

	hbh    SubStack
	copies uint64
	// hops is the plan's own, or placed where offsets of headers change it.
	hops, placed        []hop
	i2e                 SubStack
	hbhEnd, i2eEnd      int
	selectEnd           [MaxSegments]int
	store, mergedHeader Stack
}

// Reserve allocates what any push needs whose headers take no more than the given words.
func (p *Push) Reserve(headerWords int) {
	const perSegment = 1 + 2*MaxEntries + 2
	p.Entries = make(Stack, 0, MaxSegments*perSegment+MaxEntries+1)
	p.Headers = make(Stack, 0, headerWords+2*(maxHeaderWords+1))
	p.placed = make([]hop, 0, MaxSegments)
	p.store = make(Stack, 0, (MaxSegments+4)*(MaxEntries+1))
	p.mergedHeader = make(Stack, 0, 2*(maxHeaderWords+1))
}

// Onto works out the push onto a labelled packet (§7.1): copies of its HbH
// sub-stack for the nodes that could no longer read it, or that sub-stack
// merged with the path's. Labels and Format A entries take the TC and TTL of
// stamp. It fails with Overflow, RLDExceeded or MSDExceeded.
func (p *Plan) Onto(push *Push, below *Below, stamp Entry) Cause {
	return p.layOut(push, below, stamp&MaskTCTTL).cause
}

// MayCopy reports whether Onto would need the content of an HbH sub-stack of
// the given size with the given number of entries over it.
func (p *Plan) MayCopy(size, under int) bool {
	if p.hbh.nas != nil {
		return !p.path.Alone
	}
	copies, stuck := place(p.hops, size, under)
	return copies != 0 || stuck >= 0
}

// Copies is Onto's placement alone, for a path with no actions over an HbH sub-stack
// without a header: a bit for each label that gets a copy. It does not check the MSD.
func (p *Plan) Copies(size, under int) (labels uint64, ok bool) {
	labels, stuck := place(p.hops, size, under)
	return labels, stuck < 0
}

// PostStackRLD is the least among the nodes that know MNA, less what they receive over the path's labels.
// The egress counts if the path has headers of its own.
func (p *Plan) PostStackRLD() int {
	least := unlimited
	if p.ownHeaders {
		least = p.egressPostRLD
	}
	for i := range p.hops {
		least = min(least, p.hops[i].postRLD)
	}
	return least
}

// OwnCopies is Copies for a path with HbH actions and no other header, whose sub-stack has grown to a size by a merge.
func (p *Plan) OwnCopies(size int) (labels uint64, ok bool) {
	push := Push{hops: p.hops, hbh: make(SubStack, size)}
	fault := p.placeCopies(&push, notBelow)
	return push.copies, fault.cause == OK
}

func (p *Plan) layOut(push *Push, below *Below, stamp Entry) refusal {
	push.Headers, push.store = push.Headers[:0], push.store[:0]
	push.hops, push.i2e, push.Inherited, push.InheritedWords = p.hops, p.i2e.nas, 0, 0
	own, under := p.hbh, notBelow
	switch {
	case below.HbH == nil:
	case own.nas == nil:
		own.nas, under, push.Inherited = below.HbH, below.Under, len(below.HbH)
	case !p.path.Alone:
		var cause Cause
		if own, cause = p.merge(push, below); cause != OK {
			return refusal{cause: cause}
		}
	}
	push.hbh = own.nas

	withHeaders := p.ownHeaders || below.Header != nil || p.path.ControlWord
	if withHeaders {
		if fault := p.layOutHeaders(push, below, own); fault.cause != OK {
			return fault
		}
	}
	if fault := p.placeCopies(push, under); fault.cause != OK {
		return fault
	}
	p.emit(push, stamp, below.Depth == 0)
	if len(push.Entries) > p.msd {
		return refusal{cause: MSDExceeded, need: len(push.Entries)}
	}
	if withHeaders {
		return p.checkHeadersRead(push, below.Depth)
	}
	return refusal{}
}

func (p *Plan) placeCopies(push *Push, under int) (fault refusal) {
	hops, size := push.hops, len(push.hbh)
	for i := range hops {
		if h := &hops[i]; h.above > 1 && h.above > h.popRLD {
			return refusal{RLDExceeded, selectUnread, i, h.above}
		}
	}
	switch push.copies = 0; {
	case size == 0:
	case p.path.Move > 0:
		if push.copies, fault = placeMoving(hops, size, p.path.Move); fault.cause != OK {
			return fault
		}
	default:
		var stuck int
		if push.copies, stuck = place(hops, size, under); stuck >= 0 {
			return refusal{cause: RLDExceeded, what: copyUnread, segment: stuck}
		}
	}
	if under == notBelow && size+len(push.i2e) > 0 {
		if need := p.reachesEgress(push, len(push.i2e) > 0); need > p.egressRLD {
			return refusal{cause: RLDExceeded, what: egressUnread, need: need}
		}
	}
	return refusal{}
}

// reachesEgress counts the pushed entries that the egress receives, down to
// the end of the HbH sub-stack or, with all, to the last.
func (p *Plan) reachesEgress(push *Push, all bool) int {
	last, count := &push.hops[len(push.hops)-1], len(push.hbh)
	if all {
		count += last.below + len(push.i2e)
	}
	if p.egressPops {
		count += last.above + p.lead(len(push.hops)-1, len(p.path.Segments[len(push.hops)-1].Nodes)-1)
	}
	return count
}

func (p *Plan) emit(push *Push, stamp Entry, bottom bool) {
	out := push.Entries[:0]
	for i := range push.hops {
		h := &push.hops[i]
		out = out.Append(h.label | stamp)
		if h.above > 1 {
			out = appendSubStack(out, h.choice.nas, stamp)
		}
		if push.copies>>i&1 != 0 {
			out = appendSubStack(out, push.hbh, stamp)
		}
		if h.below > 0 {
			// RFC 6790 §4.2: the entropy label's TTL is zero.
			out = out.Append(LabelEntropy<<12 | stamp).Append(FirstLabel << 12)
		}
	}
	if len(push.i2e) > 0 {
		out = appendSubStack(out, push.i2e, stamp)
	}
	if bottom && p.path.FlowLabel {
		// RFC 6391 §3: its TTL is 1 and its TC 0.
		out = out.Append(NewLabel(FirstLabel, 0, 1))
	}
	if bottom {
		out.Set(len(out)-1, out.At(len(out)-1)|bitS)
	}
	push.Entries = out
}

func appendSubStack(out Stack, n SubStack, stamp Entry) Stack {
	out = out.Append(LabelMNA<<12 | stamp)
	for i := 1; i < len(n); i++ {
		out = out.Append(Stack(n).At(i) &^ bitS)
	}
	return out
}

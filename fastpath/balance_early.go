package fastpath

import "github.com/mna-lsr/mna-lsr/lfib"

// chooseEarly is for groups whose leg says whether the label is popped, and so which actions run.
func (b *burst) chooseEarly(frames set) {
	// The actions of a tunnel that ends here run before the choice, and may give the entropy.
	for rest := frames & b.special & b.deep; rest != 0; rest = rest.rest() {
		b.leave(rest.lowest().when(b.heads.of(rest.first())&below(int(b.top[rest.first()])) != 0))
	}
	var hashing set
	for rest := frames & b.live; rest != 0; rest = rest.rest() {
		hashing |= rest.lowest().when(b.adjacency(rest.first()).Count != 1)
	}
	if special := hashing & b.special; special != 0 {
		// The hash needs the payload's place. The stack is read again for the leg's operation.
		before := b.reading
		b.read(special)
		b.reading = before
	}
	b.hash(hashing & b.live)
	b.early = frames & b.live
	for others := b.takeShares(b.early); others != 0; others = others.rest() {
		i := others.first()
		leg := b.pick(b.wayOf(i).Group, b.flow[i])
		if b.takeLeg(i, leg); leg != nil {
			b.takeOperation(i, leg.Op)
		}
	}
}

// takeOperation keeps the entry's if the leg has none.
func (b *burst) takeOperation(i int, op lfib.Op) {
	how := &b.handling[i&63]
	if own := how.op; op == lfib.None {
		op = own
	}
	how.op, b.cut[i&63] = op, b.top[i&63]+popped(op)
}

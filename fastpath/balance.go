package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
)

// balance chooses a leg for each frame whose way is a group.
func (b *burst) balance() {
	balanced := (b.byKind[adjacency.Balanced] | b.byKind[adjacency.Mixed]&^b.early) & b.live
	for foreseen := b.hashed; foreseen != 0; foreseen = foreseen.rest() {
		b.hashed &^= foreseen.lowest().when(b.requests[foreseen.first()].HasEntropy)
	}
	b.hash(balanced)
	var others set
	if frames := balanced | b.byKind[adjacency.Protected]&b.live; hasVectors && frames != 0 {
		others = takeSharesAVX2(b, frames)
	} else {
		others = b.takeShares(frames)
	}
	for ; others != 0; others = others.rest() {
		i := others.first()
		b.takeLeg(i, b.pick(b.wayOf(i).Group, b.flow[i]))
	}
	for frames := b.backup & b.acted & b.live; frames != 0; frames = frames.rest() {
		b.leave(frames.lowest().when(b.requests[frames.first()].Rerouted))
	}
}

// takeShares serves the frames whose first choice is up, and gives the early their leg's operation. It returns the others.
func (b *burst) takeShares(frames set) (others set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.firstAtOnce()
		group := b.adjacency(i)
		if group.Count == 0 {
			others |= frames.lowest()
			continue
		}
		share := group.Share(b.flow[i])
		if b.ways[share.Way].Kind == adjacency.Unusable {
			others |= frames.lowest()
			continue
		}
		b.out[i] = outOf(share.Out&(1<<adjacency.OpShift-1), b.out[i])
		if b.setWay(i, share.Way); b.early.has(i) {
			b.takeOperation(i, lfib.Op(share.Out>>adjacency.OpShift))
		}
	}
	return others
}

// outOf is the leg's label, or the entry's if that is lfib.KeepLabel.
func outOf(leg, entry uint32) uint32 { return leg%lfib.KeepLabel | entry&-(leg/lfib.KeepLabel) }

// pick returns nil if neither a leg nor the backup is up.
func (b *burst) pick(group *lfib.Group, hash uint32) *lfib.Leg {
	if leg := group.Pick(b.tables.Ways, hash); leg != nil {
		return leg
	}
	if leg := group.Backup; leg != nil && b.tables.Ways[leg.Way].State == lfib.Up {
		return leg
	}
	return nil
}

func (b *burst) takeLeg(i int, leg *lfib.Leg) {
	if leg == nil {
		b.leave(only(i))
		return
	}
	b.backup |= only(i).when(leg == b.wayOf(i).Group.Backup)
	b.out[i] = outOf(leg.Out, b.out[i])
	b.setWay(i, leg.Way)
}

// foreseeWay returns the index of the next hop or path that a frame would take as things stand.
func (b *burst) foreseeWay(i int) uint32 {
	if b.adjacency(i).Kind >= adjacency.Protected && b.foreseeWays(only(i)) != 0 {
		return b.foreseen[i&63]
	}
	group := b.wayOf(i).Group
	if group == nil {
		return b.wayIndex(i)
	}
	leg := b.pick(group, b.flowHash(i))
	if leg == nil {
		leg = group.Hopeful(b.tables.Ways)
	}
	return leg.Way
}

// foreseeWays fills in foreseen for the frames that need no leg but their first choice, and returns those.
func (b *burst) foreseeWays(frames set) set {
	for rest := frames; rest != 0; rest = rest.rest() {
		b.foreseen[rest.first()] = b.wayIndex(rest.first())
	}
	groups := frames & (b.byKind[adjacency.Protected] | b.byKind[adjacency.Balanced])
	if groups != 0 {
		// The other frames are likely to be asked about too, and most keep this hash.
		b.hash(b.byKind[adjacency.Balanced] & b.live)
	}
	sure := frames & b.direct()
	for ; groups != 0; groups = groups.rest() {
		i := groups.first()
		if shares := b.adjacency(i); shares.Count != 0 && !b.requests[i].HasEntropy {
			b.foreseen[i] = shares.Share(b.flow[i]).Way
			sure |= groups.lowest().when(b.wayKinds[b.foreseen[i]] != adjacency.Unusable)
		}
	}
	return sure
}

// markReroutes sets the no-further-reroute flag in frames that have been sent to a backup next hop.
func (b *burst) markReroutes(frames set) {
	position, _ := b.reroute.Code.Flag()
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		if !datapath.SetHopByHopFlag(b.body[i].words(int(b.depth[i])-int(b.cut[i])), position) {
			b.node.Actions[b.reroute.Code].Failures++
		}
	}
}

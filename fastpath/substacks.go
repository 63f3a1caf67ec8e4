package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// stack describes one that has special labels. It fills a cache line.
type stack struct {
	// spans are the entries of the sub-stacks and the entropy pairs, and heads the first entries of the actions.
	spans, heads set
	// inScope marks the entries after Format A in the sub-stacks of each scope.
	inScope [nas.ReservedScope]set
	// The pop exposes the sub-stacks up to reach. Those from kept on are no Selects.
	reach, kept uint8
	// entropy is the index of the first entropy label, or 0.
	entropy uint8
	// pointing says that a sub-stack has the P bit.
	pointing bool
	// payload counts the words of the headers that follow the stack with no gap.
	payload uint16
	// The assembly keeps the entries that could be of Format D, and those with a NAL, between its loops.
	data, long set //nolint:unused // The assembly uses them.
}

// starts returns the Format A entries before some sub-stacks' other entries.
func starts(entries set) set { return entries >> 1 &^ entries }

// firstRun returns the entries of the first of some sub-stacks.
func firstRun(entries set) set { return entries &^ (entries + entries.lowest()) }

// mostDue bounds the sub-stacks that run at one node.
const mostDue = 4

// dueSubStack is a sub-stack that is to run.
type dueSubStack struct {
	// heads marks the first entry of each action that has yet to run, and row is the next one's among the treatments.
	heads set
	row   uint16
	start uint8
	scope nas.Scope
	// The header's start, its next action and its end, as indexes from the top of the stack.
	header, next, end uint16
	_                 [14]byte
}

// settleSubStacks applies the ports' filters, and settles which sub-stacks and headers go.
func (b *burst) settleSubStacks() {
	if b.filters {
		for frames := b.withNAS & b.live; frames != 0; frames = frames.rest() {
			if i := frames.first(); b.ports[b.in[i]].Filter != nil && !b.passes(i, b.ports[b.in[i]].Filter) {
				b.leave(frames.lowest())
			}
		}
	}
	for frames := b.exposing & b.live; frames != 0; frames = frames.rest() {
		if !b.expose(frames.first()) {
			b.leave(frames.lowest())
		}
	}
	for frames := b.withHeaders & b.switched & (b.exposing | b.deep) & b.live; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.shedding |= frames.lowest().when(b.headersOf(i).shedsOver(int(b.cut[i])))
	}
}

// readSubStacks reads the leader's for all that are alike.
func (b *burst) readSubStacks(frames set) {
	if b.leave(b.read(frames &^ b.alike.rest())); b.alike != 0 {
		b.leave(b.read(b.shareReading()))
	}
}

// read validates the sub-stacks, and finds those that run. It returns the frames
// that have something malformed or rare, wherever it lies.
func (b *burst) read(frames set) (unsound set) {
	if frames == 0 {
		return 0
	}
	unsound = b.walk(frames &^ b.walked)
	frames &^= unsound
	others := b.findOwned(frames&b.ended) | b.findOneHeader(b.findHopByHop(frames&^b.ended))
	for ; others != 0; others = others.rest() {
		unsound |= others.lowest().when(!b.findDue(others.first()))
	}
	return unsound
}

// findHopByHop serves the frames in which only the topmost HbH sub-stack can run, as at most transit nodes. It returns the others.
func (b *burst) findHopByHop(frames set) (others set) {
	if hasVectors && frames.rest() != 0 {
		return findHopByHopAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		i, bit := frames.first(), frames.lowest()
		s, d := &b.stacks[i], &b.due[0][i]
		entries := firstRun(s.inScope[nas.HbH])
		if s.pointing || b.specials[i].first() <= int(b.cut[i]) || entries&b.unread != 0 {
			others |= bit
			continue
		}
		d.describe(b.body[i], entries&s.heads, nas.HbH)
		b.withNAS |= bit.when(s.heads != 0)
		b.dueSets[0] |= bit.when(entries != 0)
		b.busy[0] |= bit.when(d.heads != 0)
	}
	return others
}

// describe leaves out the no-op that Format B often holds.
func (d *dueSubStack) describe(body address, heads set, scope nas.Scope) {
	at := heads.first()
	idle := oneIf(body.word(at).byte()>>1 == nas.OpcodeNoOp)
	d.heads, d.row, d.start, d.scope = heads&(heads-set(idle)), rowOf(scope, adjacency.Format(idle)), uint8(at-1), scope
}

// findDue goes through a frame's sub-stacks, for those that the node owns or exposes and those with a header.
func (b *burst) findDue(i int) bool {
	i &= 63
	s, bit := &b.stacks[i], only(i)
	b.headers[i].count = 0
	layer, firstHbH := 0, firstRun(s.inScope[nas.HbH])
	for rest := s.inScope[nas.I2E] | s.inScope[nas.HbH] | s.inScope[nas.Select]; rest != 0; {
		entries := firstRun(rest)
		at := entries.first() - 1
		formatB := b.body[i].word(at + 1).entry()
		end, scope := at+2+formatB.NASL(), formatB.Scope()
		owned, exposed := at < int(b.top[i]), at == int(s.reach) && at > int(b.top[i])
		if rest, b.withNAS = rest&^entries, b.withNAS|bit; exposed {
			if s.reach, b.exposing = uint8(end), b.exposing|bit; scope == nas.Select {
				if at != int(s.kept) {
					return false
				}
				s.kept = uint8(end)
			}
		}
		if layer == mostDue {
			return false
		}
		due := &b.due[layer][i]
		due.describe(b.body[i], entries&s.heads, scope)
		hasHeader := formatB.PostStack() && b.settings.Dialect.Enabled
		if hasHeader && !b.readHeader(i, nas.SubStack(b.body[i].word(at).words(end-at)), due) {
			return false
		}
		if entries == firstHbH || scope != nas.HbH && owned || scope == nas.Select && exposed {
			b.dueSets[layer] |= bit
			b.busy[layer] |= bit.when(due.heads != 0)
			b.beyondRLD[layer] |= bit.when(entries&b.unread != 0)
			b.dueHeaders[layer] |= bit.when(hasHeader)
			layer++
		}
	}
	return true
}

// expose removes the exposed sub-stacks that this node is not to keep (§7, §9.3).
func (b *burst) expose(i int) bool {
	i &= 63
	s := b.stackOf(i)
	if b.cut[i] = uint32(s.kept); s.kept == s.reach || b.handling[i].op == lfib.PHP || b.labelsOf(i)>>s.reach == 0 {
		return true
	}
	binds, known := b.bindsPath(i)
	if !binds {
		b.cut[i] = uint32(s.reach)
	}
	return known
}

// bindsPath reports whether a popped label leads into a path, and whether that holds for any leg that can be chosen.
func (b *burst) bindsPath(i int) (binds, known bool) {
	kind := b.adjacency(i).Kind
	if kind < adjacency.Protected {
		return kind > adjacency.Plain, true
	}
	var up, paths int
	group := b.wayOf(i).Group
	for _, leg := range group.Legs {
		if way := &b.tables.Ways[leg.Way]; way.State == lfib.Up {
			up, paths = up+1, paths+int(oneIf(way.Path != nil))
		}
	}
	if up == 0 && group.Backup != nil {
		return b.tables.Ways[group.Backup.Way].Path != nil, true
	}
	return paths > 0, paths == 0 || paths == up
}

// passes applies a port's filter (§11). Headers are for the rules to judge.
func (b *burst) passes(i int, filter *roles.Filter) bool {
	if filter.All || b.stackOf(i).pointing {
		return false
	}
	return !hasAction(b.entries(i), func(action nas.Action) bool {
		return filter.Opcodes[action.Opcode()] || action.Opcode() == nas.OpcodeFlags && action.HasAnyFlag(&filter.Flags)
	})
}

// hasAction searches the sub-stacks of a valid stack.
func hasAction(entries nas.Stack, wanted func(nas.Action) bool) bool {
	for _, item := range entries.Items() {
		if item.At(0).Label() != nas.LabelMNA {
			continue
		}
		for _, action := range nas.SubStack(item).Actions() {
			if wanted(action) {
				return true
			}
		}
	}
	return false
}

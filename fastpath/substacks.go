package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// mostDue bounds the sub-stacks that run at one node.
const mostDue = 4

// dueSubStack is a sub-stack that is to run.
type dueSubStack struct {
	// heads marks the first entry of each action that has yet to run, from Format B on.
	heads uint16
	start uint8
	scope nas.Scope
}

// duties say what the node is to do about the sub-stacks of each frame.
type duties struct {
	// The pop exposes the sub-stacks up to reach. Those from kept on are no Selects.
	reach, kept column[uint32]
	// headerWords counts those of the headers that follow the stack with no gap, and headersEnd those up to the end of the last.
	headerWords, headersEnd column[uint32]
	// placing marks the actions that say where a header lies, or when it runs.
	placing column[uint32]
	// due has a layer for each sub-stack that runs, in stack order.
	due [mostDue]column[dueSubStack]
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
	exposing := b.exposing & b.live
	if hasVectors && exposing != 0 {
		exposing = exposeAVX2(b, exposing)
	}
	for ; exposing != 0; exposing = exposing.rest() {
		b.leave(exposing.lowest().when(!b.expose(exposing.first())))
	}
	for frames := b.withHeaders & b.switched & (b.exposing | b.deep) & b.live; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.shedding |= frames.lowest().when(b.headersOf(i).losesAny(int(b.cut[i]), 0, 0))
	}
}

// readSubStacks reads the leader's for all that are alike.
func (b *burst) readSubStacks(frames set) {
	if b.read(frames &^ b.alike.rest()); b.alike != 0 {
		b.read(b.shareReading())
	}
}

// read finds the sub-stacks that run or are exposed, and validates their headers.
func (b *burst) read(frames set) {
	single := frames
	if hasVectors && frames.count() > 1 {
		single = findDueAVX2(b, frames)
	}
	for ; single != 0; single = single.rest() {
		b.leave(single.lowest().when(!b.findDue(single.first())))
	}
	if pointing := frames & b.pointing & b.live; pointing != 0 && b.settings.Dialect.Enabled {
		b.readHeaders(pointing)
	}
}

// findDue is §5.5 and §7 for one frame. It reports false for a rare stack.
func (b *burst) findDue(i int) bool {
	i &= 63
	bit, all, selects, cut := only(i), b.inAnyScope(i), b.inScope[nas.Select].of(i), b.cut[i]
	popped := only(int(cut)).when(cut > b.top[i])
	exposed, removed := runFrom(popped, all), runFrom(popped, selects)
	b.reach[i], b.kept[i], b.headerWords[i] = cut+uint32(exposed.count()), cut+uint32(removed.count()), 0
	b.withNAS, b.exposing = b.withNAS|bit.when(all != 0), b.exposing|bit.when(exposed != 0)
	b.pointing |= bit.when(b.pointers.of(i) != 0)

	running := firstRun(b.inScope[nas.HbH].of(i)) | (b.inScope[nas.I2E].of(i)|selects)&below(int(b.top[i])) | selects&removed
	for layer := 0; layer < mostDue && running != 0; layer++ {
		entries := firstRun(running)
		at := entries.first()
		heads := b.heads.of(i) & entries >> at
		b.due[layer][i], running = dueSubStack{uint16(heads), uint8(at - 1), b.body[i].word(at).entry().Scope()}, running&^entries
		b.dueSets[layer] |= bit
		b.busy[layer] |= bit.when(heads != 0)
		b.beyondRLD[layer] |= bit.when(entries&b.unread != 0)
	}
	return running == 0 && selects&exposed&^removed == 0
}

// runFrom returns the whole of those among some sub-stacks that follow one another from an entry on.
func runFrom(entry, entries set) set {
	whole := entries | entries>>1
	return whole &^ (whole + entry)
}

// expose removes the exposed sub-stacks that this node is not to keep (§7, §9.3).
func (b *burst) expose(i int) bool {
	i &= 63
	reach := b.reach[i]
	if b.cut[i] = b.kept[i]; b.cut[i] == reach || b.handling[i].op == lfib.PHP || b.labelsOf(i)>>(reach&63) == 0 {
		return true
	}
	binds, known := b.bindsPath(i)
	if !binds {
		b.cut[i] = reach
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
	if filter.All || b.pointing.has(i) {
		return false
	}
	// Few have an opcode that calls for a closer look. The heads lack a no-op in Format B.
	suspect := filter.Opcodes[nas.OpcodeNoOp]
	for heads := b.heads.of(i); heads != 0; heads = heads.rest() {
		opcode := b.body[i&63].word(heads.first()).entry().Opcode()
		suspect = suspect || filter.Opcodes[opcode] || opcode == nas.OpcodeFlags
	}
	return !suspect || !hasAction(b.entries(i), func(action nas.Action) bool {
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

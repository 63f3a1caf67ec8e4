package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// caller answers an action's questions about a frame in hand.
type caller struct{ *burst }

func frameOf(site *datapath.Site) int { return int(site.Packet & 63) }

// running returns the sub-stack whose actions a frame has come to.
func (b *burst) running(i int) dueSubStack { return b.due[b.layer][b.describer(i)] }

func (c caller) Stack(site *datapath.Site) nas.Stack {
	i := frameOf(site)
	if !site.Pushing {
		return c.entries(i)
	}
	return c.body[i].words(int(c.hooking(i).Depth) + int(c.beneath[i]))
}

func (c caller) InPort(site *datapath.Site) (uint16, bool) { return uint16(c.in[frameOf(site)]), true }

func (c caller) OutPort(site *datapath.Site) (uint16, bool) {
	switch i := frameOf(site); {
	case c.wired.has(i):
		return uint16(c.target[i]), true
	case c.blackholed.has(i):
		return 0, false
	case c.adjacency(i).Kind-adjacency.Plain <= adjacency.Hashed-adjacency.Plain:
		return c.adjacency(i).Port, true
	default:
		return c.tables.Ways[c.foreseeWay(i)].Port, true
	}
}

func (c caller) OutTTL(site *datapath.Site) uint8 { return c.outTTL(frameOf(site)) }

func (b *burst) outTTL(i int) uint8 {
	switch i &= 63; {
	case !b.switched.has(i):
		return max(b.body[i].entry().TTL(), 1) - 1
	case !b.isPipe(b.handling[i].mode):
	case b.tables.Ways[b.foreseeWay(i)].Path != nil:
		return 255
	case b.handling[i].op != lfib.Swap && b.reach[i] < b.depth[i]:
		return b.body[i].word(int(b.reach[i])).entry().TTL()
	}
	return max(b.incoming[i].TTL(), 1) - 1
}

func (c caller) Final(site *datapath.Site) bool { return c.isFinal(frameOf(site)) }

// isFinal looks for a sub-stack that stays and is a copy of the action's.
func (b *burst) isFinal(i int) bool {
	due, cut := b.running(i), b.cut[i]
	return uint32(due.start) < cut && (due.scope == nas.Select || cut >= b.depth[i] || !b.keepsCopy(i, due))
}

func (b *burst) keepsCopy(i int, due dueSubStack) bool {
	staying, pointers := b.inScope[due.scope].of(i)&^below(int(b.cut[i])), b.pointers.of(i)
	if staying == 0 || !b.withHeaders.has(i) {
		return staying != 0
	}
	if b.headersOf(i).count == 1 && pointers.has(int(due.start)+1) {
		return staying&pointers != 0
	}
	entries, dialect := b.entries(i), b.settings.Dialect
	own := nas.SubStack(entries[due.start:][:entries.Span(int(due.start))])
	for _, item := range entries[b.cut[i]:].Items() {
		if other := nas.SubStack(item); item.At(0).Label() == nas.LabelMNA && other.Scope() == due.scope &&
			dialect.HasHeader(other) == dialect.HasHeader(own) && (!dialect.HasHeader(own) || dialect.Offset(other) == dialect.Offset(own)) {
			return true
		}
	}
	return false
}

func (c caller) FlowHash(site *datapath.Site) uint32 {
	if site.Pushing {
		return c.pushedHash(frameOf(site))
	}
	return c.flowHash(frameOf(site))
}

func (c caller) Exposed(site *datapath.Site) bool { return c.exposed(uint64(only(frameOf(site)))) != 0 }

// exposed returns the frames that pop the label over their running sub-stack.
func (b *burst) exposed(frames uint64) uint64 {
	var found set
	for rest := set(frames) & b.exposing; rest != 0; rest = rest.rest() {
		i := rest.first()
		start := uint32(b.running(i).start)
		found |= rest.lowest().when(start > b.top[i]).when(start < b.reach[i])
	}
	return uint64(found)
}

func (c caller) NextHopUp(site *datapath.Site) bool {
	i := frameOf(site)
	if !c.switched.has(i) {
		return true
	}
	if c.early.has(i) {
		return !c.backup.has(i)
	}
	way := c.wayOf(i)
	if way.Group != nil {
		return way.Group.Pick(c.tables.Ways, 0) != nil
	}
	return way.State == lfib.Up
}

func (c caller) LabelsUnder(site *datapath.Site, limit int) int {
	i := frameOf(site)
	return min(limit, c.labelsOf(i).runAt(int(c.reach[i])))
}

func (c caller) Room(site *datapath.Site) (*datapath.Insertion, int) {
	i := frameOf(site)
	insertion := &c.insertions[i]
	if insertion.Header = int(c.cursors[c.layer][c.describer(i)].start); !c.switched.has(i) {
		return insertion, 0
	}
	way := &c.tables.Ways[c.foreseeWay(i)]
	room := int(way.MTU) - int(c.size[i])
	if way.Path != nil {
		room -= way.Path.Growth
	}
	return insertion, room / 4
}

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// mostMergedHooks bounds the actions with work to do in a push that the plan works out.
const mostMergedHooks = 8

// pushPlanned has the plan work out a push that no table gives.
func (b *burst) pushPlanned(i int) bool {
	onto := &b.onto
	var received nas.SubStack
	under := int(b.hopByHopAt[i])
	if length := int(b.hopByHopLength[i]); length != 0 {
		received = nas.SubStack(b.body[i].word(int(b.cut[i]) + under).words(length))
	}
	way, dialect := b.adjacency(i), &b.settings.Dialect
	path, below := way.Push(), nas.Below{Depth: int(b.depth[i]) - int(b.cut[i]), HbH: received, Under: under}
	if b.withHeaders.has(i) {
		start := int(b.cut[i]) + under
		if below.HeadersEnd = int(b.headersEnd[i]); received != nil && dialect.HasHeader(received) {
			// The rules may not look at the header of a sub-stack that has not run.
			if start+1 != b.inScope[nas.HbH].of(i).first() || start+len(received) > b.settings.RLD {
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
	if hooks := pushed.AppendHooks(b.hooks[i][:0], b.stageOf); len(hooks) > 0 {
		b.hookings[i] = adjacency.Hooking{Hooks: hooks, HooksAt: [2]uint16{1: -uint16(below.Depth)}, Depth: uint16(pushed.Entries), HasCopies: len(path.Labels) > 1}
		b.hooked, b.rehooked = b.hooked|only(i), b.rehooked|only(i)
	}
	return true
}

package roles

import (
	"cmp"
	"slices"

	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// lesson is what the stages do with one packet, noted as they go.
type lesson struct {
	learning bool
	// lookups may be more than the trail holds.
	lookups int
	// trail holds a terminated label, the entry that forwards, and a group's leg.
	trail [3]found
	// runs and mna are the counters before the packet.
	runs [codeCount]uint64
	mna  MNAStats
	// spare takes the shape of a packet that is yet to be forwarded.
	spare shape
	// studied is the packet's shape, and altered says that its actions left it with another.
	studied *shape
	altered bool
	draft   script
}

// found is one lookup; at is an offset in the frame's buffer.
type found struct {
	by    lookup
	at    int
	table uint32
	entry lfib.Entry
}

func (m *memo) noteLookup(at int, by lookup, table uint32, entry *lfib.Entry) {
	if m.learning {
		m.trail[min(m.lookups, len(m.trail)-1)] = found{by, at, table, *entry}
		m.lookups++
	}
}

// receiveAndLearn is receive, and makes a recipe of what it does if the packet is forwarded.
func (p *Pipeline) receiveAndLearn(pk *packet) Reason {
	m, f := &p.memo, pk.frame
	s, bucket, offset := m.findShape(f), &m.buckets[bucketOf(f)], int(f.Offset)
	if m.full || s == nil && !p.describeShape(f, &m.spare) {
		return p.receive(pk)
	}
	for _, binding := range p.settings.Bindings {
		m.runs[binding.Code] = p.slots[binding.Code].runs.Packets
	}
	m.mna, m.lookups, m.learning = p.mna, 0, true
	m.studied, m.draft.cueCount = cmp.Or(s, &m.spare), 0
	reason := p.receive(pk)
	if m.learning = false; reason != Forwarded {
		return reason
	}
	if m.full = len(m.recipes)+len(m.trail) > maxRecipes || len(m.steps)+len(m.trail) > maxSteps || len(m.scripts) == maxScripts; m.full {
		return reason
	}
	if s == nil {
		if s = m.keepShape(bucket); s == nil {
			return reason
		}
	}
	p.learn(pk, s, offset)
	return reason
}

func (m *memo) keepShape(bucket **shape) *shape {
	chain := 0
	for s := *bucket; s != nil; s = s.sibling {
		chain++
	}
	if m.full = len(m.shapes) == maxShapes; m.full || chain == longestChain {
		return nil
	}
	m.shapes = append(m.shapes, m.spare)
	s := &m.shapes[len(m.shapes)-1]
	s.sibling, *bucket = *bucket, s
	return s
}

// learn follows the trail through the shape's steps, adding those that are new,
// and writes the recipe at its end. offset is where the frame was received.
func (p *Pipeline) learn(pk *packet, s *shape, offset int) {
	m := &p.memo
	s.ordered = pk.calledHbH
	trail := m.trail[:min(m.lookups, len(m.trail)-1)]
	last := trail[len(trail)-1]
	repeatable := !pk.oneOff && !pk.circuit && m.lookups == len(trail) && (!pk.backup || p.reroute == nil)
	if last.entry.Op != lfib.Terminate && last.entry.Op != lfib.Pseudowire && pk.way != last.entry.Target && m.lookups == len(trail) {
		last.by, last.entry.Target = byFlow, pk.way
		trail = append(trail, last)
		// A recipe's leg is picked before any action runs.
		if pk.hasEntropy && pk.forwardsByLabel() && len(p.ways[pk.entry.Target].Group.Legs) > 1 {
			repeatable = false
		}
	}
	var r *recipe
	link := &s.first
	for _, lookup := range trail {
		if *link == nil {
			// The golden section of the buckets keeps the windows' starts far apart.
			window := (*[recipeBuckets]*recipe)(m.index[len(m.steps)*633%recipeBuckets:])
			m.steps = append(m.steps, step{by: lookup.by, at: uintptr(lookup.at - offset), table: lookup.table, recipes: window})
			*link = &m.steps[len(m.steps)-1]
		}
		if r = (*link).recipeFor(&lookup.entry); r == nil {
			chain := &(*link).recipes[lookup.entry.Target%recipeBuckets]
			m.recipes = append(m.recipes, recipe{kind: lookup.entry.Kind(), step: *link, sibling: *chain})
			r = &m.recipes[len(m.recipes)-1]
			*chain = r
		}
		link = &r.then
	}
	if repeatable && r.does == nothing && p.countedSinceLesson(&r.counts) && p.learnScript(pk, s, r) {
		p.learnWrites(pk, s, r, offset)
		if r.does == nothing && r.script != nil {
			r.script, m.scripts = nil, m.scripts[:len(m.scripts)-1]
		}
		if r.does == rewriteTop && r.script == nil && pk.entry.Op == lfib.Swap && len(trail) == 1 && r.shift == 0 && r.stays == ethernetLength {
			r.swaps, r.shortest, s.first.swaps = true, max(s.length, shortestFrame), true
		}
	}
}

// learnScript gives the recipe the lesson's script, if it needs one, and reports whether that is enough to repeat the packet.
func (p *Pipeline) learnScript(pk *packet, s *shape, r *recipe) bool {
	m := &p.memo
	moves := slices.ContainsFunc(p.subs[:pk.subs], func(sub subStack) bool { return !sub.removed && sub.start != sub.received })
	if m.draft.cueCount == 0 && !moves {
		return true
	}
	pushes := p.ways[pk.way].Path != nil
	if pk.subs > scriptedSubStacks || m.altered || moves && pushes {
		return false
	}
	m.draft.routed, m.draft.moves, m.draft.pushed = !pk.forwardsByLabel(), moves, nil
	if pushes {
		m.draft.pushed = s
	}
	m.scripts = append(m.scripts, m.draft)
	r.script, s.scripted = &m.scripts[len(m.scripts)-1], true
	return true
}

// learnWrites splits the sent frame into the head that the stages wrote and the rest, which stayed in place.
func (p *Pipeline) learnWrites(pk *packet, s *shape, r *recipe, offset int) {
	f, way := pk.frame, &p.ways[pk.way]
	r.shift, r.stays = int(f.Offset)-offset, uintptr(s.body+4*pk.top)
	if pk.top == pk.depth {
		r.stays = uintptr(s.payload)
	}
	head := f.Bytes()[:int(r.stays)-r.shift]
	words := nas.View(head[ethernetLength:])
	blocks := (4*len(words) + blockBytes - 1) / blockBytes * blockBytes
	if blocks > maxPushed || blocks > offset+int(r.stays) {
		return
	}
	r.ethernet, r.head, r.firstBlock, r.copyCount = [ethernetLength]byte(head), uintptr(len(head)), uintptr(maxPushed-blocks), 0
	copy(r.fixed[maxPushed-4*len(words):], words.Bytes())
	r.route = [...]uint16{f.Dest, f.InPort, f.OutPort, 0}
	r.longest = r.shift + ethernetLength + int(way.TagBytes) + int(way.MTU)
	r.incoming = uintptr(s.body + 4*pk.incomingAt)

	pipe := p.isPipe(pk.entry.Mode)
	if way.Path != nil && !p.learnPush(pk, s, r, way, words[way.TagBytes/tagLength:], pipe) {
		return
	}
	switch {
	case pk.setsIP:
		if r.does = rewriteIP; !pk.labelCapsTTL {
			r.ignoreLabelTTL = 0xff
		}
		if pk.entry.Op != lfib.Forward {
			r.ignoreIPTTL = 0xff
		}
		return
	case pk.entry.Op == lfib.Swap:
		r.fromEntry, r.fromIncoming = nas.MaskLabel, nas.MaskTCTTL
	case !pipe:
		r.fromIncoming = nas.MaskTCTTL
	}
	r.does, r.unchanged = rewriteTop, ^inMemory(r.fromEntry|r.fromIncoming)
}

// learnPush notes which bits of the pushed entries follow the packet's TC and TTL, and which its action data.
func (p *Pipeline) learnPush(pk *packet, s *shape, r *recipe, way *lfib.Way, pushed nas.Stack, pipe bool) bool {
	varies := p.stampFor(pk, way.Path, 0, pipe) ^ p.stampFor(pk, way.Path, nas.MaskTCTTL, pipe)
	if pk.top < pk.depth && pk.entry.Op != lfib.Swap && pipe && !way.Path.HasTC {
		// The TC then comes from an entry that a recipe does not read.
		return false
	}
	fixed, stamped, depth := nas.View(r.fixed[maxPushed-4*len(pushed):]), nas.View(r.stamped[maxPushed-4*len(pushed):]), len(pushed)
	if pk.top == pk.depth {
		depth = way.Path.Plan.Depth()
	}
	for i, item := range pushed[:depth].Items() {
		fixed.Set(i, fixed.At(i)&^varies)
		stamped.Set(i, varies)
		if pk.top == pk.depth || item.At(0).Label() != nas.LabelMNA || nas.SubStack(item).Scope() != nas.HbH {
			continue
		}
		for entry := 1; entry < p.push.Inherited; entry++ {
			from := s.body + 4*(pk.hbhAt+entry)
			data := ^nas.View(s.mask[from:]).At(0)
			fixed.Set(i+entry, fixed.At(i+entry)&^data)
			r.copies[r.copyCount] = copied{inMemory(data), uint16(from - r.shift), uint16(int(r.head) - 4*(len(pushed)-i-entry))}
			r.copyCount++
		}
	}
	return true
}

package adjacency

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Addition is what a received HbH sub-stack gains in a merge.
type Addition struct {
	// Words ends with Count entries.
	Words [BlockWords][4]byte
	// Sets has the bits that Format B gains: P and U.
	Sets  [4]byte
	Count uint8
	// Metered counts the first Hooks, which a meter can do. Its marks go into the entry MarksAt,
	// and where it Spreads, the EntropyBits into SpreadAt.
	Metered, MarksAt, SpreadAt uint8
	Spreads                    bool
	// Hooks count their At from the first of those entries, or from the bottom of the stack.
	Hooks []Hook
	// firstHooks fill the second cache line.
	firstHooks [5]Hook
}

// Merges is what a path adds to each kind of HbH sub-stack (RFC 9994 §7.1).
type Merges struct {
	// Rivals finds the received actions that change the merge. Where one has a byte of OnlyInC, Format B has no room for it.
	Rivals  [mostRivals]Pattern
	OnlyInC uint32
	// Additions is indexed by the set of those that a sub-stack has. A set from Kinds on is for the plan.
	// A path with Shared opcodes has as many again, for a packet that has those.
	Kinds     uint32
	Additions []Addition
}

const mostRivals = 4

// Pattern is of the first entry of an action, as that lies in memory.
type Pattern struct{ Mask, Value uint32 }

var noMerges = Merges{Rivals: [...]Pattern{{Value: 1}, {Value: 1}, {Value: 1}, {Value: 1}}, Kinds: 1, Additions: make([]Addition, 1)}

// rival is an opcode, or that of flags with one of those in Format C.
type rival struct {
	opcode uint8
	flag   uint32
}

func (r rival) spec() nas.Spec { return nas.Spec{Opcode: r.opcode, Data: r.flag} }

// rivalsOf returns the received actions that keep one of the path's out, and those over which the plan has to be asked.
func rivalsOf(own nas.Actions, offsetOpcode uint8) (displacing, planned []rival) {
	var flags uint32
	var highFlags bool
	for _, spec := range own.InStack {
		if spec.Opcode == nas.OpcodeFlags {
			flags, highFlags = flags|spec.InFormatC().Data, highFlags || len(spec.Extra) > 0
		} else if found := (rival{opcode: spec.Opcode}); !spec.KeepOnMerge && !slices.Contains(displacing, found) {
			displacing = append(displacing, found)
		}
	}
	if len(own.PostStack) > 0 {
		planned = append(planned, rival{opcode: offsetOpcode})
	}
	if highFlags || len(displacing)+len(planned)+bits.OnesCount32(flags) > mostRivals && flags != 0 {
		return displacing, append(planned, rival{opcode: nas.OpcodeFlags})
	}
	for ; flags != 0; flags &= flags - 1 {
		displacing = append(displacing, rival{nas.OpcodeFlags, flags & -flags})
	}
	return displacing, planned
}

// tabulate reports false for a path with too many actions.
func (m *Merges) tabulate(p *Push, actions Actions) bool {
	displacing, planned := rivalsOf(p.Plan.Path().HbH, p.Plan.Path().Dialect.OffsetOpcode)
	all := append(slices.Clip(displacing), planned...)
	// A no-op in Format B is not among the actions that the burst path reads.
	if len(all) > mostRivals || slices.Contains(all, rival{opcode: nas.OpcodeNoOp}) {
		return false
	}
	for i, found := range all {
		m.setRival(i, found)
	}
	p.Traits.set(Rivalled, len(displacing) > 0 || slices.Contains(planned, rival{opcode: nas.OpcodeFlags}))
	m.Kinds = 1 << len(displacing)
	m.Additions = make([]Addition, m.Kinds<<min(p.sharedCount, 1))
	p.SharedAt = uint8(len(m.Additions) - int(m.Kinds))
	for index := range m.Additions {
		var received []nas.Spec
		for bit, found := range displacing {
			if index>>bit&1 != 0 {
				received = append(received, found.spec())
			}
		}
		if !m.Additions[index].merge(received, index >= int(m.Kinds), p, actions) {
			return false
		}
	}
	return true
}

func (m *Merges) setRival(i int, found rival) {
	const opcodeShift = 25
	// A flag that fits Format B lies in the same bit there.
	inC := nas.Action{Entries: make(nas.Stack, 1)}
	inC.SetData(found.flag)
	flag := inC.Entries.At(0)
	m.Rivals[i] = Pattern{uint32(InMemory(nas.OpcodeExtension<<opcodeShift | flag)), uint32(InMemory(nas.Entry(found.opcode)<<opcodeShift | flag))}
	if flag&^nas.MaskDataB != 0 {
		m.OnlyInC |= 0xff << (8 * i)
	}
}

// merge has the plan merge a sub-stack with some actions, and takes what that gains. It reports false if that is too much.
// A packet that is sharing has the path's post-stack actions already.
func (a *Addition) merge(had []nas.Spec, sharing bool, p *Push, actions Actions) bool {
	received, err := nas.Build(nas.HbH, had...)
	if err != nil {
		return false
	}
	var push nas.Push
	dialect, below := p.Plan.Path().Dialect, nas.Below{Depth: len(received), HbH: received}
	if sharing {
		var shared []nas.Spec
		for _, opcode := range p.Shared() {
			shared = append(shared, nas.Spec{Opcode: opcode})
		}
		if below.Header, err = dialect.BuildHeader(shared...); err != nil {
			return false
		}
		below.HeadersEnd = len(below.Header)
	}
	if p.Plan.Onto(&push, &below, 0) != nas.OK {
		return false
	}
	at, merged := firstHopByHop(push.Entries)
	added := merged[push.Inherited:]
	if len(added) > BlockWords {
		return false
	}
	const nasl = 15 << 4
	binary.BigEndian.PutUint32(a.Sets[:], uint32(merged.At(1)&^received.FormatB()&^nasl))
	a.Count = uint8(copy(a.Words[BlockWords-len(added):], added))
	pushed := Pushed{
		Words: slices.Concat(push.Entries, push.Headers), Depth: len(push.Entries), Entries: len(push.Entries),
		Inherited: push.Inherited, InheritedWords: push.InheritedWords, Dialect: dialect,
	}
	a.takeHooks(p.unfilled(pushed.AppendHooks(a.firstHooks[:0], actions.StageOf), uint16(pushed.Depth)), at+push.Inherited, pushed.Depth, actions)
	return true
}

func firstHopByHop(entries nas.Stack) (int, nas.Stack) {
	for at, item := range entries.Items() {
		if isHopByHop(item) {
			return at, item
		}
	}
	return 0, nil
}

// takeHooks takes the index of the first added entry, and that of the header.
func (a *Addition) takeHooks(hooks []Hook, first, header int, actions Actions) {
	a.Hooks = hooks
	for i := range a.Hooks {
		if hook := &a.Hooks[i]; hook.Format == FormatPostStack {
			hook.At -= uint16(header)
		} else {
			hook.At -= uint16(first)
		}
	}
	for _, hook := range actions.metered(a.Hooks) {
		if a.Metered, a.MarksAt = a.Metered+1, uint8(hook.At); actions.MeteringOf(hook.Code) == MeteredWithEntropy {
			a.Spreads, a.SpreadAt = true, uint8(hook.At)
		}
	}
}

// Entries returns those that are added.
func (a *Addition) Entries() nas.Stack { return a.Words[BlockWords-a.Count:] }

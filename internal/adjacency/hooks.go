package adjacency

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Format is how an action is carried. Its values are the bit numbers of roles.Format.
type Format uint8

// The formats.
const (
	FormatB Format = iota
	FormatC
	FormatFlag
	FormatPostStack
)

// FirstFlag is the code of flag 0, as in roles.Code.
const FirstFlag = 128

// Hook is a pushed action that has work to do at the node that pushes it.
type Hook struct {
	Code uint16
	// At is the index of its first word from the top of the stack, and Words its length.
	At     uint16
	Words  uint8
	Format Format
	// InFormatB says that it, or the action that holds the flag, lies in that entry.
	InFormatB bool
	Scope     nas.Scope
	// Stage is the action's roles.Stage.
	Stage uint8
}

// Hooking is what the calls of a push's actions need of it.
type Hooking struct {
	// Hooks are in running order, and count their At from HooksAt: the second if they are post-stack.
	// Those lie further down by any entries that the push went over.
	Hooks   []Hook
	HooksAt [2]uint16
	// Depth counts the pushed stack entries. HasCopies says that several HbH sub-stacks may be among them.
	Depth     uint16
	HasCopies bool
}

// Place returns the index of one of the Hooks from the top of the stack.
func (h *Hooking) Place(hook *Hook, beneath uint32) int {
	postStack := (hook.Format + 1) / (FormatPostStack + 1) & 1
	return int(h.HooksAt[postStack] + hook.At + uint16(beneath)*uint16(postStack))
}

// StageOf gives the roles.Stage of the action with a roles.Code, and false for one that is no Encapsulator.
type StageOf func(code uint16) (stage uint8, hooked bool)

// Pushed is a stack that a path has just been pushed onto.
type Pushed struct {
	// Words are the stack and what follows it. Of its Depth entries, the first Entries are new.
	Words          nas.Stack
	Depth, Entries int
	// Inherited and InheritedWords are those of nas.Push.
	Inherited, InheritedWords int
	Dialect                   nas.Dialect
}

// AppendHooks adds the path's own actions, and none that came with the packet,
// by stage and then in stack order. Of the HbH copies it takes the first.
func (p *Pushed) AppendHooks(hooks []Hook, stageOf StageOf) []Hook {
	add := func(code, at, words int, format Format, inB bool, scope nas.Scope) {
		if stage, hooked := stageOf(uint16(code)); hooked {
			place := len(hooks)
			for place > 0 && hooks[place-1].Stage > stage {
				place--
			}
			hooks = slices.Insert(hooks, place, Hook{uint16(code), uint16(at), uint8(words), format, inB, scope, stage})
		}
	}
	hadHbH := false
	for start, item := range p.Words[:p.Entries].Items() {
		n := nas.SubStack(item)
		if item.At(0).Label() != nas.LabelMNA || n.Scope() == nas.HbH && hadHbH {
			continue
		}
		inherited, inheritedWords := 0, 0
		if n.Scope() == nas.HbH {
			hadHbH, inherited, inheritedWords = true, p.Inherited, p.InheritedWords
		}
		for i, action := range n.Actions() {
			switch {
			case i < inherited:
			case action.Opcode() == nas.OpcodeFlags:
				for position := range action.Flags() {
					add(FirstFlag+position, start+i, len(action.Entries), FormatFlag, action.FormatB, n.Scope())
				}
			case action.FormatB:
				add(int(action.Opcode()), start+i, len(action.Entries), FormatB, true, n.Scope())
			default:
				add(int(action.Opcode()), start+i, len(action.Entries), FormatC, false, n.Scope())
			}
		}
		if !p.Dialect.HasHeader(n) || inherited > 0 && inheritedWords == 0 {
			continue
		}
		offset := p.Dialect.Offset(n)
		header, _ := p.Dialect.Header(p.Words[p.Depth:], offset)
		for i, action := range header.Actions() {
			if i >= inheritedWords && !nas.InStackOnly(action.Opcode()) {
				add(int(action.Opcode()), p.Depth+offset+i, len(action), FormatPostStack, false, n.Scope())
			}
		}
	}
	return hooks
}

// SyncCopies makes each HbH copy among the entries equal to the first.
func SyncCopies(entries nas.Stack) {
	var first nas.Stack
	for _, item := range entries.Items() {
		switch {
		case !isHopByHop(item):
		case first == nil:
			first = item
		default:
			last := len(item) - 1
			bottom := item.At(last).Bottom()
			copy(item, first)
			item.Set(last, item.At(last).WithBottom(bottom))
		}
	}
}

func isHopByHop(item nas.Stack) bool {
	return item.At(0).Label() == nas.LabelMNA && nas.SubStack(item).Scope() == nas.HbH
}

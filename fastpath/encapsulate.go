package fastpath

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/roles"
)

// hooking describes a frame's push: by its path, unless that went over labels in some other shape.
func (b *burst) hooking(i int) *adjacency.Hooking {
	found := b.path[i&63] + address(unsafe.Offsetof(adjacency.Push{}.Hooking))
	if own := addressOf(&b.hookings[i&63]); b.rehooked.has(i) {
		found = own
	}
	return (*adjacency.Hooking)(found.pointer())
}

// encapsulate calls, in rounds, the actions that have work to do as they are pushed.
func (b *burst) encapsulate() {
	if b.hooked &= b.live; b.hooked == 0 {
		return
	}
	b.hooked &^= b.tracePushed(b.hooked)
	var copied set
	for frames := b.hooked; frames != 0; frames = frames.rest() {
		// The frame has been counted as received, and its actions see it as it will leave.
		i := frames.first()
		b.length[i] = uint32(b.sentLength(i, int(b.size[i])))
		copied |= frames.lowest().when(b.hooking(i).HasCopies)
	}
	for round, frames := 0, b.hooked; frames != 0; round, frames = round+1, frames&b.live {
		var calling, witnessing set
		calling, witnessing, frames = b.takeHooks(frames, round)
		b.syncCopies(copied & witnessing)
		b.runCalls(calling, true)
	}
	b.syncCopies(copied & b.live)
}

// takeHooks makes a hook of each frame its step. It returns the frames whose action is to be called,
// those for which that is a witness, and those with a further hook.
func (b *burst) takeHooks(frames set, round int) (calling, witnessing, more set) {
	for ; frames != 0; frames = frames.rest() {
		i, bit := frames.firstAtOnce(), frames.lowest()
		path := b.hooking(i)
		hooks := path.Hooks
		hook, action := &hooks[round], &b.steps[i]
		format := roles.Format(1) << (hook.Format & 3)
		action.first, action.code, action.format, action.scope = b.body[i].word(path.Place(hook, b.beneath[i])), hook.Code, format, hook.Scope
		action.words, action.inFormatB = hook.Words, hook.InFormatB
		more |= bit.when(round+1 < len(hooks))
		calling |= bit.when(b.hookFormats[hook.Code&511]&format != 0)
		witnessing |= bit.when(roles.Stage(hook.Stage) == roles.Witness)
	}
	return calling, witnessing, more
}

func (b *burst) syncCopies(frames set) {
	for ; frames != 0; frames = frames.rest() {
		adjacency.SyncCopies(b.body[frames.first()].words(int(b.hooking(frames.first()).Depth)))
	}
}

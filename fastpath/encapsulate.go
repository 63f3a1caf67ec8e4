package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/roles"
)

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
		copied |= frames.lowest().when(b.push(i).Copies > 1)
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
		path := b.push(i)
		hooks := path.Hooks
		hook, action := &hooks[round], &b.steps[i]
		format := roles.Format(1) << (hook.Format & 3)
		action.first, action.code, action.format, action.scope = b.body[i].word(path.Place(hook)), hook.Code, format, hook.Scope
		action.words, action.inFormatB = hook.Words, hook.InFormatB
		more |= bit.when(round+1 < len(hooks))
		calling |= bit.when(b.hookFormats[hook.Code&511]&format != 0)
		witnessing |= bit.when(roles.Stage(hook.Stage) == roles.Witness)
	}
	return calling, witnessing, more
}

func (b *burst) syncCopies(frames set) {
	for ; frames != 0; frames = frames.rest() {
		adjacency.SyncCopies(b.body[frames.first()].words(int(b.push(frames.first()).Depth)))
	}
}

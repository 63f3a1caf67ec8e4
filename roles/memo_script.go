package roles

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// script is the part of a recipe that has to be done anew for each packet: the
// actions that do more than count, and a pop that moves what it leaves.
type script struct {
	// packet and subs are as the stages had them when the actions had run.
	packet packet
	subs   [scriptedSubStacks]subStack
	// body is the frame's offset of the stack.
	body int

	cues     [scriptedCalls]cue
	cueCount int
	// counts is all that the stages had counted by then, which is all that they count for a sub-stack.
	counts counts

	// routed says that the job's counter is a route's, which the stages reach only after the actions.
	routed bool
	// moves says that the pop leaves a sub-stack in a new place.
	moves bool
	// pushed is the shape, if the recipe pushes: a copy has the flags of the shape, which an action may have changed.
	pushed *shape
}

const (
	scriptedSubStacks = 4
	scriptedCalls     = 8
	maxScripts        = 1024
)

// cue is one call of an action, whose words lie from start to end.
type cue struct {
	bound      *boundAction
	start, end int
	sub        uint8
	format     Format
	formatB    bool
	// counts is what the stages had counted before it, for a packet that gets no further.
	counts counts
}

// perform plays each prepared frame's script, if it has one, and writes the frame.
func (p *Pipeline) perform(frames []*Frame) {
	jobs := p.memo.jobs[:len(frames)]
	if !p.memo.recent.scripted {
		write(frames, jobs)
		return
	}
	for len(frames) > 0 {
		played := p.playAll(frames, jobs)
		write(frames[:played], jobs)
		// The frame at which it stopped has ended in the stages.
		next := min(played+1, len(frames))
		frames, jobs = frames[next:], jobs[next:]
	}
}

// playAll counts the frames, from the first, whose actions leave them to their recipe.
func (p *Pipeline) playAll(frames []*Frame, jobs []job) (played int) {
	var staged *script
	var at *cue
	defer func() {
		if fault := recover(); fault != nil {
			if at != nil {
				p.countAsStages(staged, &jobs[played], &at.counts)
			}
			p.recovered(frames[played], fault)
		}
	}()
	c, pk := &p.call, &p.call.packet
	for ; played < len(frames); played++ {
		f, j := frames[played], &jobs[played]
		r := (*recipe)(pointer(&j.recipe))
		s := r.script
		if s == nil {
			continue
		}
		if s != staged || s.moves {
			*pk, staged = s.packet, s
			*(*[scriptedSubStacks]subStack)(p.subs) = s.subs
		}
		pk.frame, pk.start, pk.end, pk.requests = f, int(f.Offset)+s.body, int(f.Offset)+int(f.Length), requests{}
		pk.words = nas.View(f.Bytes()[s.body:])
		for i := range s.cues[:s.cueCount] {
			at = &s.cues[i]
			if words := pk.words[at.start:at.end]; at.format == FormatPostStack {
				c.postStack(nas.PostAction(words))
			} else {
				c.inStack(at.bound.Code, at.format, nas.Action{Entries: words, FormatB: at.formatB})
			}
			if outcome := p.callAction(pk, &p.subs[at.sub], at.bound); outcome != Done {
				if reason := p.slots[c.Code].settle(outcome); reason != proceed {
					p.countAsStages(s, j, &at.counts)
					p.finish(pk, reason)
					return played
				}
			}
		}
		at = nil
		if pk.demands != s.packet.demands || s.pushed != nil && !s.pushed.fits(f) {
			p.resume(s, j)
			return played
		}
		if s.moves {
			p.pop(pk)
			j.value = r.newTop(f.data(), 0, j.stamp)
		}
	}
	return played
}

// resume hands the packet in hand to the stages after the actions, which have asked for what the recipe does not do.
func (p *Pipeline) resume(s *script, j *job) {
	pk := &p.call.packet
	p.countAsStages(s, j, &s.counts)
	pk.incoming = pk.words.At(pk.incomingAt)
	if pk.forwardsByLabel() {
		pk.entry = *j.foundEntry()
	}
	p.finish(pk, p.actOnEntry(pk))
}

// countAsStages counts the packet in hand as far as it has come, in place of its recipe.
func (p *Pipeline) countAsStages(s *script, j *job, so *counts) {
	pk := &p.call.packet
	one := counterOf(pk.frame)
	pk.in.stats.Received.Add(one)
	p.addCounts(so, one)
	if j.ended != 0 {
		counterAt(&j.ended).Add(one)
	}
	if !s.routed {
		counterAt(&j.counter).Add(one)
	}
}

// noteCall adds the call that is about to be made to the lesson's script.
func (p *Pipeline) noteCall(pk *packet, sub *subStack, bound *boundAction) {
	c, s := &p.call, &p.memo.draft
	if s.cueCount == len(s.cues) || pk.subs > len(s.subs) {
		pk.oneOff = true
		return
	}
	words := c.InStack.Entries
	if c.Format == FormatPostStack {
		words = nas.Stack(c.PostStack)
	}
	next := &s.cues[s.cueCount]
	s.cueCount++
	*next = cue{bound: bound, start: indexIn(pk.words, words), format: c.Format, formatB: c.InStack.FormatB}
	next.end = next.start + len(words)
	next.sub = uint8(slices.Index(p.subs[:pk.subs], *sub))
	pk.oneOff = !p.countedSinceLesson(&next.counts) || pk.oneOff
}

// noteActionsRan completes the lesson's script.
func (p *Pipeline) noteActionsRan(pk *packet) {
	m := &p.memo
	s := &m.draft
	s.packet, s.body = *pk, pk.start-int(pk.frame.Offset)
	// A script must not keep the frame alive.
	s.packet.frame, s.packet.words = nil, nil
	copy(s.subs[:], p.subs[:pk.subs])
	pk.oneOff = !p.countedSinceLesson(&s.counts) || pk.oneOff || pk.bypass
	m.altered = !m.studied.fits(pk.frame)
}

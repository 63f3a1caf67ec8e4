package fastpath

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func siteOf(call *roles.Call) *datapath.Site { return (*datapath.Site)(unsafe.Pointer(call)) }

// step is the action that a frame has come to.
type step struct {
	first address
	naming
	words     uint8
	inFormatB bool
}

// naming is three fields that lie in the same way in a roles.Call.
type naming struct {
	code   uint16
	format roles.Format
	scope  nas.Scope
}

var _ = [1]int{}[(unsafe.Offsetof(roles.Call{}.Format)-unsafe.Offsetof(roles.Call{}.Code)^2)|(unsafe.Offsetof(roles.Call{}.Scope)-unsafe.Offsetof(roles.Call{}.Code)^3)]

func (n *naming) word() *uint32 { return (*uint32)(unsafe.Pointer(n)) }

// sameCall is the bits of a naming that calls must share to be made at once.
var sameCall = *(&naming{code: 0xffff, format: roles.FormatPostStack}).word()

// panicked is the outcome of a call that did not return.
const panicked roles.Outcome = 0xff

// runCalls calls the actions that steps describes, those of one code at once.
func (b *burst) runCalls(frames set, pushing bool) {
	for b.asked = true; frames != 0; {
		first, others := &b.steps[frames.first()], set(0)
		if traced := b.trace(frames.when(!pushing), first); traced != 0 {
			frames &^= traced
			continue
		}
		all, entriesAt := b.callsFor(first)
		if b.prepare(frames, addressOf(all), entriesAt, pushing)&sameCall != 0 {
			others = b.namedOtherwise(frames, *first.word())
			b.prepare(frames&^others, addressOf(all), entriesAt, pushing)
		}
		b.callAll(all[:(frames &^ others).count()])
		frames = others
	}
}

// callAlike calls an action that lies at one offset in all the frames.
func (b *burst) callAlike(frames set, action *step, offset address) {
	b.asked = true
	all, entriesAt := b.callsFor(action)
	named, words, inFormatB := *action.word(), int(action.words), action.inFormatB
	for rest, next := frames, addressOf(all); rest != 0; rest, next = rest.rest(), next+callSize {
		i := rest.first()
		b.prepareCall(next, i, named, inFormatB, false)
		(*view)((next + entriesAt).pointer()).set(b.body[i]+offset, words)
	}
	b.callAll(all[:frames.count()])
}

// callsFor returns the calls for an action's format, and the offset of its entries in each.
func (b *burst) callsFor(action *step) (calls *[width]roles.Call, entriesAt address) {
	if action.format == roles.FormatPostStack {
		return &b.calls[1], address(unsafe.Offsetof(roles.Call{}.PostStack))
	}
	return &b.calls[0], address(unsafe.Offsetof(roles.Call{}.InStack))
}

func (b *burst) callAll(calls []roles.Call) {
	b.outcomes = [width]roles.Outcome{}
	outcomes := b.outcomes[:len(calls)]
	for start := 0; start < len(calls); {
		returned, lost := b.call(calls[start:], outcomes[start:])
		for start += returned; lost > 0; start, lost = start+1, lost-1 {
			outcomes[start] = panicked
		}
	}
	if b.outcomes != [width]roles.Outcome{} {
		b.settle(calls, outcomes)
	}
}

// namedOtherwise returns the frames whose action cannot be called with one so named.
func (b *burst) namedOtherwise(frames set, named uint32) (others set) {
	for rest, mask := frames, sameCall; rest != 0; rest = rest.rest() {
		others |= rest.lowest().when((*b.steps[rest.first()].word()^named)&mask != 0)
	}
	return others
}

// prepare fills in calls from the first on, whose entries lie at an offset.
// It returns the bits in which their namings differ.
func (b *burst) prepare(frames set, next, entriesAt address, pushing bool) (apart uint32) {
	named := *b.steps[frames.first()].word()
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		action := &b.steps[i]
		b.prepareCall(next, i, *action.word(), action.inFormatB, pushing)
		(*view)((next + entriesAt).pointer()).set(action.first, int(action.words))
		next, apart = next+callSize, apart|(*action.word()^named)
	}
	return apart
}

const callSize = address(unsafe.Sizeof(roles.Call{}))

// prepareCall fills in all but the entries.
func (b *burst) prepareCall(at address, i int, named uint32, inFormatB, pushing bool) {
	call, site := (*roles.Call)(at.pointer()), (*datapath.Site)(at.pointer())
	site.Length, site.Packet, site.Pushing = int32(b.length[i]), uint16(i), pushing
	*(*address)(unsafe.Pointer(&site.Requests)) = address(unsafe.Pointer(&b.requests[i]))
	*(*uint32)(unsafe.Pointer(&call.Code)), call.InStack.FormatB = named, inFormatB
}

// view is a slice of a frame's buffer that takes no write barrier.
type view struct {
	first            address
	length, capacity int
}

func (v *view) set(first address, words int) { v.first, v.length, v.capacity = first, words, words }

// call reports how many calls returned, and how many after those were lost to a panic.
func (b *burst) call(calls []roles.Call, outcomes []roles.Outcome) (returned, lost int) {
	defer b.noteFault()
	bound, pushing := b.bound[calls[0].Code], siteOf(&calls[0]).Pushing
	switch lost = len(calls); {
	case pushing && bound.burstEncapsulator != nil:
		bound.burstEncapsulator.EncapsulateBurst(calls, outcomes)
	case pushing:
		for lost = 1; returned < len(calls); returned++ {
			outcomes[returned] = bound.encapsulator.Encapsulate(&calls[returned])
		}
	case bound.runner != nil:
		bound.runner.RunBurst(calls, outcomes)
	default:
		for lost = 1; returned < len(calls); returned++ {
			outcomes[returned] = bound.Action.Run(&calls[returned])
		}
	}
	return len(calls), 0
}

// settle acts on the outcomes other than Done, and takes back the count of a run that was none.
func (b *burst) settle(calls []roles.Call, outcomes []roles.Outcome) {
	for k, outcome := range outcomes {
		site, code := siteOf(&calls[k]), uint16(calls[k].Code)
		i, counters := int(site.Packet), &b.node.Actions[code]
		if (outcome == roles.Failed || outcome == panicked) && !site.Pushing {
			uncount(&counters.Runs, uint32(site.Length))
		}
		switch outcome {
		case roles.Failed:
			counters.Failures++
			site.Requests.Failed = code + 1
		case panicked:
			if b.discard(only(i), roles.InternalError); !site.Pushing {
				b.uncountRoute(i)
			}
		case roles.Drop, roles.Police:
			reason := roles.ActionDrop
			if outcome == roles.Police {
				reason = roles.Policed
			}
			if site.Requests.Stopped, site.Requests.Stop = code+1, uint8(outcome); site.Pushing {
				b.discard(only(i), reason)
			} else {
				b.stop(i, reason)
			}
		}
	}
}

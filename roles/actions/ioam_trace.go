package actions

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func (t *ioam) Encapsulate(c *roles.Call) roles.Outcome { return t.visit(c, true) }
func (t *ioam) Run(c *roles.Call) roles.Outcome         { return t.visit(c, false) }

func (t *ioam) EncapsulateBurst(calls []roles.Call, outcomes []roles.Outcome) {
	t.visitAll(calls, outcomes, true)
}

func (t *ioam) RunBurst(calls []roles.Call, outcomes []roles.Outcome) {
	t.visitAll(calls, outcomes, false)
}

// visitAll serves the usual traces that go on from here, and works out their time once.
func (t *ioam) visitAll(calls []roles.Call, outcomes []roles.Outcome, pushing bool) {
	if len(calls) == 0 {
		return
	}
	time := timeOf(calls[0].Now())
	for i := range calls {
		c := &calls[i]
		option := traceOption(c.PostStack.Extra())
		if c.PostStack.Data()>>optionTypeShift == preallocatedTrace && len(option) >= optionHeader && t.serves(option.namespace()) {
			if entry := option.usualEntry(); entry != nil && (pushing || c.ClaimTrace(preallocatedTrace) && !c.Final()) {
				option.set(0, option.word(0)-sentWords)
				t.fillUsual(entry, c, time)
				continue
			}
		}
		outcomes[i] = t.visit(c, pushing)
	}
}

func (t *ioam) visit(c *roles.Call, pushing bool) roles.Outcome {
	optionType, option := c.PostStack.Data()>>optionTypeShift, traceOption(c.PostStack.Extra())
	switch {
	case optionType == directExport:
		return t.export(c, exportOption(option), pushing)
	case len(option) < optionHeader || optionType > incrementalTrace:
		return roles.Failed
	case !t.serves(option.namespace()):
	case !pushing && !c.ClaimTrace(uint8(optionType)) && !c.Final():
		// RFC 9197 §4.2: a transit node writes one kind of trace only.
	case !option.isValid(optionType):
		return roles.Failed
	case optionType == preallocatedTrace:
		t.addPreallocated(c, option)
		t.recordIfFinal(c, option)
	case pushing:
		t.startIncremental(c, option)
	case c.Final():
		t.endIncremental(c, option)
	default:
		t.addIncremental(c, option)
	}
	return roles.Done
}

// usualEntry returns the room for the next entry of a valid pre-allocated trace of the type that a path sends, or nil.
func (o traceOption) usualEntry() *[sentWords][4]byte {
	const nodeLenAndOverflow = 31<<nodeLenShift | overflowFlag
	end := optionHeader + o.remaining()
	if o.fields() != sentFields || o.word(0)&nodeLenAndOverflow != sentWords<<nodeLenShift || end < optionHeader+sentWords || end > len(o) {
		return nil
	}
	return (*[sentWords][4]byte)(o[end-sentWords:])
}

// timeOf returns the two words of a time: seconds and microseconds.
func timeOf(now int64) uint64 {
	microseconds := uint64(now) / 1e3
	return microseconds/1e6<<32 | microseconds%1e6
}

// fillUsual writes the TTL with which the packet leaves, as RFC 9197 §4.4.2.1 asks.
func (t *ioam) fillUsual(entry *[sentWords][4]byte, c *roles.Call, time uint64) {
	in, out := portsOf(c)
	words := nas.Stack(entry[:])
	words.Set(0, nas.Entry(c.OutTTL())<<24|nas.Entry(t.nodeID))
	words.Set(1, nas.Entry(in)<<16|nas.Entry(out))
	words.Set(2, nas.Entry(time>>32))
	words.Set(3, nas.Entry(time))
}

// fill writes the node's entry of a trace type.
func (t *ioam) fill(entry nas.Stack, fields uint32, c *roles.Call) {
	if fields == sentFields {
		t.fillUsual((*[sentWords][4]byte)(entry), c, timeOf(c.Now()))
		return
	}
	var usual [sentWords][4]byte
	t.fillUsual(&usual, c, timeOf(c.Now()))
	words := traceOption(usual[:])
	data := nodeData{words.word(0), words.word(1), words.word(2), words.word(3)}
	data.write(entry, fields)
}

func (t *ioam) addPreallocated(c *roles.Call, option traceOption) {
	if !option.hasRoom() {
		option.overflow()
		return
	}
	option.takeRoom()
	t.fill(nas.Stack(option[optionHeader+option.remaining():][:option.leastEntry()]), option.fields(), c)
}

// startIncremental fills the entry that Encode left empty. An option given by its bare opcode has none.
func (t *ioam) startIncremental(c *roles.Call, option traceOption) {
	if end := optionHeader + option.leastEntry(); end <= len(option) {
		if entry := nas.Stack(option[optionHeader:end]); !slices.ContainsFunc(entry, func(word [4]byte) bool { return word != [4]byte{} }) {
			t.fill(entry, option.fields(), c)
		}
	}
}

// addIncremental sets overflow too where the entry would pass the MTU, so that a trace costs no packet.
func (t *ioam) addIncremental(c *roles.Call, option traceOption) {
	var entry nas.Stack
	if option.hasRoom() && len(option)+option.leastEntry() <= longestOption {
		entry = c.Insert(optionHeader, option.leastEntry())
	}
	if entry == nil {
		option.overflow()
		return
	}
	option.takeRoom()
	t.fill(entry, option.fields(), c)
}

// endIncremental adds the egress's entry to the record only, as the option leaves the packet here.
func (t *ioam) endIncremental(c *roles.Call, option traceOption) {
	o := &t.outlets[c.Worker]
	trace := t.reserve(o, c)
	if trace == nil {
		return
	}
	own := 0
	if option.hasRoom() {
		own = option.leastEntry()
		t.fill(trace.words[optionHeader:][:own], option.fields(), c)
	} else {
		option.overflow()
	}
	copy(trace.words[:], option[:optionHeader])
	copy(trace.words[optionHeader+own:], option[optionHeader:])
	trace.first, trace.length = optionHeader, len(option)+own
	o.traces.commit()
}

func (t *ioam) recordIfFinal(c *roles.Call, option traceOption) {
	if !c.Final() {
		return
	}
	o := &t.outlets[c.Worker]
	if trace := t.reserve(o, c); trace != nil {
		trace.first, trace.length = optionHeader+option.remaining(), copy(trace.words[:], option)
		o.traces.commit()
	}
}

// reserve starts a record, or counts its loss and returns nil.
func (t *ioam) reserve(o *outlet, c *roles.Call) *Trace {
	trace := o.traces.reserve()
	if trace == nil {
		o.losses.Traces++
		return nil
	}
	trace.Origin, trace.Time, trace.Export = t.origin, c.Now(), Export{}
	return trace
}

// Trace is an IOAM trace as it reached its egress, or the one hop that a node exports.
type Trace struct {
	*Origin
	// Time is in Unix nanoseconds.
	Time   int64
	Export Export
	// The entries lie in words[first:length], after the option's header.
	first, length int
	words         [longestOption + longestEntry][4]byte
}

func (t *Trace) option() traceOption { return t.words[:t.length] }

// Namespace is the trace's IOAM namespace.
func (t *Trace) Namespace() uint16 { return t.option().namespace() }

// Type is the 24 bits that say which fields each hop has.
func (t *Trace) Type() uint32 { return t.option().fields() }

// Overflow reports whether a node found no room.
func (t *Trace) Overflow() bool { return t.option().word(0)&overflowFlag != 0 }

// Hops returns the nodes' entries in the order of the path.
func (t *Trace) Hops() []Hop { return t.option().hops(t.first) }

package actions

import (
	"encoding/binary"
	"slices"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

func (t *ioam) Encapsulate(c *roles.Call) roles.Outcome { return t.visit(c, true) }
func (t *ioam) Run(c *roles.Call) roles.Outcome         { return t.visit(c, false) }

func (*ioam) FollowsMeter() {}

// A usual trace has the type that a path sends, and has not overflowed. These are of the action's first word and the option's.
const (
	typeInHeader = 32 + optionTypeShift
	usualMask    = 0xff<<typeInHeader | 31<<nodeLenShift | overflowFlag
	usualHeader  = sentWords << nodeLenShift
)

// remainingAt is the byte of an action that holds RemainingLen, and entriesAt the first after the option's header.
const remainingAt, entriesAt = 7, 4 * (1 + optionHeader)

// isUsual also holds the namespace against the node's. It takes the option type as it lies in the two words.
func (t *ioam) isUsual(action *[1024]byte, optionType uint64) bool {
	header := binary.BigEndian.Uint64(action[:])
	return header&usualMask == optionType|usualHeader && binary.BigEndian.Uint32(action[8:])>>8 == sentFields && t.serves(uint16(header>>16))
}

// Trace serves the usual traces, and works out their time once.
func (t *ioam) Trace(hops *datapath.Hops) (others uint64) {
	time := datapath.HopTime(hops.Node.Now())
	others = t.fillPreallocated(hops, time)
	for final := hops.Final &^ others; final != 0; final &= final - 1 {
		t.record(hops.Node.Worker, hops.Node.Now(), traceOption(hops.All[datapath.FirstOf(final)].Action().Extra()))
	}
	if growing := others &^ hops.Final; growing != 0 && !hops.Pushing {
		others &^= t.grow(hops, growing, time)
	}
	return others
}

// fillPreallocated is addPreallocated for usual traces with room. It returns the other packets.
func (t *ioam) fillPreallocated(hops *datapath.Hops, time uint64) (others uint64) {
	all, requests, claim := &hops.All, hops.Requests[:], uint8(preallocatedTrace+1)
	if hops.Pushing {
		claim = 0
	}
	for packets := hops.Packets; packets != 0; packets &= packets - 1 {
		i := datapath.FirstOf(packets)
		hop, claimed := &all[i], &requests[i].Trace
		action := hop.Bytes()
		free := action[remainingAt] & remainingMask
		if !t.isUsual(action, preallocatedTrace<<typeInHeader) || free < sentWords || optionHeader+free >= hop.Words || *claimed > preallocatedTrace+1 {
			others |= packets & -packets
			continue
		}
		*claimed |= claim
		action[remainingAt] -= sentWords
		t.fillUsual((*[4 * sentWords]byte)(action[entriesAt+4*int((free-sentWords)&remainingMask):]), hop, time)
	}
	return others
}

// grow is addIncremental for usual traces. It returns the packets that had the room.
func (t *ioam) grow(hops *datapath.Hops, packets, time uint64) (grown uint64) {
	all, requests := &hops.All, hops.Requests[:]
	for rest := packets; rest != 0; rest &= rest - 1 {
		i := datapath.FirstOf(rest)
		if claimed := requests[i].Trace; !t.isUsual(all[i].Bytes(), incrementalTrace<<typeInHeader) ||
			all[i].Bytes()[remainingAt]&remainingMask < sentWords || all[i].Words <= optionHeader || claimed != 0 && claimed != incrementalTrace+1 {
			packets &^= rest & -rest
		}
	}
	grown = hops.Insert(packets, optionHeader, sentWords)
	for packets = grown; packets != 0; packets &= packets - 1 {
		i := datapath.FirstOf(packets)
		hop, asked := &all[i], &requests[i]
		asked.Trace = incrementalTrace + 1
		t.fillUsual((*[4 * sentWords]byte)(nas.Stack(asked.Insertion.Store[:sentWords]).Bytes()), hop, time)
		hop.Bytes()[remainingAt] -= sentWords
	}
	return grown
}

// Prefill serves the usual traces with room.
func (t *ioam) Prefill(action nas.PostAction) (at int, ok bool) {
	var start [1024]byte
	copy(start[:], nas.Stack(action).Bytes())
	option, free := traceOption(action.Extra()), int(start[remainingAt]&remainingMask)
	switch {
	case t.isUsual(&start, preallocatedTrace<<typeInHeader) && free >= sentWords && option.isValid(preallocatedTrace):
		option.takeRoom()
		at = 1 + optionHeader + option.remaining()
	case t.isUsual(&start, incrementalTrace<<typeInHeader) && len(option) >= optionHeader+sentWords && option.isValid(incrementalTrace) &&
		[4 * sentWords]byte(start[entriesAt:]) == [4 * sentWords]byte{}:
		at = 1 + optionHeader
	default:
		return 0, false
	}
	nas.Stack(action).Set(at, nas.Entry(t.nodeID))
	return at, true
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
		if t.addPreallocated(c, option); c.Final() {
			t.record(c.Worker, c.Now(), option)
		}
	case pushing:
		t.startIncremental(c, option)
	case c.Final():
		t.endIncremental(c, option)
	default:
		t.addIncremental(c, option)
	}
	return roles.Done
}

// fillUsual writes the TTL with which the packet leaves, as RFC 9197 §4.4.2.1 asks.
func (t *ioam) fillUsual(entry *[4 * sentWords]byte, hop *datapath.Hop, time uint64) {
	binary.BigEndian.PutUint32(entry[:], t.nodeID)
	datapath.Stamp(entry, hop.OutTTL, hop.InPort, hop.OutPort, time)
}

// fill writes the node's entry of a trace type.
func (t *ioam) fill(entry nas.Stack, fields uint32, c *roles.Call) {
	hop := datapath.Hop{OutTTL: c.OutTTL()}
	hop.InPort, hop.OutPort = portsOf(c)
	if fields == sentFields {
		t.fillUsual((*[4 * sentWords]byte)(entry.Bytes()), &hop, datapath.HopTime(c.Now()))
		return
	}
	var usual [4 * sentWords]byte
	t.fillUsual(&usual, &hop, datapath.HopTime(c.Now()))
	words := traceOption(nas.View(usual[:]))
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
	trace := t.reserve(o, c.Now())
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

// record takes a pre-allocated trace.
func (t *ioam) record(worker int, now int64, option traceOption) {
	o := &t.outlets[worker]
	if trace := t.reserve(o, now); trace != nil {
		trace.first, trace.length = optionHeader+option.remaining(), copy(trace.words[:], option)
		o.traces.commit()
	}
}

// reserve starts a record, or counts its loss and returns nil.
func (t *ioam) reserve(o *outlet, now int64) *Trace {
	trace := o.traces.reserve()
	if trace == nil {
		o.losses.Traces++
		return nil
	}
	trace.Origin, trace.Time, trace.Export = t.origin, now, Export{}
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

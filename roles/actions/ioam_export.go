package actions

import (
	"errors"
	"math/bits"

	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// exportOption is a direct export option (RFC 9326 §3.2), in place.
//
//	0                16        24               31
//	| namespace      | flags   | extension flags |
//	| trace type               | reserved        |
//	| a word for each extension flag that is set |
type exportOption traceOption

const (
	extensionFlags = 0xff
	hasFlowID      = 1 << 7
	hasSequence    = 1 << 6
	// fieldChecksum has no meaning in an export.
	fieldChecksum = 1 << 16
)

// Export tells which packet a node's direct export is of. It is zero in a trace.
type Export struct {
	FlowID, Sequence       uint32
	HasFlowID, HasSequence bool
	// Direct says that the record is an export.
	Direct bool
}

func (o exportOption) isValid() bool {
	return len(o) >= optionHeader && len(o) >= optionHeader+bits.OnesCount32(traceOption(o).word(0)&extensionFlags)
}

// read also returns the index that the sequence number has, or would have.
func (o exportOption) read() (export Export, sequenceAt int) {
	words := traceOption(o)
	export = Export{Direct: true, HasFlowID: words.word(0)&hasFlowID != 0, HasSequence: words.word(0)&hasSequence != 0}
	if sequenceAt = optionHeader; export.HasFlowID {
		export.FlowID = words.word(optionHeader)
		sequenceAt++
	}
	if export.HasSequence {
		export.Sequence = words.word(sequenceAt)
	}
	return export, sequenceAt
}

func (t *ioam) encodeExport(use Use) ([]uint32, error) {
	if err := use.check(limits{"flow": maxFlowID}); err != nil {
		return nil, err
	}
	if words := use.Spec.Extra; len(words) > 0 {
		if !exportOption(stackOf(words)).isValid() {
			return nil, errors.New("extra is not a direct export option: it needs two words, and one for each extension flag")
		}
		return words, nil
	}
	first := uint32(t.namespace)<<16 | hasSequence
	if flow, given := use.Arguments["flow"]; given {
		return []uint32{first | hasFlowID, sentFields << 8, flow, 0}, nil
	}
	return []uint32{first, sentFields << 8, 0}, nil
}

func (t *ioam) export(c *roles.Call, option exportOption, pushing bool) roles.Outcome {
	if !option.isValid() {
		return roles.Failed
	}
	if pushing {
		t.number(option)
	}
	header, o, now := traceOption(option), &t.outlets[c.Worker], c.Now()
	if !t.serves(header.namespace()) {
		return roles.Done
	}
	if o.exportGate.isShut(now) || !o.exportGate.pass(t.exports, now) {
		o.losses.SuppressedExports++
		return roles.Done
	}
	trace := t.reserve(o, c.Now())
	if trace == nil {
		return roles.Done
	}
	// The record is a trace of one hop.
	record, fields := traceOption(trace.words[:]), header.fields()&^fieldChecksum
	record.set(0, uint32(header.namespace())<<16|uint32(lengthOf(fields))<<nodeLenShift)
	record.set(1, fields<<8)
	trace.first, trace.length = optionHeader, optionHeader+record.leastEntry()
	t.fill(nas.Stack(record[optionHeader:trace.length]), fields, c)
	trace.Export, _ = option.read()
	o.traces.commit()
	return roles.Done
}

// number gives a packet its flow's next sequence number.
func (t *ioam) number(option exportOption) {
	export, at := option.read()
	if !export.HasSequence {
		return
	}
	next := &t.sequences[maxFlowID+1]
	if export.HasFlowID {
		next = &t.sequences[export.FlowID&maxFlowID]
	}
	traceOption(option).set(at, next.Add(1)-1)
}

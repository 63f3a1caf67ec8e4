package workload

import (
	"fmt"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

// The numbers that the workloads bind, and IANA's for a selector of 20 bits.
const (
	boundOpcode = 120
	boundFlag   = 17
	opcodeNRP   = 4
)

func realActions() []Workload {
	action := func(name, title string, k kind) Workload {
		return Workload{Name: name, Title: title, Group: Actions, kinds: []kind{k}}
	}
	return []Workload{
		action("nrp", "nrp: swap, 64 policed slices", policedSlice),
		action("alt-mark", "alt_mark: swap, 1,000 flows", alternateMarking),
		action("stack", "stack: pop, move one label", moveLabel),
		action("protect", "stack with protect: pop, delete the bypass label", protectEgress),
		action("nffrr", "nffrr: swap, flag set", flagged("nffrr")),
		action("postcard", "postcard: swap, flag set", flagged("postcard")),
		action("ioam-trace", "ioam_trace: swap, write one hop", ioamTrace),
	}
}

func policedSlice(b *builder, index int) func() Packet {
	// The policer does its sums, and no core can reach its rate.
	const slices, packetsPerSecond = 64, 1_000_000_000
	b.bind(config.Action{Name: "nrp", Type: "nrp"})
	selector := uint32(index%slices) * 16_001
	if index < slices {
		b.Slices = append(b.Slices, config.Slice{Name: fmt.Sprint("slice", index), Selector: &selector, RatePPS: packetsPerSecond})
	}
	return b.swapOver(index, 1, func() []uint32 { return hopByHop(ttlIn, formatC(opcodeNRP, selector)) })
}

func alternateMarking(b *builder, index int) func() Packet {
	b.bind(config.Action{Name: "mark", Type: "alt_mark", Opcode: new(boundOpcode)})
	flow := uint32(index) * 257
	return b.swapOver(index, 1, func() []uint32 { return hopByHop(ttlIn, formatC(boundOpcode, flow<<2)) })
}

// The data of a stack action in Format C.
const moveOne, popOne = 1 << 4, 1 << 8

func moveLabel(b *builder, index int) func() Packet {
	b.bind(config.Action{Name: "stack", Type: "stack", Opcode: new(boundOpcode)})
	label := b.pop(index, config.Pop)
	return func() Packet {
		next, last, move := b.anyLabel(), entry(b.anyLabel(), ttlIn), hopByHop(ttlIn, formatC(boundOpcode, moveOne))
		return b.packet(labelled(entry(label, ttlIn), move, entry(next, ttlIn), last), labelled(entry(next, ttlOut), move, last), 1)
	}
}

func protectEgress(b *builder, index int) func() Packet {
	b.bind(config.Action{Name: "protect", Type: "stack", Opcode: new(boundOpcode), Protect: true})
	label := b.pop(index, config.Pop)
	return func() Packet {
		bypass, service := b.anyLabel(), b.anyLabel()
		selected := subStack(ttlIn, scopeSelect, noOperation, formatC(boundOpcode, popOne))
		return b.packet(labelled(entry(label, ttlIn), selected, entry(bypass, ttlIn), entry(service, ttlIn)), labelled(entry(service, ttlOut)), 1)
	}
}

func flagged(actionType string) kind {
	return func(b *builder, index int) func() Packet {
		b.bind(config.Action{Name: actionType, Type: actionType, Flag: new(boundFlag)})
		return b.swapOver(index, 1, func() []uint32 { return hopByHop(ttlIn, formatC(opcodeFlags, 1<<(19-boundFlag))) })
	}
}

// A hop has four words: node, ports, seconds and microseconds (RFC 9197 §4.4).
const nodeID, hopWords, traceType = 0x0a0b0c, 4, 0xf00000 << 8

func (b *builder) bindTrace() {
	b.Node.ID = new(uint32(nodeID))
	b.bind(config.Action{Name: "trace", Type: "ioam_trace", Opcode: new(boundOpcode)})
}

// ioamTrace has room for one hop.
func ioamTrace(b *builder, index int) func() Packet {
	b.bindTrace()
	in, out := b.swap(index, "")
	return func() Packet {
		earlier := []uint32{ttlIn<<24 | b.bits(24), b.random.Uint32(), b.random.Uint32(), b.bits(19)}
		header := func(words ...uint32) []uint32 { return postStackHeader(boundOpcode, 0, append(words, earlier...)...) }
		packet := b.swapWithHeaders(in, out,
			header(hopWords<<11|hopWords, traceType, 0, 0, 0, 0),
			header(hopWords<<11, traceType, ttlOut<<24|nodeID, 0, 0, 0))
		// Three entries, the header, the action, the option's header, the node and the ports lie before the time.
		const timeAt = ethernetHeader + 4*9
		packet.Unstated = Span{timeAt, timeAt + 8}
		return packet
	}
}

package datapath

import (
	"time"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// Meter does to a packet what the slice and the marked flow of a path or a policy would as they are pushed, with no call.
// It points into those actions' own state, for as long as they say that nothing else is to be done.
type Meter struct {
	// Until is the last time at which it holds, and under MeterLife after it was opened.
	Until int64
	// Tokens are those that the worker has for the slice. A packet's Price comes off them.
	Tokens *int64
	Price
	Slice, Flow *lfib.Counter
	// For tells apart those that share a meter: an adjacency.Push's ForMeter, or an adjacency.Addition.
	For unsafe.Pointer
	// Marks are the bits to set in the flow's entry, as they lie in memory.
	Marks uint32
}

// PathMeters is the number of meters that ways take by their index, as many as the flows that can be marked.
const PathMeters = 4096

// MeterLife bounds the time for which a meter is open.
const MeterLife = int64(2 * time.Millisecond)

// Price is in tokens shifted left by PriceShift, which spares a packet floating point.
type Price struct{ PerPacket, PerByte int64 }

// PriceShift is the number of a Price's bits after the point.
const PriceShift = 16

// Of returns the tokens for a frame.
func (p *Price) Of(length int) int64 { return (p.PerPacket + p.PerByte*int64(length)) >> PriceShift }

// Pay reports false, and does nothing, if the meter is closed or short of tokens. A packet counts as one
// for the meter's slice, or as none if it came in one, which it stays in.
func (m *Meter) Pay(now int64, length int, packets uint8) bool {
	price := m.Of(length) * int64(packets)
	if uint64(m.Until-now) >= uint64(MeterLife) || *m.Tokens < price {
		return false
	}
	*m.Tokens -= price
	return true
}

// Count follows Pay.
func (m *Meter) Count(length int, packets uint8) {
	m.Slice.Add(lfib.Counter{Packets: uint64(packets), Bytes: uint64(packets) * uint64(length)})
	m.Flow.Count(length)
}

// Withhold is for a slice with no tokens to lend. The meter then serves only packets that came in one.
func (m *Meter) Withhold() { m.Price = Price{PerPacket: 1 << PriceShift} }

// Metered is an action that can leave its work to a Meter.
type Metered interface {
	// OpenMeter fills in the action's part, and may lower Until. It reports false if the next packet needs a call.
	OpenMeter(meter *Meter, node *Node, action nas.Action) bool
	// TakesEntropy reports whether Encapsulate writes the flow's hash into the adjacency.EntropyBits of an opcode.
	TakesEntropy(opcode uint8) bool
}

// Follower is an Encapsulator that can be called after a Meter, as it neither claims a slice nor asks for a flow's hash.
type Follower interface{ FollowsMeter() }

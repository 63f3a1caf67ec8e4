package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// lanes is the most frames that a vector holds.
const lanes = 16

// column has one fact for each frame in hand, and room for the lanes past the last.
type column[T any] [width + lanes]T

// packets is what the stages know of the frames. It lies in columns, so that one instruction can serve eight or sixteen.
type packets struct {
	// body is where the Ethernet header ends, and size counts the bytes from there on.
	body column[address]
	size column[uint32]
	// length is the frame's, as received.
	length, in column[uint32]

	// specials marks the entries whose first 16 bits are zero.
	specials column[set]
	// The stack has depth entries. The one at top forwards the packet, and cut counts the words that go from the top.
	depth, top, cut column[uint32]
	// incoming has the incoming TC and TTL.
	incoming column[nas.Entry]

	// innerSeat has counted the packet for a label under the top one, which ends here too.
	innerSeat column[address]
	handling  column[handling]
	// target is the routing table, or the pseudowire's port.
	target, out column[uint32]
	// way is an offset into the ways, in bytes. It is a sound one in every lane.
	way, flow column[uint32]

	// payload is what leaves without the stack, total its length, and stamp the TC and TTL that labels over it inherit.
	payload column[address]
	total   column[uint32]
	stamp   column[nas.Entry]

	// An IP packet is sought in a trie by its destination, and gets the slot of its route there.
	destination column[[4]byte]
	trie, slot  column[uint32]
	// ttlWord is the four bytes of its header that hold the TTL, as they are to leave.
	ttlWord column[[4]byte]
	dscp    column[uint32]

	// path is what is pushed: a Push, or only a Layout if that needs no call.
	path column[address]
	// beneath counts the entries that it lies on, and is zero for a frame that is not tunnelled.
	beneath, policy, marks column[uint32]
	// The first HbH sub-stack among those lies under so many, and has so many entries. Both are zero for none.
	hopByHopAt, hopByHopLength column[uint32]

	// The action in hand starts with the entry action, so many bytes into the body.
	action   column[nas.Entry]
	actionAt column[uint32]
}

// handling is an operation in a TTL mode, as they lie in an lfib.Entry.
type handling struct {
	op   lfib.Op
	mode lfib.TTLMode
	_    [2]byte
}

// interim is what the assembly keeps between its loops.
//
//nolint:unused // The assembly uses it.
type interim struct {
	match, matches, page, place, cell column[uint32]
	unchanged, given, piped           column[uint32]
	openings                          column[uint64]
	node, seat                        column[address]
	// pending are the special labels that the walk has yet to come to. data could be of Format D, and short have no NAL.
	pending, data, short column[uint32]
	passed               column[policy.Row]
	sorts, flags         [width]uint8
}

func (p *packets) push(i int) *adjacency.Push { return (*adjacency.Push)(p.path[i&63].pointer()) }

// layout is how a Push begins.
func (p *packets) layout(i int) *adjacency.Layout { return (*adjacency.Layout)(p.path[i&63].pointer()) }

// rest returns where the words that stay start, and how many bytes lie from there on.
func (p *packets) rest(i int) (address, int) {
	cut := int(p.cut[i&63])
	return p.body[i&63].word(cut), int(p.size[i&63]) - 4*cut
}

func (p *packets) entries(i int) nas.Stack { return p.body[i&63].words(int(p.depth[i&63])) }

// words returns the stack and all after it.
func (p *packets) words(i int) nas.Stack { return p.body[i&63].words(int(p.size[i&63]) / 4) }

// setPayload leaves nothing else in a frame.
func (p *packets) setPayload(i int, payload address, total int, stamp nas.Entry) {
	i &= 63
	p.body[i], p.size[i], p.payload[i], p.total[i], p.stamp[i] = payload, uint32(total), payload, uint32(total), stamp
}

func seatAt(seat address) *lfib.Seat { return (*lfib.Seat)(seat.pointer()) }

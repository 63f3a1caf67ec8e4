package adjacency

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Kind sorts adjacencies by the work that they take.
type Kind uint8

// The kinds. Those before Protected lead to one next hop.
const (
	// Unusable is not up, or is not laid out.
	Unusable Kind = iota
	Plain
	// Short pushes up to four labels and nothing else, or fewer after tags, Hashed a path that holds entropy, and Long any other.
	Short
	Long
	Hashed
	// Protected is a group of one leg, Balanced of several, and Mixed one whose legs differ in their operation.
	Protected
	Balanced
	Mixed

	// Kinds is a power of two that counts them.
	Kinds = 8
)

const (
	// HeaderRoom holds an Ethernet header with two tags.
	HeaderRoom     = 22
	plainHeaderEnd = uint8(unsafe.Offsetof(Adjacency{}.Labels))
	// shortRoom holds the header and the labels of a Short push.
	shortRoom = 32
	// MostPorts is many times what a configuration may have.
	MostPorts = 4096
)

// Adjacency is a way out in one cache line.
type Adjacency struct {
	NoMNA bool
	// headerEnd is the offset at which the Ethernet header ends. Its EtherType is MPLS.
	// That of a Short push ends where the labels start, so that one store writes both.
	headerEnd uint8
	header    [HeaderRoom]byte
	// Labels are those of a Short push, at the end, with any TC of the path's own. Those of another hold only its last label.
	Labels       [4][4]byte
	Device, Port uint16
	// Room is the MTU less the push onto a bare payload.
	Room         uint16
	HeaderLength uint8
	Kind         Kind
	// Count is the number of bytes pushed, or that of a group's shares.
	Count uint16
	MTU   uint16
	// Takes masks what a push takes from the packet: the TTL, the TC unless the path has its own, and a route's label.
	Takes [4]byte
	more  unsafe.Pointer
}

// Share is a leg of a group, repeated by its weight.
type Share struct{ Way, Out uint32 }

// OpShift is where Out has the leg's lfib.Op, in a Mixed group.
const OpShift = 24

// MostShares bounds the memory of a group. One with more has none.
const MostShares = 256

// Header ends with the Ethernet header.
func (a *Adjacency) Header() *[HeaderRoom]byte {
	return (*[HeaderRoom]byte)(unsafe.Add(unsafe.Pointer(a), int(a.headerEnd)-HeaderRoom))
}

// NextHop returns a Plain adjacency. The header ends before the EtherType.
func NextHop(header []byte, device, port, mtu uint16, noMNA bool) Adjacency {
	if port >= MostPorts {
		return Adjacency{}
	}
	a := Adjacency{Kind: Plain, headerEnd: plainHeaderEnd, HeaderLength: uint8(len(header) + 2), Device: device, Port: port, Room: mtu, MTU: mtu, NoMNA: noMNA}
	copy(a.header[HeaderRoom-a.HeaderLength:], header)
	binary.BigEndian.PutUint16(a.header[HeaderRoom-2:], 0x8847)
	return a
}

// WithPush adds a path to a Plain adjacency.
func (a Adjacency) WithPush(push *Push, tc uint8, hasTC, ownLabel bool) Adjacency {
	if a.Kind != Plain || 4*int(push.Words) > int(a.MTU) {
		return Adjacency{}
	}
	a.Kind, a.more, a.Count = Long, unsafe.Pointer(push), 4*push.Words
	a.Room = a.MTU - a.Count
	labels, takes := nas.Stack(a.Labels[:]), nas.MaskTCTTL
	if push.Hashed || push.spreads {
		a.Kind = Hashed
	} else if push.Bare && int(push.Words) <= len(labels) && int(a.Count)+int(a.HeaderLength) <= shortRoom {
		a.Kind = Short
		copy(labels, push.Last.Words[BlockWords-len(labels):])
	}
	if hasTC {
		takes = nas.NewLabel(0, 0, 255)
		for i := range labels {
			labels.Set(i, labels.At(i)|nas.NewLabel(0, tc&7, 0))
		}
	}
	lastLabel := push.LastLabel
	if ownLabel {
		takes, lastLabel = takes|nas.MaskLabel, 0
	}
	labels.Set(len(labels)-1, a.last().WithLabel(lastLabel))
	binary.BigEndian.PutUint32(a.Takes[:], uint32(takes))
	if header := a.header; a.Kind == Short {
		a.headerEnd += uint8(unsafe.Sizeof(a.Labels)) - uint8(a.Count)
		*a.Header() = header
	}
	return a
}

// inlineShares is the most shares that lie in the adjacency itself, in place of a header and labels.
const inlineShares = unsafe.Offsetof(Adjacency{}.Device) / unsafe.Sizeof(Share{})

// Group returns an adjacency of one of the last three kinds.
func Group(kind Kind, shares []Share) Adjacency {
	a := Adjacency{Kind: kind, Count: uint16(len(shares))}
	if copy((*[inlineShares]Share)(unsafe.Pointer(&a))[:], shares) < len(shares) {
		a.more = unsafe.Pointer(&slices.Clone(shares)[0])
	}
	return a
}

// InMemory returns an entry as a little-endian load would find it.
func InMemory(e nas.Entry) uint64 { return uint64(bits.ReverseBytes32(uint32(e))) }

// Push is that of an adjacency with a path.
func (a *Adjacency) Push() *Push { return (*Push)(a.more) }

// Share returns the leg for a flow's hash, as lfib.Group.Pick does while all are up. Count must not be zero.
func (a *Adjacency) Share(hash uint32) Share {
	shares := a.more
	if shares == nil {
		shares = unsafe.Pointer(a)
	}
	return *(*Share)(unsafe.Add(shares, uint64(hash)*uint64(a.Count)>>32*uint64(unsafe.Sizeof(Share{}))))
}

func (a *Adjacency) last() nas.Entry {
	return nas.Entry(binary.BigEndian.Uint32(a.Labels[len(a.Labels)-1][:]))
}
func (a *Adjacency) takes() nas.Entry { return nas.Entry(binary.BigEndian.Uint32(a.Takes[:])) }

// Stamp returns the TC and TTL of the pushed labels, from those that they would inherit.
func (a *Adjacency) Stamp(under nas.Entry) nas.Entry {
	return (under&a.takes() | a.last()) & nas.MaskTCTTL
}

// LastLabel returns the last label that is pushed for a route.
func (a *Adjacency) LastLabel(out uint32) uint32 {
	return (nas.Entry(out<<12)&a.takes() | a.last()).Label()
}

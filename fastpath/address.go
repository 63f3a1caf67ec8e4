package fastpath

import (
	"encoding/binary"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/nas"
)

// address is a place in a frame's buffer or in the tables, both of which outlive the burst.
// It is no pointer, which spares each store a write barrier.
type address uintptr

func addressOf[T any](pointer *T) address { return address(unsafe.Pointer(pointer)) }

// addressesOf spares the copy of frames, which their link holds, a write barrier.
func addressesOf(frames []*Frame) []address { return *(*[]address)(unsafe.Pointer(&frames)) }

//go:nocheckptr
func (a address) pointer() unsafe.Pointer { return unsafe.Add(nil, a) }

func (a address) word(i int) address  { return a + 4*address(i) }
func (a address) byte() uint8         { return *(*uint8)(a.pointer()) }
func (a address) setByte(value uint8) { *(*uint8)(a.pointer()) = value }
func (a address) uint16() uint16      { return binary.BigEndian.Uint16((*[2]byte)(a.pointer())[:]) }
func (a address) entry() nas.Entry {
	return nas.Entry(binary.BigEndian.Uint32((*[4]byte)(a.pointer())[:]))
}
func (a address) setEntry(e nas.Entry) {
	binary.BigEndian.PutUint32((*[4]byte)(a.pointer())[:], uint32(e))
}

// pair and setPair take eight bytes as they lie in memory.
func (a address) pair() uint64 { return binary.LittleEndian.Uint64((*[8]byte)(a.pointer())[:]) }
func (a address) setPair(pair uint64) {
	binary.LittleEndian.PutUint64((*[8]byte)(a.pointer())[:], pair)
}

func (a address) bytes(count int) []byte {
	return (*[0xffff]byte)(a.pointer())[:uint16(count):uint16(count)]
}

func (a address) words(count int) nas.Stack {
	return (*[0xffff][4]byte)(a.pointer())[:uint16(count):uint16(count)]
}

const (
	ethernetLength = 14
	tagLength      = 4
	shortestFrame  = 60
	ipv4Length     = 20
	ipv6Length     = 40

	etherIPv4       = 0x0800
	etherIPv6       = 0x86dd
	etherMPLS       = 0x8847
	etherMACControl = 0x8808
	etherVLAN       = 0x8100

	priorityBits = 0xf000
	vlanBits     = 0x0fff

	bottom nas.Entry = 1 << 8
)

func isTag(etherType uint16) bool {
	return etherType == etherVLAN || etherType == 0x88a8 || etherType == 0x9100
}

package roles

import (
	"encoding/binary"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/nas"
)

const (
	// shapeBytes is the longest head that a shape describes: a whole number of vectors.
	shapeBytes = 192
	// shapeRoom is the buffer that a frame needs from its start, for the widest read and for padding.
	shapeRoom = shapeBytes + 2*shortestFrame
)

// shape is the head of a frame, from its MACs to the first nibble of its
// payload, less the bits that change nothing about what the stages do.
type shape struct {
	// layout is that of the frames' buffers.
	layout uint64
	// length is that of the head. capacity is the least that the buffer must have.
	length, capacity uint16
	first            *step
	// scripted says that a recipe of the shape has a script.
	scripted bool
	// ordered says that every frame has an action to call, which may care for their order.
	ordered bool
	// body, depth and payload are as in a Punt.
	body, depth, payload int
	sibling              *shape
	// The head's bits under mask are held against want, a pair of bytes at a time. The pairs that
	// same marks must be equal. The others must differ: the start of each label that is not
	// a special one from zero, and a part of the source from the port's own MAC.
	mask, want, same [shapeBytes]byte
}

// layout returns the frame's offset, segments and device as one number.
func (f *Frame) layout() uint64 { return load64(unsafe.Pointer(&f.Offset), 0) }

// runPortable counts the frames, from the first, that have the shape.
func (s *shape) runPortable(frames []*Frame) int {
	for i, f := range frames {
		if !s.fits(f) {
			return i
		}
	}
	return len(frames)
}

func (s *shape) fits(f *Frame) bool {
	if f.layout() != s.layout || f.Length < s.length || f.Capacity < s.capacity {
		return false
	}
	data, mask, want, same := f.data(), unsafe.Pointer(&s.mask), unsafe.Pointer(&s.want), unsafe.Pointer(&s.same)
	var difference uint64
	for at := uintptr(0); at < uintptr(s.length); at += 8 {
		word := load64(data, at)&load64(mask, at) ^ load64(want, at)
		// The sum carries into the top bit of each pair that is not zero.
		difference |= ^(word&lowBits + lowBits | word) ^ load64(same, at)
	}
	return difference&^lowBits == 0
}

// lowBits is all but the top bit of each pair of bytes.
const lowBits = 0x7fff_7fff_7fff_7fff

// findShape returns the frame's shape if it is known.
func (m *memo) findShape(f *Frame) *shape {
	for s := m.buckets[bucketOf(f)]; s != nil; s = s.sibling {
		if s.fits(f) {
			return s
		}
	}
	return nil
}

// bucketOf hashes a part of what tells shapes apart, in few instructions.
func bucketOf(f *Frame) uint8 {
	const multiplier = 0x9e3779b1
	frame := f.Bytes()
	key := uint32(f.Device)
	for len(frame) >= ethernetLength+tagLength && isTag(binary.BigEndian.Uint16(frame[12:])) && len(frame) > int(f.Length)-2*tagLength {
		key, frame = (key+uint32(binary.BigEndian.Uint16(frame[14:])&0xfff))*multiplier, frame[tagLength:]
	}
	if len(frame) >= ethernetLength && binary.BigEndian.Uint16(frame[12:]) == etherMPLS {
		words := nas.View(frame[ethernetLength:min(len(frame), shapeBytes)])
		for i := 0; i < len(words); i++ {
			e := words.At(i)
			if key = (key + 1) * multiplier; e.Label() == nas.LabelMNA && i+1 < len(words) {
				b := words.At(i + 1)
				i = min(i+1+b.NASL(), len(words)-1)
				e = words.At(i)
				key += uint32(b&^nas.MaskDataB) + uint32(e>>31)
			}
			if e.Bottom() {
				break
			}
		}
	}
	return uint8(key * multiplier >> 24)
}

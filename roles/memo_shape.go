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
	// ownMAC is the one source that the port refuses.
	ownMAC uint64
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
	mask, want           [shapeBytes]byte
	// some marks the pairs of bytes that must not be zero: the start of each label that is not a special one.
	some [shapeBytes]byte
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
	data, mask, want, some := f.data(), unsafe.Pointer(&s.mask), unsafe.Pointer(&s.want), unsafe.Pointer(&s.some)
	var difference uint64
	for at := uintptr(0); at < uintptr(s.length); at += 8 {
		word := load64(data, at)
		difference |= word&load64(mask, at) ^ load64(want, at) | zeroPairs(word)&load64(some, at)
	}
	return difference == 0 && sourceMAC(data) != s.ownMAC
}

// zeroPairs sets the top bit of each pair of bytes that is zero.
func zeroPairs(word uint64) uint64 {
	const low = 0x7fff_7fff_7fff_7fff
	return ^(word&low + low | word | low)
}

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

// describeShape fills in the shape of a frame, if it has one that fits.
func (p *Pipeline) describeShape(f *Frame, s *shape) bool {
	frame := f.Bytes()
	pk, etherType, ok := p.peek(f)
	if !ok || f.Segments != 1 || pk.in.Circuit != nil || sourceMAC(f.data()) == pk.in.mac {
		return false
	}
	*s = shape{layout: f.layout(), ownMAC: pk.in.mac, body: pk.start - int(f.Offset), depth: pk.depth}
	if int(f.Offset)+shapeRoom > int(f.Capacity) {
		return false
	}
	s.capacity = f.Offset + shapeRoom
	s.payload = s.body + 4*p.payloadIndex(&pk)
	length := s.payload + 1
	for i := range p.subs[:pk.subs] {
		sub := &p.subs[i]
		if sub.fault != nas.OK || p.validateHeader(&pk, sub) != proceed {
			return false
		}
		length = max(length, s.body+4*(pk.depth+int(sub.headerEnd())))
	}
	if length > min(len(frame), shapeBytes) {
		return false
	}

	copy(s.mask[:], "\xff\xff\xff\xff\xff\xff")
	for at := 12; at < s.body; at += tagLength {
		// An EtherType, and for a tag its VLAN without the priority.
		copy(s.mask[at:s.body], "\xff\xff\x0f\xff")
	}
	if etherType == etherMPLS {
		p.maskStack(&pk, s)
	}
	s.mask[s.payload] |= 0xf0
	for i := range length {
		s.want[i] = frame[i] & s.mask[i]
	}
	s.length = uint16(length)
	return true
}

func (p *Pipeline) maskStack(pk *packet, s *shape) {
	mask := nas.View(s.mask[s.body:])
	for i, item := range pk.words[:pk.depth].Items() {
		switch label := item.At(0).Label(); {
		case label >= nas.FirstLabel:
			copy(s.some[s.body+4*i:], "\xff\xff")
			mask.Set(i, ^(nas.MaskLabel | nas.MaskTCTTL))
			continue
		case label == nas.LabelMNA:
			for at, action := range nas.SubStack(item).Actions() {
				p.maskAction(action, mask[i+at:])
			}
		case len(item) > 1:
			mask.Set(i+1, ^(nas.MaskLabel | nas.MaskTCTTL))
		}
		mask.Set(i, ^nas.MaskTCTTL)
	}
	for i := range p.subs[:pk.subs] {
		if sub := &p.subs[i]; sub.hasHeader {
			header := mask[pk.depth+int(sub.offset):]
			header.Set(0, ^nas.Entry(0))
			for at := range pk.header(sub).Actions() {
				header.Set(at, header.At(at)|0xffff0000)
			}
		}
	}
}

// maskAction leaves out an action's data, unless the stages read that themselves.
func (p *Pipeline) maskAction(action nas.Action, mask nas.Stack) {
	opcode := action.Opcode()
	read := opcode == nas.OpcodeFlags || p.dialect.Enabled && (opcode == p.dialect.OffsetOpcode || opcode == p.dialect.OrderingOpcode)
	for i := range action.Entries {
		switch {
		case read:
			mask.Set(i, ^nas.Entry(0))
		case i > 0:
			mask.Set(i, ^nas.MaskDataD)
		case action.FormatB:
			mask.Set(i, ^nas.MaskDataB)
		default:
			mask.Set(i, ^nas.MaskDataC)
		}
	}
}

package roles

import "github.com/mna-lsr/mna-lsr/nas"

// describeShape fills in the shape of a frame, if it has one that fits.
func (p *Pipeline) describeShape(f *Frame, s *shape) bool {
	frame := f.Bytes()
	pk, etherType, ok := p.peek(f)
	if !ok || f.Segments != 1 || pk.in.Circuit != nil || [6]byte(frame[6:]) == pk.in.MAC {
		return false
	}
	*s = shape{layout: f.layout(), body: pk.start - int(f.Offset), depth: pk.depth}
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

	for i := range s.same {
		s.same[i] = 0xff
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
		s.want[i] = frame[i] & s.mask[i] & s.same[i]
	}
	s.excludeSource(pk.in.MAC, [6]byte(frame[6:]))
	s.length = uint16(length)
	return true
}

// mustDiffer has the pair at an offset differ from want.
func (s *shape) mustDiffer(at int) {
	copy(s.mask[at:], "\xff\xff")
	copy(s.same[at:], "\x00\x00")
}

// excludeSource refuses the port's own MAC by the last pair in which this source differs from it.
// Another neighbour that has the port's bytes there gets a shape of its own.
func (s *shape) excludeSource(own, source [6]byte) {
	at := 4
	for [2]byte(own[at:]) == [2]byte(source[at:]) {
		at -= 2
	}
	s.mustDiffer(6 + at)
	copy(s.want[6+at:], own[at:at+2])
}

func (p *Pipeline) maskStack(pk *packet, s *shape) {
	mask := nas.View(s.mask[s.body:])
	for i, item := range pk.words[:pk.depth].Items() {
		switch label := item.At(0).Label(); {
		case label >= nas.FirstLabel:
			mask.Set(i, ^(nas.MaskLabel | nas.MaskTCTTL))
			s.mustDiffer(s.body + 4*i)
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

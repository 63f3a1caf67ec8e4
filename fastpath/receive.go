package fastpath

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// The stages write whole blocks before a frame and read them from its start, whatever its length.
const (
	leastHeadroom = 64
	leastRoom     = 384
)

// origin is a frame's Segments and Device as one word.
func origin(f *Frame) uint32 { return *(*uint32)(unsafe.Pointer(&f.Segments)) }

func hasRoom(f *Frame) bool {
	return f.Offset >= leastHeadroom && int(f.Offset)+leastRoom <= int(f.Capacity) && f.Length >= ethernetLength
}

func dataOf(f *Frame) address { return address(f.Buffer) + address(f.Offset) }

// placeOf is a frame's Offset and origin as one word.
func placeOf(f *Frame) uint64 { return *(*uint64)(unsafe.Pointer(&f.Offset)) }

// row is what a loop made of the frames that came from one device, one after another.
type row struct {
	// taken are for the port. Those that are not IP are labelled, and some of those special, or unscanned as they are deep.
	taken, ipv4, ipv6, special, unscanned set
	// checked have a sound IPv4 header.
	checked set
	bytes   uint64
	// end is the index of the frame after the row.
	end int
}

// receive finds each frame's port, sorts the frames by their EtherType, and scans their stacks.
func (b *burst) receive(count int) {
	var unscanned set
	for first := 0; first < count; {
		in := b.rowPort(first, count)
		if in == nil {
			for from := origin(b.frames[first&63]); first < count && origin(b.frames[first&63]) == from; {
				first++
			}
			continue
		}
		var got row
		switch {
		case !hasVectors:
			b.receiveRow(first, count, in, &got)
		case in.VLAN == 0 && b.seemBare(first, count):
			receiveIPRowAVX2(b, first, count, in, &got)
		default:
			receiveRowAVX2(b, first, count, in, &got)
		}
		b.checked |= got.checked
		b.received, b.labelled, b.special = b.received|got.taken, b.labelled|got.taken&^got.ipv4&^got.ipv6, b.special|got.special
		b.ipv4, b.ipv6, unscanned, first = b.ipv4|got.ipv4, b.ipv6|got.ipv6, unscanned|got.unscanned, got.end
		b.node.Ports[in.index].Received.Add(lfib.Counter{Packets: uint64(got.taken.count()), Bytes: got.bytes})
	}
	others := b.live &^ b.received
	for rest := others; rest != 0; rest = rest.rest() {
		if !b.receiveOther(rest.first()) {
			b.leave(rest.lowest())
		}
	}
	if unscanned |= others & b.labelled; unscanned != 0 {
		b.scan(unscanned)
	}
}

// rowPort returns the port for a row that starts with a frame: the frame's VLAN if the next one shares that, or else the untagged one.
// Where many VLANs take turns, there is none.
func (b *burst) rowPort(first, count int) *port {
	f, next := b.frames[first&63], b.frames[min(first+1, count-1)&63]
	if int(f.Device) >= len(b.devices) || f.Segments != 1 || !hasRoom(f) {
		return nil
	}
	in, tags := b.devices[f.Device].portOf(dataOf(f))
	switch {
	case tags == 0:
	case !hasRoom(next) || !isTag((dataOf(next) + 12).uint16()):
		in = b.devices[f.Device].untagged
	case tags > 1 || (dataOf(next)+14).uint16()&vlanBits != in.VLAN:
		return nil
	}
	if in == nil || in.Circuit != nil || in.Down {
		return nil
	}
	return in
}

// seemBare reports whether none of the first few frames has labels.
func (b *burst) seemBare(first, count int) bool {
	for i := first; i < min(first+probes, count); i++ {
		if f := b.frames[i&63]; !hasRoom(f) || (dataOf(f)+12).uint16() == etherMPLS {
			return false
		}
	}
	return true
}

// receiveRow takes the frames that have a port's address and tag, until one comes from another device.
// It passes over those that lie otherwise in their buffers than the first, which must have room.
func (b *burst) receiveRow(first, count int, in *port, got *row) {
	from, offset := origin(b.frames[first&63]), b.frames[first&63].Offset
	for got.end = first; got.end < count && origin(b.frames[got.end&63]) == from; got.end++ {
		i := got.end & 63
		f, bit := b.frames[i], only(i)
		if f.Offset != offset || !hasRoom(f) || uint32(f.Length) < in.header {
			continue
		}
		data := dataOf(f)
		if data.pair()<<16 != in.mac || (data+6).pair()<<16 == in.mac || in.VLAN != 0 && (data+12).entry()&^priorityBits != etherVLAN<<16|nas.Entry(in.VLAN) {
			continue
		}
		switch b.arrive(i, in, data+address(in.header)); (b.body[i] - 2).uint16() {
		case etherMPLS:
			if in.NoMPLS {
				continue
			}
			got.unscanned |= bit
		case etherIPv4:
			got.ipv4 |= bit
		case etherIPv6:
			got.ipv6 |= bit
		default:
			continue
		}
		got.taken, got.bytes = got.taken|bit, got.bytes+uint64(f.Length)
	}
}

// arrive notes what is known of a frame once its port is.
func (b *burst) arrive(i int, in *port, body address) {
	i &= 63
	f := b.frames[i]
	b.body[i], b.length[i], b.size[i] = body, uint32(f.Length), uint32(f.Length)-uint32(body-dataOf(f))
	b.in[i], b.target[i], b.top[i], b.cut[i], b.incoming[i], f.InPort = uint32(in.index), in.table, 0, 0, 255, in.index
}

// receiveOther takes a frame with tags, to another MAC, or on an attachment circuit.
func (b *burst) receiveOther(i int) bool {
	f := b.frames[i]
	if int(f.Device) >= len(b.devices) || f.Segments != 1 || !hasRoom(f) || f.Length < ethernetLength+2*tagLength {
		return false
	}
	data := dataOf(f)
	in, tags := b.devices[f.Device].portOf(data)
	if in == nil || in.Down {
		return false
	}
	body := data.word(tags) + ethernetLength
	b.arrive(i, in, body)
	switch etherType := (body - 2).uint16(); {
	case in.Circuit != nil:
		if etherType == etherMACControl {
			return false
		}
		b.circuits |= only(i)
		b.setWay(i, in.Circuit.Way)
	case (data+6).pair()<<16 == in.mac, data.pair()<<16 != in.mac && (data.byte()&1 != 0 || !in.Promiscuous):
		return false
	case etherType == etherIPv4:
		b.ipv4 |= only(i)
	case etherType == etherIPv6:
		b.ipv6 |= only(i)
	case etherType != etherMPLS || in.NoMPLS:
		return false
	default:
		b.labelled |= only(i)
	}
	b.received |= only(i)
	b.node.Ports[in.index].Received.Count(int(f.Length))
	return true
}

// portOf returns a frame's port and the number of tags that are the port's. An attachment circuit also takes frames with more.
func (d *device) portOf(frame address) (in *port, tags int) {
	if !isTag((frame + 12).uint16()) {
		return d.untagged, 0
	}
	if d.byVLAN != nil {
		v := &d.vlans[d.byVLAN[(frame+14).uint16()&vlanBits]]
		if !isTag((frame + 16).uint16()) && v.single != nil {
			return v.single, 1
		}
		if inner := (frame + 18).uint16() & vlanBits; isTag((frame + 16).uint16()) {
			for _, in := range v.double {
				if in.InnerVLAN == inner {
					return in, 2
				}
			}
			if v.single != nil && (v.single.Circuit != nil || inner == 0) {
				return v.single, 1
			}
		}
	}
	// With its tags, the frame has no EtherType that another untagged port would take.
	return d.untagged, 0
}

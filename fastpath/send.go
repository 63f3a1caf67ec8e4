package fastpath

import (
	"encoding/binary"
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
)

// mostPadding is written after a short frame. Receiving, and the reading of headers, see to the room.
const mostPadding = 48

// sendAll finishes frames whose body and size are those of what follows the Ethernet header.
func (b *burst) sendAll(frames set, etherType uint16) {
	if b.live &^= frames; frames == 0 {
		return
	}
	if hasVectors {
		sendAVX2(b, frames, typeChange(etherType))
	} else {
		b.send(frames, etherType)
	}
}

// sentLength is that of a frame with so many bytes after its Ethernet header.
func (b *burst) sentLength(i, size int) int {
	return max(int(b.adjacency(i).HeaderLength)+size, shortestFrame)
}

func (b *burst) sendAsIP(frames set) {
	b.sendAll(frames&^b.ipv6, etherIPv4)
	b.sendAll(frames&b.ipv6, etherIPv6)
}

// typeChange turns the last eight bytes of a header for MPLS into those of one for an EtherType.
func typeChange(etherType uint16) uint64 {
	return uint64(bits.ReverseBytes16(etherType^etherMPLS)) << 48
}

func (b *burst) send(frames set, etherType uint16) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.sendFrame(b.frames[i], b.adjacency(i), b.body[i], uint16(b.size[i]), etherType)
	}
}

func (b *burst) sendFrame(f *Frame, way *adjacency.Adjacency, body address, size, etherType uint16) {
	header := (*[adjacency.HeaderRoom]byte)((body - adjacency.HeaderRoom).pointer())
	*header = *way.Header()
	binary.BigEndian.PutUint16(header[adjacency.HeaderRoom-2:], etherType)
	length := size + uint16(way.HeaderLength)
	if length < shortestFrame {
		*(*[mostPadding]byte)((body + address(size)).pointer()), length = [mostPadding]byte{}, shortestFrame
	}
	f.Offset, f.Length, f.Total = uint16(body-address(f.Buffer))-uint16(way.HeaderLength), length, uint32(length)
	f.Dest, f.OutPort = way.Device, way.Port
	b.node.NoteSent(way.Port, length)
}

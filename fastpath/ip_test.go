package fastpath_test

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
	"github.com/mna-lsr/mna-lsr/nas"
)

// datagram is UDP in IPv4, whose identification is chosen to give the checksum.
type datagram struct {
	source, destination [4]byte
	class, ttl          byte
	total, checksum     uint16
}

func toHost(second, last byte) datagram {
	return datagram{source: [4]byte{10, 0, 0, 1}, destination: [4]byte{20, second, 0, last}, ttl: 64, total: 46, checksum: 0x1234}
}

func (d datagram) under(labels ...nas.Entry) arrival {
	packet := slices.Concat([]byte{0x45, d.class, byte(d.total >> 8), byte(d.total), 0, 0, 0, 0, d.ttl, 17, byte(d.checksum >> 8), byte(d.checksum)},
		d.source[:], d.destination[:])
	var sum uint32
	for word := range slices.Chunk(packet, 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
	}
	binary.BigEndian.PutUint16(packet[4:], uint16(0xffff-sum%0xffff))
	etherType, stack := []byte{8, 0}, nas.Stack{}
	for i, label := range labels {
		etherType, stack = []byte{0x88, 0x47}, stack.Append(label.WithBottom(i == len(labels)-1))
	}
	return arrival{frame: slices.Concat(ownMAC, []byte{2, 0, 0, 0, 9, 9}, etherType, stack.Bytes(), packet, make([]byte, 26))}
}

func TestEveryFieldOfIPv4IsChecked(t *testing.T) {
	var changes []func(*datagram)
	for value := range 256 {
		changes = append(changes,
			func(d *datagram) { d.source[0], d.source[1] = byte(value), 254 },
			func(d *datagram) { d.destination[0], d.destination[1] = byte(value), 254 },
			func(d *datagram) { d.ttl, d.class = byte(value), byte(value) },
			func(d *datagram) { d.total = uint16(value) },
			func(d *datagram) { d.checksum = uint16(value)<<8 | 0xff },
			func(d *datagram) { d.checksum = 0xff00 | uint16(value) },
		)
	}
	cfg := everything(t, "")
	cfg.Routes = append(cfg.Routes, config.Route{Prefix: netip.MustParsePrefix("0.0.0.0/0"), Path: "plain"})
	w := newTwins(t, cfg)
	for _, labels := range [][]nas.Entry{nil, {nas.NewLabel(130, 0, 9)}, {nas.NewLabel(131, 0, 9)}, {nas.NewLabel(130, 0, 255), nas.NewLabel(130, 0, 3)}} {
		for some := range slices.Chunk(changes, 5) {
			arrivals := slices.Repeat([]arrival{toHost(0, 1).under(labels...)}, 20)
			for _, change := range some {
				d := toHost(1, 1)
				change(&d)
				arrivals = append(arrivals, d.under(labels...))
			}
			w.process(t, arrivals...)
		}
	}
	if w.compareEntries(t); w.taken < w.forwarded*95/100 {
		t.Errorf("the burst path took %d of %d forwarded frames", w.taken, w.forwarded)
	}
}

func TestEveryFieldOfIPv6IsChecked(t *testing.T) {
	packet := slices.Concat([]byte{0x60, 0, 0, 0, 0, 8, 17, 64}, netip.MustParseAddr("2001:db8:9::1").AsSlice(), netip.MustParseAddr("2001:db8:1::1").AsSlice(), make([]byte, 8))
	cfg := everything(t, "")
	cfg.Routes = append(cfg.Routes, config.Route{Prefix: netip.MustParsePrefix("::/0"), Path: "plain"})
	w := newTwins(t, cfg)
	for _, head := range [][]byte{{0x86, 0xdd}, {0x88, 0x47, 0, 8, 0x21, 9}, {0x88, 0x47, 0, 8, 0x31, 9}} {
		sound := slices.Concat(ownMAC, []byte{2, 0, 0, 0, 9, 9}, head, packet)
		for _, at := range []int{0, 1, 4, 5, 7, 8, 24, 29} {
			for some := range 256 / 16 {
				arrivals := slices.Repeat([]arrival{{frame: sound, ordinary: true}}, 10)
				for value := 16 * some; value < 16*(some+1); value++ {
					changed := slices.Clone(sound)
					changed[len(sound)-len(packet)+at] = byte(value)
					arrivals = append(arrivals, arrival{frame: changed})
				}
				w.process(t, arrivals...)
			}
		}
	}
	if w.compareEntries(t); w.taken < w.forwarded*95/100 {
		t.Errorf("the burst path took %d of %d forwarded frames", w.taken, w.forwarded)
	}
}

package fastpath_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mna-lsr/mna-lsr/bench/workload"
	"github.com/mna-lsr/mna-lsr/mgmt/config"
	"github.com/mna-lsr/mna-lsr/mgmt/tables"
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

func TestTrainsCheckEveryFieldOfIPv4(t *testing.T) {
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

// metered has two sieves of policies. Only those of the second match, but for one that no later one may overrule.
func metered(t *testing.T) *config.Config {
	var policies strings.Builder
	for i := range 130 {
		fmt.Fprintf(&policies, "  - {name: idle%d, match: {prefix: 30.0.%[1]d.0/24}, hbh: [{nrp: 1}]}\n", i)
	}
	return parse(t, `
ports: [{name: west, device: net_null0, mac: "02:00:00:00:01:01"}, {name: east, device: net_null1, vlan: 5, mtu: 68}]
next_hops: [{name: next, port: west, mac: "02:00:00:00:02:01"}, {name: narrow, port: east, mac: "02:00:00:00:02:02"}]
peers: [{name: r7, rld: 7}, {name: far, rld: 60}]
actions: [{name: mark, type: alt_mark, opcode: 113, options: {period: 20ms}}, {name: nrp, type: nrp}, {name: a, type: count, opcode: 115}]
slices: [{name: wide, selector: 1, rate_pps: 1000000000}, {name: shut, selector: 2, rate_bps: 8, burst: 1}, {name: open, selector: 3},
         {name: short, selector: 4, rate_bps: 10000000000}]
paths:
  - {name: known, via: next, egress: far, segments: [{label: 901, nodes: [far]}, {label: 902, nodes: [far]}]}
  - {name: deep, via: next, egress: r7, entropy: true, segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [r7]}, {label: 903, nodes: [r7]}]}
  - {name: unknown, via: next, segments: [{label: 901}]}
  - {name: narrow, via: narrow, egress: far, segments: [{label: 901, nodes: [far]}, {label: 902, nodes: [far]}]}
  - {name: own, via: next, egress: far, hbh: [{nrp: 4}, {action: mark, flow: 20}], segments: [{label: 901, nodes: [far]}]}
  - {name: copies, via: next, hbh: [{action: mark, flow: 21}], segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [r7]}, {label: 903, nodes: [r7]}]}
  - {name: odd, via: next, hbh: [{action: mark, data: 91}], segments: [{label: 901}]}
routes:
  - {prefix: 20.0.0.0/16, path: known}
  - {prefix: 20.1.0.0/16, path: deep}
  - {prefix: 20.2.0.0/16, path: unknown}
  - {prefix: 20.3.0.0/16, path: narrow}
  - {prefix: 20.4.0.0/16, ecmp: [{path: known}, {path: deep}, {via: next}]}
  - {prefix: 20.5.0.0/16, path: own}
  - {prefix: 20.6.0.0/16, path: copies}
  - {prefix: 20.7.0.0/16, path: odd}
policies:
  - {name: host, match: {prefix: 20.0.0.7/32}, hbh: [{action: a}]}
`+policies.String()+`
  - {name: both, match: {prefix: 20.0.0.0/14, dscp: [1]}, hbh: [{nrp: 1}, {action: mark, flow: 1}]}
  - {name: legs, match: {prefix: 20.4.0.0/16, dscp: [1]}, hbh: [{nrp: 1}, {action: mark, flow: 2}]}
  - {name: merged, match: {prefix: 20.5.0.0/16, dscp: [1]}, hbh: [{action: a}]}
  - {name: slice, match: {prefix: 20.0.0.0/14, dscp: [2]}, hbh: [{nrp: 3}]}
  - {name: shut, match: {prefix: 20.0.0.0/14, dscp: [3]}, hbh: [{nrp: 2}, {action: mark, flow: 3}]}
  - {name: flow, match: {prefix: 20.0.0.0/14, dscp: [4]}, i2e: [{action: mark, flow: 4}]}
  - {name: two, match: {prefix: 20.0.0.0/14, dscp: [5]}, hbh: [{action: mark, flow: 5}, {action: mark, flow: 6}]}
  - {name: sampled, match: {prefix: 20.0.0.0/16, dscp: [6]}, hbh: [{action: mark, flow: 7}], sample: 7}
`)
}

func TestMetersCountAndMarkAsTheirActionsDo(t *testing.T) {
	w, g := newTwins(t, metered(t)), &traffic{Rand: rand.New(rand.NewPCG(15, 15))}
	for second := range byte(8) {
		w.process(t, toHost(second, 1).under())
	}
	for range 1500 {
		w.step = pick(g, 0, 10*time.Microsecond, 10*time.Microsecond, 300*time.Microsecond, 1900*time.Microsecond)
		if w.keepsBlocks = !g.oneIn(50); g.oneIn(100) {
			base := *w.rules.tables.Base()
			base.Node.HashSeed = new(g.Uint32())
			w.each(func(all *tables.Tables) {
				if err := all.Apply(tables.Change{Base: &base}, nil).Err(); err != nil {
					t.Fatal(err)
				}
			})
		}
		arrivals := make([]arrival, pick(g, 4, 30, 128))
		for i := range arrivals {
			d := toHost(byte(g.IntN(pick(g, 7, 7, 7, 8))), byte(g.IntN(16)))
			d.class = pick[byte](g, 0, 0, 0, 1, 1, 1, 2, 2, 4, 4, 6, 6, byte(g.IntN(7))) << 2
			arrivals[i] = d.under()
			arrivals[i].ordinary = true
		}
		w.process(t, arrivals...)
	}
	w.compareEntries(t)
}

// warmedUp has forwarded one burst of a workload often enough to fill the seats and open the meters.
func warmedUp(t *testing.T, name string) (*twins, []arrival) {
	traffic := workload.All()[slices.IndexFunc(workload.All(), func(load workload.Workload) bool { return load.Name == name })].Build()
	w := newTwins(t, traffic.Config)
	var arrivals []arrival
	for _, packet := range traffic.Packets[:128] {
		arrivals = append(arrivals, arrival{frame: packet.In})
	}
	w.step, w.keepsBlocks = time.Microsecond, true
	for range 20 {
		w.process(t, arrivals...)
	}
	return w, arrivals
}

func TestTrainsAreSentAtOnce(t *testing.T) {
	for _, name := range []string{"swap", "swap-nas", "nas-17"} {
		w, arrivals := warmedUp(t, name)
		if sent := w.path.SendAtOnce(w.burst.load(arrivals)); sent != len(arrivals) {
			t.Errorf("%s: a train sent %d of %d frames", name, sent, len(arrivals))
		}
	}
}

func TestAlikeStacksShareOneReading(t *testing.T) {
	for _, name := range []string{"slices", "tunnel", "egress", "pop-select", "post-stack", "ioam-trace"} {
		if w, _ := warmedUp(t, name); w.path.Alike() != 64 {
			t.Errorf("%s: %d of 64 frames shared a reading", name, w.path.Alike())
		}
	}
}

func TestOpenMetersSpareTheCalls(t *testing.T) {
	if w, _ := warmedUp(t, "vpn-policies"); w.path.Called() {
		t.Error("an action was called")
	}
}

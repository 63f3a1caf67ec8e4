package fastpath_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
	"github.com/mna-lsr/mna-lsr/mgmt/tables"
)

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

func TestOpenMetersSpareTheCalls(t *testing.T) {
	if w, _ := warmedUp(t, "vpn-policies"); w.path.Called() {
		t.Error("an action was called")
	}
}

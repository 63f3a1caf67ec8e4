package fastpath_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/mgmt/tables"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

const tunnels = 40

// anyTunnel has peers that read little enough for copies to be needed, and for some pushes to be refused.
func (g *traffic) anyTunnel(flow int) string {
	choices := []string{
		"{action: a}", "{action: b, extra: [1]}", "{opcode: 120}", "{action: card}", "{flags: [17, 18]}", "{flags: [50]}",
		pick(g, "{nrp: 1}", "{nrp: 1, entropy: true}", "{nrp: 2}", "{nrp: 3}"), fmt.Sprintf("{action: mark, flow: %d}", flow),
		fmt.Sprintf("{action: trace, post_stack: true, hops: %d}", pick(g, 1, 8)), "{action: a, post_stack: true, drop_if_unknown: true}",
	}
	var hbh, segments []string
	for range g.IntN(4) {
		at := pick(g, g.IntN(len(choices)), max(len(choices)-2-g.IntN(3), 0))
		hbh, choices = append(hbh, choices[at]), slices.Delete(choices, at, at+1)
	}
	for label := range 1 + g.IntN(4) {
		segments = append(segments, fmt.Sprintf("{label: %d, nodes: [%s]%s}", 900+label, pick(g, "far", "near", "near"),
			pick(g, "", "", "", "", "", ", select: [{action: b}]", ", select: [{action: b, post_stack: true}]")))
	}
	return fmt.Sprintf("via: next, egress: %s, entropy: %t, merge: %t, hbh: [%s], segments: [%s]",
		pick(g, "far", "near"), g.oneIn(4), !g.oneIn(6), strings.Join(hbh, ", "), strings.Join(segments, ", "))
}

func (g *traffic) tunnelHead() string {
	var paths, labels strings.Builder
	for i := range tunnels {
		fmt.Fprintf(&paths, "  - {name: t%d, %s}\n", i, g.anyTunnel(100+i))
		fmt.Fprintf(&labels, "  - {label: %d, %s, path: t%d, ttl_mode: %s}\n", 1000+i, pick(g, "op: swap, out: 200", "op: swap, out: 200", "op: pop"), i, pick(g, "uniform", "pipe"))
	}
	return `
ports: [{name: west, device: net_null0, mac: "02:00:00:00:01:01", mtu: 1500}]
next_hops: [{name: next, port: west, mac: "02:00:00:00:02:01"}]
peers: [{name: far, rld: 60, post_stack_rld: 300}, {name: near, rld: 14, post_stack_rld: 76}]
actions: [{name: a, type: count, opcode: 115}, {name: b, type: count, opcode: 116}, {name: seen, type: count, flag: 17},
          {name: card, type: postcard, flag: 3}, {name: mark, type: alt_mark, opcode: 113, options: {period: 1s}},
          {name: trace, type: ioam_trace, opcode: 117, options: {send: ` + pick(g, "preallocated", "incremental") + `}}, {name: nrp, type: nrp}]
slices: [{name: wide, selector: 1, rate_pps: 1000000000}, {name: shut, selector: 2, rate_bps: 8, burst: 1}, {name: open, selector: 3}]
paths:
` + paths.String() + `lfib:
  - {label: 997, op: swap, out: 200, via: next}
  - {label: 998, op: pop, via: next}
  - {label: 999, op: swap, out: 200, ecmp: [{via: next, op: php}, {via: next, out: 201}, {path: t0, op: swap, weight: 2}]}
` + labels.String()
}

// traced has the usual stack of a domain with traces: labels, an HbH sub-stack with a header, and more labels.
func (g *traffic) traced(payload []byte) []byte {
	var entries nas.Stack
	labels := func(count int) {
		for range count {
			entries = entries.Append(nas.NewLabel(16+g.Uint32N(99), 0, g.ttl()))
		}
	}
	labels(pick(g, 1, 1, 2, 9))
	hbh, err := nas.Build(nas.HbH, slices.Concat(g.actions(), pick(g, nil, slices.Concat(g.actions(), g.actions(), g.actions())))...)
	if err != nil {
		return g.traced(payload)
	}
	nas.Stack(hbh).Set(1, hbh.FormatB()|1<<11)
	entries = append(entries, hbh...)
	labels(pick(g, 0, 1, 3, 12))
	const words, fields = 4, 0xf00000 << 8
	trace := nas.Spec{Opcode: 117, Data: g.Uint32N(2) << 8, Extra: append([]uint32{words<<11 | words, fields}, make([]uint32, words*pick(g, 1, 2, 12))...)}
	header, _ := nas.Dialect{}.BuildHeader(pick(g, []nas.Spec{trace}, []nas.Spec{trace}, []nas.Spec{trace, {Opcode: 115}}, []nas.Spec{{Opcode: 115}, trace})...)
	if g.oneIn(3) {
		i2e, _ := nas.Build(nas.I2E, nas.Spec{Opcode: nas.OpcodeOffset, Data: uint32(len(header)), FormatB: g.oneIn(2)})
		nas.Stack(i2e).Set(1, i2e.FormatB()|1<<11)
		entries, header = append(entries, i2e...), append(header, g.header()...)
	}
	entries.Set(len(entries)-1, entries.At(len(entries)-1).WithBottom(true))
	return slices.Concat(entries.Bytes(), nas.Stack(header).Bytes(), payload)
}

func (g *traffic) intoTunnel() arrival {
	_, payload := g.ip()
	if g.oneIn(10) {
		payload = append(payload, make([]byte, 1250+g.IntN(200))...)
	}
	body := g.labelled(payload)
	if g.oneIn(5) {
		body = g.traced(payload)
	}
	if top := nas.View(body); top.At(0).Label() >= nas.FirstLabel {
		top.Set(0, top.At(0).WithLabel(997+g.Uint32N(3+tunnels)))
	}
	return arrival{frame: slices.Concat(ownMAC, []byte{2, 0, 0, 0, 9, 9, 0x88, 0x47}, body[:min(len(body), 1500)])}
}

func TestAnyPathGoesOverAnyStackAsByTheRules(t *testing.T) {
	for seed := range uint64(6) {
		g := &traffic{Rand: rand.New(rand.NewPCG(seed, 71))}
		w := newTwins(t, parse(t, g.tunnelHead()))
		for range 200 {
			// The time stays in a block's guard band, as it is open which frame of a burst gets the delay mark.
			w.step, w.keepsBlocks = pick(g, 10*time.Microsecond, 10*time.Microsecond, 10*time.Microsecond, 700*time.Microsecond), !g.oneIn(50)
			if g.oneIn(20) {
				w.step = time.Second
			}
			var arrivals []arrival
			for range 64 {
				arrivals = append(arrivals, g.intoTunnel())
			}
			w.process(t, append(arrivals, slices.Repeat(arrivals[:1], pick(g, 0, 20))...)...)
		}
		if w.compareEntries(t); w.forwarded < 5000 || w.taken < w.forwarded*9/10 {
			t.Errorf("the burst path took %d of %d forwarded frames", w.taken, w.forwarded)
		}
	}
}

func TestUsualTunnelsSpareThePlan(t *testing.T) {
	for _, name := range []string{"sr-tunnels", "sr-merges", "tunnel-flags", "tunnel-marks", "tunnel-traces", "tunnel-growing"} {
		if w, _ := warmedUp(t, name); w.path.Planned() {
			t.Errorf("%s: the plan worked out a push", name)
		}
	}
}

// A program that fills a table itself gives only the plan.
func TestAPathWithoutTablesIsPlanned(t *testing.T) {
	g := &traffic{Rand: rand.New(rand.NewPCG(1, 72))}
	w := newTwins(t, parse(t, g.tunnelHead()))
	w.each(func(all *tables.Tables) {
		if err := all.Table().Update(func(txn *lfib.Txn, _ **roles.Settings) error {
			for index, way := range txn.Snapshot().Ways {
				if path := way.Path; path != nil && !path.Hooked {
					way.Path = &lfib.Path{Plan: path.Plan, Entropy: path.Entropy, Growth: path.Growth}
					txn.SetWay(uint32(index), way)
				}
			}
			return nil
		}); err != nil {
			t.Fatal(err)
		}
	})
	for range 3000 {
		w.process(t, g.intoTunnel())
	}
	if w.taken < 1000 {
		t.Errorf("the burst path took %d frames", w.taken)
	}
}

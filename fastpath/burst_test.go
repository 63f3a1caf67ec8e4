package fastpath_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/mna-lsr/mna-lsr/bench/workload"
	"github.com/mna-lsr/mna-lsr/mgmt/config"
	"github.com/mna-lsr/mna-lsr/mgmt/tables"
	"github.com/mna-lsr/mna-lsr/roles"
)

// nodes are what is added to testdata/everything.yaml.
var nodes = []string{
	"",
	"node: {ttl_mode: pipe, rld: 7, msd: 14}",
	"post_stack: {ordering_opcode: 112, action_u_bit: true}",
	plainIngress,
}

// plainIngress stands for a node without policies and MSS clamping.
const plainIngress = "node: {name: plain}"

func everything(t testing.TB, more string) *config.Config {
	yaml, err := os.ReadFile("testdata/everything.yaml")
	if err != nil {
		t.Fatal(err)
	}
	cfg := parse(t, string(yaml)+more)
	if more == plainIngress {
		cfg.Policies = nil
		for i := range cfg.Ports {
			cfg.Ports[i].TCPMSS = 0
		}
	}
	return cfg
}

// change does to both routers one of the things that happen between bursts.
func (g *traffic) change(t testing.TB, w *twins) {
	var change tables.Change
	prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{20, byte(g.IntN(15)), 0, byte(g.Uint32())}), 17+g.IntN(16)).Masked()
	switch g.IntN(5) {
	case 0:
		up := g.oneIn(2)
		w.each(func(tables *tables.Tables) { tables.SetLink(3, up) })
	case 1:
		change.DeleteLabels, change.DeleteRoutes = []uint32{122}, []tables.RouteID{{Prefix: prefix}}
	case 2:
		change.Sets = []tables.Set{{Labels: []config.Label{{Label: 122, Op: config.Swap, Out: new(16 + g.Uint32N(99)), Via: pick(g, "next", "q")}}}}
	case 3:
		change.Sets = []tables.Set{{Routes: []config.Route{{Prefix: prefix, Path: pick(g, "plain", "known", "entropy")}}}}
	case 4:
		base := *w.rules.tables.Base()
		base.Node.HashSeed, change.Base = new(g.Uint32()), &base
	}
	w.each(func(tables *tables.Tables) {
		if err := tables.Apply(change, nil).Err(); err != nil {
			t.Fatal(err)
		}
	})
}

func (g *traffic) burst() []arrival {
	var arrivals []arrival
	if g.oneIn(3) {
		arrivals = g.train(g.next(), 8+g.IntN(50))
	}
	for range 1 + g.IntN(100) {
		arrivals = append(arrivals, g.next())
	}
	return arrivals
}

func TestTheBurstPathDoesWhatTheRulesDo(t *testing.T) {
	for seed, more := range nodes {
		w, g := newTwins(t, everything(t, more)), &traffic{Rand: rand.New(rand.NewPCG(uint64(seed), 9994))}
		for range 600 {
			if w.process(t, g.burst()...); g.oneIn(4) {
				g.change(t, w)
			}
		}
		if w.compareEntries(t); w.forwarded < 15_000 || w.taken < w.forwarded*9/10 {
			t.Errorf("%q: the burst path took %d of %d forwarded frames", more, w.taken, w.forwarded)
		}
	}
}

func TestTrainsFareAsTheirFramesWouldAlone(t *testing.T) {
	for seed, more := range nodes {
		w, g := newTwins(t, everything(t, more)), &traffic{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
		for range 1500 {
			if w.process(t, g.train(g.next(), pick(g, 8, 20, 20, 70, 140))...); g.oneIn(20) {
				g.change(t, w)
			}
		}
		if w.compareEntries(t); w.forwarded < 20_000 || w.taken < w.forwarded*9/10 {
			t.Errorf("%q: the burst path took %d of %d forwarded frames", more, w.taken, w.forwarded)
		}
	}
}

func TestRowsOfVariedFrames(t *testing.T) {
	for seed, more := range nodes {
		w, g := newTwins(t, everything(t, more)), &traffic{Rand: rand.New(rand.NewPCG(uint64(seed), 2))}
		for range 400 {
			if w.process(t, slices.Concat(g.row(pick(g, 1, 7, 33, 64, 128)), g.row(g.IntN(40)), g.row(g.IntN(9)))...); g.oneIn(10) {
				g.change(t, w)
			}
		}
		if w.compareEntries(t); w.forwarded < 8000 || w.taken < w.forwarded*9/10 {
			t.Errorf("%q: the burst path took %d of %d forwarded frames", more, w.taken, w.forwarded)
		}
	}
}

// FuzzBurstPath puts any frame among a seed's traffic, alone, in a train and in a row.
func FuzzBurstPath(f *testing.F) {
	g := &traffic{Rand: rand.New(rand.NewPCG(1, 1))}
	for seed := range uint64(50) {
		f.Add(seed, g.next().frame)
	}
	var all []*twins
	for _, more := range nodes {
		all = append(all, newTwins(f, everything(f, more)))
	}
	f.Fuzz(func(t *testing.T, seed uint64, frame []byte) {
		w, g := all[seed%uint64(len(all))], &traffic{Rand: rand.New(rand.NewPCG(seed, 0))}
		given := arrival{device: uint16(seed >> 2 % 5), frame: frame[:min(len(frame), 2000)]}
		g.change(t, w)
		for _, sent := range w.process(t, slices.Concat(g.train(given, 12), g.row(9), []arrival{given, g.next(), g.next()})...) {
			if sent.Dest != roles.Discard && (sent.Length < 60 || sent.Length > 1600+30) {
				t.Fatalf("sent %x", sent.Bytes())
			}
		}
		w.compareEntries(t)
	})
}

func TestVectorsPassTheBurstPath(t *testing.T) {
	files, _ := filepath.Glob("../roles/testdata/*.json")
	var forwarded, taken int
	for _, file := range files {
		var suites []struct {
			Config json.RawMessage
			Cases  []struct {
				Name, Frame string
				Expect      struct {
					Verdict string
					Out     []struct{ Frame string }
				}
			}
		}
		if data, err := os.ReadFile(file); err != nil || json.Unmarshal(data, &suites) != nil {
			t.Fatal(file, err)
		}
		for _, suite := range suites {
			w := newTwins(t, parse(t, string(suite.Config)))
			for _, c := range suite.Cases {
				frame, _ := hex.DecodeString(c.Frame)
				for _, count := range []int{1, 20} {
					sent := w.process(t, slices.Repeat([]arrival{{frame: frame}}, count)...)[count-1]
					if got := hex.EncodeToString(sent.Bytes()); (sent.Dest != roles.Discard) != (c.Expect.Verdict == "forward") ||
						sent.Dest != roles.Discard && got != c.Expect.Out[0].Frame {
						t.Errorf("%s: sent %s to %d, want %+v", c.Name, got, sent.Dest, c.Expect)
					}
				}
			}
			forwarded, taken = forwarded+w.forwarded, taken+w.taken
		}
	}
	if forwarded < 1000 || taken < forwarded*9/10 {
		t.Errorf("the burst path took %d of %d forwarded frames", taken, forwarded)
	}
}

func TestEveryWorkloadStaysOnTheBurstPath(t *testing.T) {
	for _, load := range workload.All() {
		t.Run(load.Name, func(t *testing.T) {
			traffic := load.Build()
			w := newTwins(t, traffic.Config)
			for packets := range slices.Chunk(traffic.Packets[:min(len(traffic.Packets), 1000)], 128) {
				var arrivals []arrival
				for _, packet := range packets {
					arrivals = append(arrivals, arrival{frame: packet.In, ordinary: true})
				}
				w.process(t, arrivals...)
			}
			if w.compareEntries(t); w.taken < 900 {
				t.Errorf("the burst path took %d frames", w.taken)
			}
		})
	}
}

func TestNoBurstAllocates(t *testing.T) {
	w, g := newTwins(t, everything(t, "")), &traffic{Rand: rand.New(rand.NewPCG(7, 7))}
	w.burst.pipeline.Punter = nil
	var bursts [][]arrival
	for range 200 {
		bursts = append(bursts, g.burst())
	}
	w.path.Forward(w.burst.load(slices.Concat(bursts[:9]...)))
	w.burst.drain()
	// The count is the whole process's, so the runtime is to have no collecting or scavenging left to do.
	debug.FreeOSMemory()
	runs := 0
	// Only the second run is counted, and all its frames are new.
	if allocations := testing.AllocsPerRun(1, func() {
		for _, arrivals := range bursts[:runs*len(bursts)] {
			w.path.Forward(w.burst.load(arrivals))
		}
		runs++
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// BenchmarkBurstPath gives the time for one packet, with that of copying the frame in, which "copy" gives alone.
func BenchmarkBurstPath(b *testing.B) {
	for _, load := range workload.All() {
		b.Run(load.Name, func(b *testing.B) { benchmark(b, load.Build(), true) })
	}
	b.Run("full-table", func(b *testing.B) { benchmark(b, workload.Swaps(workload.AllLabels, 65536), true) })
	b.Run("copy", func(b *testing.B) { benchmark(b, workload.All()[0].Build(), false) })
}

func benchmark(b *testing.B, traffic workload.Traffic, forward bool) {
	const burst = 128
	w := newTwins(b, traffic.Config)
	w.burst.pipeline.Punter = nil
	frames := w.burst.load(make([]arrival, burst))
	for i := range frames {
		// As in a pool of mbufs, where they do not all fall into the same sets of the cache.
		frames[i] = roles.NewFrame(0, make([]byte, 128+64*(i%7)))
	}
	b.ReportAllocs()
	b.ResetTimer()
	for next, left := 0, b.N; left > 0; left -= burst {
		for _, frame := range frames {
			frame.Load(0, traffic.Packets[next].In)
			if next++; next == len(traffic.Packets) {
				next = 0
			}
		}
		if forward {
			w.path.Forward(frames)
		}
	}
	if stats := w.burst.stats(); stats.Drops(roles.InternalError) > 0 {
		b.Fatal(fmt.Sprint(stats.MNA.LastFault))
	}
}

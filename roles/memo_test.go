package roles_test

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
	"github.com/mna-lsr/mna-lsr/mgmt/tables"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// twins are two pipelines on one table. The observed one runs the stages for
// every packet; the other repeats what it can from its memo.
type twins struct {
	tables          *tables.Tables
	staged, repeats *roles.Pipeline
	a, b            [600]*roles.Frame
	faultsExpected  bool
}

func newTwins(t testing.TB, yaml string) *twins {
	built, problems := tables.New(parse(t, yaml), tables.Options{Readers: 2})
	if built == nil {
		t.Fatal(problems)
	}
	w := &twins{tables: built, staged: roles.NewPipeline(built.Table(), 0), repeats: roles.NewPipeline(built.Table(), 1)}
	for i := range w.a {
		w.a[i], w.b[i] = roles.NewFrame(0, make([]byte, 3000)), roles.NewFrame(0, make([]byte, 3000))
	}
	w.staged.Observe(func(*roles.Report) {})
	return w
}

// process gives both pipelines one burst, and returns what became of its last frame.
func (w *twins) process(t testing.TB, frames ...[]byte) *roles.Frame {
	for i, frame := range frames {
		w.a[i].Load(0, frame)
		w.b[i].Load(0, frame)
	}
	w.staged.Process(w.a[:len(frames)])
	w.repeats.Process(w.b[:len(frames)])
	for i, frame := range frames {
		a, b := w.a[i], w.b[i]
		if a.Dest != b.Dest || a.Dest != roles.Discard && (!bytes.Equal(a.Bytes(), b.Bytes()) || a.InPort != b.InPort || a.OutPort != b.OutPort) {
			t.Fatalf("received %x\nthe stages sent %x to %d\nthe memo   sent %x to %d", frame, a.Bytes(), a.Dest, b.Bytes(), b.Dest)
		}
	}
	return w.b[len(frames)-1]
}

func (w *twins) compareCounters(t testing.TB) {
	staged, repeats := statsOf(w.staged), statsOf(w.repeats)
	if !reflect.DeepEqual(staged.Ports, repeats.Ports) || !reflect.DeepEqual(staged.Actions, repeats.Actions) ||
		staged.MNA.Received != repeats.MNA.Received || staged.MNA.Processed != repeats.MNA.Processed ||
		staged.MNA.SkippedUnknown != repeats.MNA.SkippedUnknown || staged.MNA.BeyondRLD != repeats.MNA.BeyondRLD ||
		staged.Drops(roles.InternalError) > 0 && !w.faultsExpected {
		t.Fatalf("the stages counted %+v\nthe memo   counted %+v", staged, repeats)
	}
	v := w.tables.Table().Load()
	for _, label := range w.tables.Labels("") {
		if a, b := *v.LabelCounter(0, label), *v.LabelCounter(1, label); a != b {
			t.Fatalf("label %d counted %v and %v", label, a, b)
		}
	}
	for _, id := range w.tables.Routes("") {
		table, _ := w.tables.VRF(id.VRF)
		route, _ := v.Route(table, id.Prefix)
		if a, b := *v.RouteCounter(0, route), *v.RouteCounter(1, route); a != b {
			t.Fatalf("%v counted %v and %v", id.Prefix, a, b)
		}
	}
}

// vary changes a little of a frame's head: bits, a TTL, a label or the length.
func vary(rng *rand.Rand, frame []byte) []byte {
	frame = bytes.Clone(frame)
	for range rng.IntN(3) {
		word := 14 + 4*rng.IntN(min(len(frame)-14, 40)/4)
		switch rng.IntN(6) {
		case 0:
			frame[rng.IntN(min(len(frame), 80))] ^= 1 << rng.IntN(8)
		case 1:
			frame[word+3] = []byte{0, 1, 2, 3, 255}[rng.IntN(5)]
		case 2:
			frame[word+1], frame[word+2] = byte(rng.Uint32()), frame[word+2]^byte(rng.IntN(8))<<1
		case 3:
			value := []int{0, 2, 4, 7, 15, 50, 60, 100, 101, 102, 103, 104, 105, 110, 112, 200, 201, 202, 204}[rng.IntN(19)]
			frame[word], frame[word+1], frame[word+2] = 0, byte(value>>4), frame[word+2]&15|byte(value<<4)
		case 4:
			frame = append(frame, bytes.Repeat([]byte{0xee}, []int{3, max(1490-len(frame), 0) + rng.IntN(40)}[rng.IntN(2)])...)
		case 5:
			frame = frame[:max(18, len(frame)-rng.IntN(50))]
		}
	}
	return frame
}

func TestTheMemoDoesWhatTheStagesDo(t *testing.T) {
	var frames [][]byte
	configs := []string{transit, transit + "node: {ttl_mode: pipe}", everyFeature, balancing, services,
		strings.ReplaceAll(transit, "via: next, segments", "via: next, tc: 3, segments") + "  - {prefix: 203.0.0.0/16, path: post}"}
	for _, s := range suites(t) {
		configs = append(configs, string(s.Config))
		for _, c := range s.Cases {
			frames = append(frames, unhex(c.Frame))
		}
	}
	frames = append(frames, featureFrames()...)
	for _, tags := range []string{"8100000a", "88a8000a 81000014"} {
		frames = append(frames, unhex(toWest, tags, "8847", bottom(101, 9), payload), unhex(toWest, tags, "0800", udp("203.0.113.1", 9, 1, 46)))
	}
	rng := rand.New(rand.NewPCG(4, 4))
	for _, yaml := range configs {
		w := newTwins(t, yaml)
		for i, frame := range frames {
			burst := slices.Repeat([][]byte{frame}, 35)
			w.process(t, burst...)
			for i := range burst {
				burst[i] = vary(rng, frame)
			}
			w.process(t, burst...)
			w.process(t, burst...)
			if i%20 == 0 {
				// A change of link empties the memo before it fills.
				w.tables.SetLink(1, false)
				w.process(t, frame)
				w.tables.SetLink(1, true)
			}
		}
		for range 5 {
			var kinds [][]byte
			for range 8 {
				kinds = append(kinds, frames[rng.IntN(len(frames))])
			}
			for range 10 {
				mixed := make([][]byte, 1+rng.IntN(len(w.a)))
				for i := range mixed {
					mixed[i] = vary(rng, kinds[rng.IntN(len(kinds))])
				}
				w.process(t, mixed...)
			}
		}
		w.compareCounters(t)
	}
}

func TestTheMemoFollowsChanges(t *testing.T) {
	w, out := newTwins(t, transit), uint32(777)
	check := func(want ...string) {
		t.Helper()
		for range 3 {
			sent := w.process(t, unhex(toWest, "0800", payload), unhex(toWest, "8847", bottom(100, 9), payload)).Bytes()
			if !bytes.HasPrefix(sent, unhex(want...)) {
				t.Fatalf("sent %x, want %v", sent, want)
			}
		}
	}
	apply := func(change tables.Change) {
		if err := w.tables.Apply(change, nil).Err(); err != nil {
			t.Fatal(err)
		}
	}
	check(fromEast, "8847", bottom(200, 8))
	apply(tables.Change{Sets: []tables.Set{{
		Labels: []config.Label{{Label: 100, Op: config.Swap, Out: &out, Via: "next"}},
		Routes: []config.Route{{Prefix: netip.MustParsePrefix("198.51.100.7/32"), Via: "back"}},
	}}})
	check(fromEast, "8847", bottom(777, 8))
	apply(tables.Change{Base: parse(t, strings.Replace(transit, "02:00:00:00:02:01", "02:00:00:00:02:77", 1))})
	check("020000000277")
	w.compareCounters(t)
}

// FuzzPipeline holds for any two frames: no fault, one counted end for each,
// a sound stack on what is sent, and no difference that the memo makes.
func FuzzPipeline(f *testing.F) {
	for _, s := range suites(f) {
		for _, c := range s.Cases {
			f.Add(unhex(c.Frame)[12:], []byte{5: 1})
		}
	}
	for _, frame := range featureFrames() {
		f.Add(frame[12:], []byte{11: 0x10})
	}
	w := newTwins(f, everyFeature)
	f.Fuzz(func(t *testing.T, data, flips []byte) {
		w.tables.SetLink(0, false)
		w.tables.SetLink(0, true)
		frame := append(unhex(toWest), data[:min(len(data), 3000)]...)
		for range 2 {
			last := w.process(t, frame, frame)
			if sent := last.Bytes(); last.Dest != roles.Discard && (len(sent) < 60 || len(sent) > 1514 || sent[12] == 0x88 && !hasBottom(sent)) {
				t.Fatalf("sent %x", sent)
			}
			for i := range min(len(flips), len(frame)-12) {
				frame[12+i] ^= flips[i]
			}
		}
		w.compareCounters(t)
		if west := statsOf(w.repeats).Ports[0]; west.Received.Packets != west.Ends[roles.Forwarded]+west.Ends[roles.Delivered]+west.Dropped() {
			t.Fatalf("the counters do not balance: %+v", west)
		}
	})
}

func hasBottom(frame []byte) bool {
	for at := 14; at+4 <= len(frame); at += 4 {
		if frame[at+2]&1 != 0 {
			return true
		}
	}
	return false
}

func TestARunOfSwapsFollowsAChangedLabel(t *testing.T) {
	w := newTwins(t, transit)
	for _, out := range []uint32{300, 301, 302} {
		labels := []config.Label{{Label: 100, Op: config.Swap, Out: &out, Via: "next"}, {Label: 150, Op: config.Swap, Out: &out, Via: "next"}}
		if err := w.tables.Apply(tables.Change{Sets: []tables.Set{{Labels: labels}}}, nil).Err(); err != nil {
			t.Fatal(err)
		}
		burst := slices.Repeat([][]byte{unhex(toWest, "8847", bottom(100, 9), payload), unhex(toWest, "8847", bottom(150, 9), payload)}, 10)
		if sent := w.process(t, burst...).Bytes(); len(sent) < 18 || nas.View(sent[14:]).At(0).Label() != out {
			t.Fatalf("sent %x, want label %d", sent, out)
		}
	}
	w.compareCounters(t)
}

// A shape holds only two bytes of the source against the port's own MAC.
func TestTheMemoTellsEachNeighbourFromThePort(t *testing.T) {
	const own = "020000000101"
	sources := []string{"020000000099", own, "020000990101", own, "069900000101", own, "020000000100"}
	w := newTwins(t, transit)
	for _, first := range sources {
		for _, second := range sources {
			burst := slices.Repeat([][]byte{unhex(own, first, "8847", bottom(101, 9), payload)}, 40)
			last := w.process(t, append(burst, unhex(own, second, "8847", bottom(101, 9), payload))...)
			if dropped := last.Dest == roles.Discard; dropped != (second == own) {
				t.Errorf("a frame from %s after a run from %s: dropped is %v", second, first, dropped)
			}
		}
	}
	w.compareCounters(t)
}

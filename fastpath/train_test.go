package fastpath_test

import (
	"slices"
	"testing"
	"time"

	"github.com/mna-lsr/mna-lsr/bench/workload"
)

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

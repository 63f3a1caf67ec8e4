//go:build linux && cgo

package dpdk

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/mna-lsr/mna-lsr/internal/host"
)

func TestALoopedCaptureRepeatsInWholeBuffers(t *testing.T) {
	for _, c := range []struct{ frames, queues, pooled int }{{8192, 1, 8192}, {8193, 1, 0}, {35000, 2, 0}} {
		t.Run(fmt.Sprint(c.frames), func(t *testing.T) {
			if delegated(t, nil) {
				return
			}
			want := make([][]byte, c.frames)
			for i := range want {
				want[i] = numbered(i, 60+i%69)
			}
			name := "net_pcap0,infinite_rx=1"
			for range c.queues {
				name += ",rx_pcap=" + writeCapture(t, want...)
			}
			e := startOn(t, DeviceConfig{Name: name})
			l := linkOn(t, e, 0)
			for n := 0; n < 2*c.frames; {
				frames := l.Exchange().Frames
				if len(frames) == 0 {
					t.Fatalf("nothing after %d frames", n)
				}
				each := len(frames) / c.queues
				for i, f := range frames {
					if !bytes.Equal(f.Bytes(), want[(n+i%each)%c.frames]) || f.Capacity != 2176 {
						t.Fatalf("frame %d is %x, in %d bytes", n+i%each, f.Bytes(), f.Capacity)
					}
					// What the pipeline does to a frame must not reach the next lap.
					clear(f.Bytes())
					f.Dest = 0
				}
				n += each
			}
			l.Flush()
			if inUse, _ := e.Buffers(); inUse != c.pooled {
				t.Errorf("%d buffers are in use, want %d", inUse, c.pooled)
			}
		})
	}
}

func TestALongLoopTakesLittleMoreThanItsFrames(t *testing.T) {
	capture := writeCapture(t, slices.Repeat([][]byte{numbered(0, 60)}, 100_000)...)
	options := Options{Devices: []DeviceConfig{{Name: "net_pcap0,infinite_rx=1,rx_pcap=" + capture}}}
	if _, total, err := options.HugepageNeed(host.Local); err != nil || total < 40<<20 || total > 64<<20 {
		t.Errorf("it needs %d MiB: %v", total>>20, err)
	}
}

//go:build linux && cgo

package dpdk

import (
	"bytes"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/mna-lsr/mna-lsr/fastpath"
)

func TestCaptureFilesAreCompleteAfterClose(t *testing.T) {
	if delegated(t, nil) {
		return
	}
	frames, out := append(series(100, 60), numbered(100, 9014)), filepath.Join(t.TempDir(), "out.pcap")
	mac := [6]byte{2, 0, 0, 0, 7, 7}
	e := startOn(t, DeviceConfig{Name: "net_pcap0,rx_pcap=" + writeCapture(t, frames...) + ",tx_pcap=" + out, MAC: mac, MTU: 9000, Promiscuous: true})
	if info := e.Devices()[0].Info(); info.MAC != mac || info.MTU != 9000 || info.Driver != "net_pcap" || !e.Devices()[0].LinkUp() {
		t.Errorf("the device is down or is %+v", info)
	}
	l := linkOn(t, e, 0)
	for burst := l.Exchange(); len(burst.Frames) > 0; burst = l.Exchange() {
		for _, f := range burst.Frames {
			if room := int(f.Capacity) - int(f.Offset) - int(f.Length); f.Segments != 1 || room < 1000 {
				t.Errorf("%d segments, and %d bytes of room for a push", f.Segments, room)
			}
			f.Dest = 0
		}
	}
	wantNoLeak(t, e)
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}
	if d := e.Devices()[0]; d.LinkUp() || d.Stats().TxPackets != 101 {
		t.Errorf("once closed it is up, or has counted %+v", d.Stats())
	}
	file, err := os.Open(out)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	r, err := pcapgo.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range frames {
		if got, _, err := r.ReadPacketData(); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("frame %d: %v, %.20x", i, err, got)
		}
	}
}

func TestResetKeepsWorkersOffAndRecovers(t *testing.T) {
	if delegated(t, nil) {
		return
	}
	var resets atomic.Int32
	e := start(t, Options{Devices: []DeviceConfig{{Name: "net_null0"}}, Warn: func(message string) {
		if strings.Contains(message, "forwards again") {
			resets.Add(1)
		}
	}})
	d, l := e.Devices()[0], linkOn(t, e, 0)

	d.bar()
	if len(l.Exchange().Frames) != 0 || l.Send(0, numbered(1, 60)) || d.LinkUp() {
		t.Error("a barred device is in use")
	}
	var stop atomic.Bool
	var worker sync.WaitGroup
	worker.Go(func() {
		defer attach(t, l)()
		for !stop.Load() {
			bounce(l)
		}
	})
	for round := range int32(3) {
		before := d.Stats().TxPackets
		shared(&d.c.reset_wanted).Store(1)
		eventually(t, "the reset", func() bool { return resets.Load() > round })
		after := d.Stats().TxPackets
		if after < before {
			t.Errorf("the count fell from %d to %d", before, after)
		}
		eventually(t, "forwarding", func() bool { return d.LinkUp() && d.Stats().TxPackets > after })
	}
	stop.Store(true)
	worker.Wait()
	wantNoLeak(t, e)
}

// The server is a second process that returns what it gets. The first one is
// killed, and the second closes, while a worker of the client is busy on the device.
func TestMemifClientOutlivesItsServers(t *testing.T) {
	const socketVariable, batch = "DPDK_TEST_SOCKET", 70
	if delegated(t, nil) {
		return
	}
	if os.Getenv(childVariable) == "server" {
		stopped, stop := signal.NotifyContext(t.Context(), syscall.SIGTERM)
		defer stop()
		e := startOn(t, DeviceConfig{Name: "net_memif0,role=server,socket=" + os.Getenv(socketVariable)})
		l := linkOn(t, e, 0)
		for stopped.Err() == nil {
			bounce(l)
		}
		l.Flush()
		wantNoLeak(t, e)
		return
	}
	socket := fmt.Sprint("/mna-lsr-test-", os.Getpid()) // abstract, so no file
	e := startOn(t, DeviceConfig{Name: "net_memif0,socket=" + socket})
	d, l := e.Devices()[0], linkOn(t, e, 0)
	for _, end := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		var out bytes.Buffer
		server := child(t, "server")
		server.Env, server.Stdout, server.Stderr = append(server.Env, socketVariable+"="+socket), &out, &out
		server.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		if err := server.Start(); err != nil {
			t.Fatal(err)
		}
		eventually(t, "the link", d.LinkUp)
		// A first poll gives the server buffers to answer into.
		l.Exchange()
		send(t, l, 0, series(batch, 1514)...)
		expect(t, l, series(batch, 1514)...)

		send(t, l, 0, series(batch, 1514)...)
		var worker sync.WaitGroup
		worker.Go(func() {
			for d.LinkUp() {
				for range 1000 {
					bounce(l)
				}
			}
			l.Flush()
		})
		time.Sleep(10 * time.Millisecond)
		if err := server.Process.Signal(end); err != nil {
			t.Fatal(err)
		}
		if err := server.Wait(); end == syscall.SIGTERM && err != nil {
			t.Errorf("server: %v\n%s", err, &out)
		}
		worker.Wait()
	}
	wantNoLeak(t, e)
}

func bounce(l fastpath.Link) {
	for _, f := range l.Exchange().Frames {
		f.Dest = f.Device
	}
}

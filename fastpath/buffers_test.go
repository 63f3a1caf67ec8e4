//go:build unix

package fastpath_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/mna-lsr/mna-lsr/roles"
)

// fenced returns pages between others that fault when they are touched.
func fenced(t *testing.T, count int) (pages [][]byte) {
	size := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, (2*count+1)*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	for i := range count {
		pages = append(pages, memory[(2*i+1)*size:][:size])
		if err := unix.Mprotect(pages[i], unix.PROT_READ|unix.PROT_WRITE); err != nil {
			t.Fatal(err)
		}
	}
	return pages
}

// Each buffer starts or ends at a fence, and has about the least room that the burst path takes.
func TestNoStageReachesPastABuffer(t *testing.T) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	pages := fenced(t, 200)
	for seed, more := range nodes {
		w, g := newTwins(t, everything(t, more)), &traffic{Rand: rand.New(rand.NewPCG(uint64(seed), 3))}
		for range 400 {
			arrivals := slices.Concat(g.train(g.next(), pick(g, 1, 20, 70)), g.row(g.IntN(70)), g.row(g.IntN(20)))
			usual, atEnd := pick(g, 64, 64, 66, 80, 128), g.oneIn(2)
			wanted, got := w.rules.load(arrivals), w.burst.load(arrivals)
			for i, a := range arrivals {
				offset, room := usual, max(len(a.frame), 384)
				if g.oneIn(20) {
					offset, room = pick(g, 0, 8, 63, 64, 100), pick(g, room, max(len(a.frame), 60))
				}
				buffer := pages[i][:offset+room]
				if atEnd {
					buffer = pages[i][len(pages[i])-len(buffer):]
				}
				place(got[i], buffer, offset, a.frame)
				place(wanted[i], make([]byte, len(buffer)), offset, a.frame)
			}
			w.rules.pipeline.Process(wanted)
			w.path.Forward(got)
			for i, a := range wanted {
				b := got[i]
				if a.Dest != b.Dest || a.Dest != roles.Discard && !bytes.Equal(a.Bytes(), b.Bytes()) {
					t.Fatalf("received %x\nthe rules sent %x\nthe burst sent %x", arrivals[i].frame, a.Bytes(), b.Bytes())
				}
			}
			w.rules.frames, w.burst.frames = nil, nil
		}
		if stats := w.burst.stats(); stats.Drops(roles.InternalError) > 0 || stats.MNA.LastFault != nil {
			t.Fatal(stats.MNA.LastFault)
		}
	}
}

func TestAPushNeedsTheRoomThatTheRulesDo(t *testing.T) {
	w, sent := newTwins(t, everything(t, "")), 0
	traced := toHost(7, 1)
	traced.total = 400
	frame := append(traced.under().frame, make([]byte, 400-46)...)
	const offset, mostSpare = 64, 200
	for spare := range mostSpare {
		wanted, got := w.rules.load([]arrival{{frame: frame}}), w.burst.load([]arrival{{frame: frame}})
		place(wanted[0], make([]byte, offset+len(frame)+spare), offset, frame)
		place(got[0], make([]byte, offset+len(frame)+spare), offset, frame)
		w.rules.pipeline.Process(wanted)
		w.path.Forward(got)
		if a, b := wanted[0], got[0]; a.Dest != b.Dest || a.Dest != roles.Discard && !bytes.Equal(a.Bytes(), b.Bytes()) || len(w.path.Left) > 0 {
			t.Fatalf("with %d bytes to spare the rules sent to %d, and the burst path to %d", spare, a.Dest, b.Dest)
		}
		if got[0].Dest != roles.Discard {
			sent++
		}
		w.rules.frames, w.burst.frames = nil, nil
	}
	// The path has 3 entries and a header of 36 words, and the rules keep 22 bytes for Ethernet.
	if want := mostSpare - (4*(3+36) + 22 - offset - 14); sent != want {
		t.Errorf("sent %d frames, want %d", sent, want)
	}
}

func place(f *roles.Frame, buffer []byte, offset int, data []byte) {
	f.Buffer, f.Capacity, f.Offset = unsafe.Pointer(&buffer[0]), uint16(len(buffer)), uint16(offset)
	copy(buffer[offset:], data)
}

package datapath

import (
	"testing"

	"github.com/mna-lsr/mna-lsr/lfib"
)

func TestNotesDoNotOverflow(t *testing.T) {
	const bursts, frames, runs, longest = 5000, 128, 60, 0xffff
	n := &Node{Ports: make([]PortCounters, 3)}
	for range bursts {
		n.ExpectFrames(frames)
		for range frames {
			n.NoteSent(1, longest)
			for range runs {
				n.NoteRun(115, 0, longest)
			}
		}
	}
	if got, want := *n.Sent(1), (lfib.Counter{Packets: bursts * frames, Bytes: bursts * frames * longest}); got != want {
		t.Errorf("sent %v, want %v", got, want)
	}
	if got, want := n.Action(115).Runs, (lfib.Counter{Packets: bursts * frames * runs, Bytes: bursts * frames * runs * longest}); got != want {
		t.Errorf("ran on %v, want %v", got, want)
	}
}

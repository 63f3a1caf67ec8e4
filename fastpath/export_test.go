package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/roles"
)

// BurstPath is a worker's, with a note of the frames that it left to the rules.
type BurstPath struct {
	datapath.Rules[*Frame, *roles.Settings]
	Left  []*Frame
	burst *burst
}

func NewBurstPath(pipeline *roles.Pipeline) *BurstPath {
	p := &BurstPath{Rules: pipeline.Inside(), Left: make([]*Frame, 0, 1024), burst: newBurst(pipeline)}
	p.burst.rules = p
	return p
}

func (p *BurstPath) Process(f *Frame, asked *datapath.Requests) {
	p.Left = append(p.Left, f)
	p.Rules.Process(f, asked)
}

func (p *BurstPath) Forward(frames []*Frame) {
	p.Left = p.Left[:0]
	p.burst.process(frames)
}

// SendAtOnce returns how many of the frames a train sent, and does nothing with the others.
func (p *BurstPath) SendAtOnce(frames []*Frame) int {
	p.burst.process(nil)
	return len(frames) - len(p.burst.sendTrain(frames))
}

// Alike and Called tell of the last frames that the stages had in hand.
func (p *BurstPath) Alike() int   { return p.burst.alike.count() }
func (p *BurstPath) Called() bool { return p.burst.asked }

// Planned reports whether the plan has ever worked out a push.
func (p *BurstPath) Planned() bool { return len(p.burst.onto.Entries) > 0 }

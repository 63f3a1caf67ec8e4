package actions

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
	"unsafe"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// oddFinal stands for a pipeline in which each odd packet ends its path.
type oddFinal struct{ datapath.Caller }

func (oddFinal) Stack(s *datapath.Site) nas.Stack { return nas.Stack{{0, 1, 1, byte(s.Packet)}} }
func (oddFinal) Final(s *datapath.Site) bool      { return s.Packet%2 == 1 }

type blockList struct {
	Sink
	blocks []Block
}

func (l *blockList) Block(b *Block) {
	l.blocks = append(l.blocks, *b)
	l.blocks[len(l.blocks)-1].Origin = nil
}

func randomCalls(random *rand.Rand, node *datapath.Node, pushing bool) []roles.Call {
	calls := make([]roles.Call, random.IntN(33))
	for i := range calls {
		// Twelve flows, with any colour and delay mark.
		entries := nas.Stack{}.Append(nas.Entry(113<<25 | random.Uint32N(3)<<9 | random.Uint32N(16)<<4))
		if random.IntN(20) == 0 {
			entries = entries.Append(1 << 31)
		}
		calls[i] = roles.Call{Worker: node.Worker, InStack: nas.Action{Entries: entries}}
		*(*datapath.Site)(unsafe.Pointer(&calls[i])) = datapath.Site{
			Node: node, Caller: oddFinal{}, Length: 60 + random.Int32N(1000), Packet: uint16(i), Pushing: pushing,
		}
	}
	return calls
}

// inBatch runs calls as the burst path does: in a batch, and then those that it leaves.
func inBatch(a *altMark, node *datapath.Node) func([]roles.Call, []roles.Outcome) {
	return func(calls []roles.Call, outcomes []roles.Outcome) {
		batch := datapath.Batch{Node: node, Packets: 1<<len(calls) - 1, Entries: new([64]nas.Entry), Lengths: new([64]uint32)}
		for i, c := range calls {
			batch.Entries[i], batch.Lengths[i] = c.InStack.Entries.At(0)|nas.Entry(c.InStack.NAL()), uint32(c.Length())
		}
		others := a.RunBatch(&batch)
		for i := range calls {
			if others>>i&1 != 0 {
				outcomes[i] = a.Run(&calls[i])
			}
		}
	}
}

// markSeeded returns each packet's outcome and entry, and the blocks.
func markSeeded(t *testing.T, inBursts bool) (packets []uint64, blocks []Block) {
	shared := NewShared(2)
	action, err := newAltMark(Setup{Node: Node{Shared: shared}, Options: map[string]string{"period": "10ms", "max_flows": "10"}})
	if err != nil {
		t.Fatal(err)
	}
	a, random, now, list := action.(*altMark), rand.New(rand.NewPCG(3, 4)), int64(time.Hour), new(blockList)
	for range 3000 {
		now += random.Int64N(3e6) - 1e6
		node, pushing := &datapath.Node{Worker: random.IntN(2), Time: now}, random.IntN(2) == 0
		calls, single, burst := randomCalls(random, node, pushing), a.Run, inBatch(a, node)
		if pushing {
			single, burst = a.Encapsulate, a.EncapsulateBurst
		}
		outcomes := make([]roles.Outcome, len(calls))
		if inBursts {
			burst(calls, outcomes)
		}
		for i := range calls {
			if !inBursts {
				outcomes[i] = single(&calls[i])
			}
			packets = append(packets, uint64(outcomes[i])<<32|uint64(calls[i].InStack.Entries.At(0)))
		}
		a.Tick(node.Worker, now)
		shared.Drain(list)
	}
	return packets, list.blocks
}

func TestBurstsEqualSingleCalls(t *testing.T) {
	packets, blocks := markSeeded(t, false)
	burstPackets, burstBlocks := markSeeded(t, true)
	if !slices.Equal(packets, burstPackets) || !slices.Equal(blocks, burstBlocks) || len(blocks) < 1000 {
		t.Errorf("they differ: %d blocks singly, and %d in bursts", len(blocks), len(burstBlocks))
	}
}

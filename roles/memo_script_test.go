package roles_test

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
	"github.com/mna-lsr/mna-lsr/roles/actions"
)

// obedient does what its data says, and sums all that it was told on each worker.
type obedient struct{}

var (
	seen         [2]uint64
	clearsItself bool
)

func init() {
	actions.Register("obedient", func(actions.Setup) (roles.Action, error) { return obedient{}, nil })
}

func (obedient) Definition() roles.Definition {
	return roles.Definition{Formats: roles.FormatC | roles.FormatFlag | roles.FormatPostStack, Scopes: []nas.Scope{nas.I2E, nas.HbH, nas.Select}}
}

func (obedient) Run(c *roles.Call) roles.Outcome {
	in, _ := c.InPort()
	out, routed := c.OutPort()
	told := fmt.Append(nil, c.Code, c.Format, c.Scope, c.InStack, c.PostStack, c.Length(), c.Stack(), in, out, routed,
		c.Final(), c.Exposed(), c.NextHopUp(), c.FlowHash(), c.ClaimSlice())
	seen[c.Worker] += uint64(crc32.ChecksumIEEE(told))
	var order uint32
	switch c.Format {
	case roles.FormatFlag:
		if clearsItself {
			c.InStack.SetData(0)
		}
	case roles.FormatPostStack:
		order = uint32(c.PostStack.Data())
	default:
		order = c.InStack.Data()
		c.InStack.SetData(order + 0x100)
	}
	switch order & 0xf {
	case 1:
		return roles.Failed
	case 2:
		return roles.Drop
	case 3:
		return roles.Police
	case 4:
		panic("as told")
	case 5, 6:
		c.Delete(int(order&0xf) - 4)
	case 7, 8:
		c.Lift(int(order&0xf) - 6)
	case 9:
		c.Bypass()
	case 10:
		c.SetEntropy(order)
	case 11:
		c.Rerouted()
	}
	return roles.Done
}

var obeying = strings.NewReplacer("actions:\n", `actions:
  - {name: obey, type: obedient, opcode: 120}
  - {name: obey_flag, type: obedient, flag: 18}
`, "lfib:\n", `lfib:
  - {label: 150, op: swap, out: 250, via: next}
`).Replace(everyFeature)

// orderedStack is a stack of labels and sub-stacks, whose actions each take the next order.
func orderedStack(rng *rand.Rand) func(order func() uint32) []byte {
	var words, headers []uint32
	var orders []int
	for range 1 + rng.IntN(3) {
		words = append(words, []uint32{0, 100, 101, 101, 101, 102, 103, 103, 104, 200, 201, 202, 204}[rng.IntN(13)]<<12|9)
		for range rng.IntN(3) {
			count, b := uint32(rng.IntN(4)), 2<<25|uint32(rng.IntN(3))<<9
			if headers == nil && rng.IntN(4) == 0 {
				b, headers = b|1<<11, []uint32{0x00020001, 120 << 25, 115 << 25}
			}
			words = append(words, 0x4009, b|count<<4)
			for range count {
				entry := []uint32{120 << 25, 120 << 25, 115 << 25, 99 << 25, 1<<25 | 0x60}[rng.IntN(5)]
				if entry == 120<<25 {
					orders = append(orders, len(words))
				}
				words = append(words, entry)
			}
		}
	}
	for range rng.IntN(3) {
		words = append(words, 100<<12|9)
	}
	words[len(words)-1] |= 0x100
	return func(order func() uint32) []byte {
		all := slices.Concat(words, headers)
		if all[0] += uint32(rng.IntN(0x20)); all[0]>>12 == 100 {
			all[0] += uint32(rng.IntN(2)) * 50 << 12
		}
		for _, at := range orders {
			all[at] |= order() << 4
		}
		if headers != nil {
			all[len(words)+1] |= order()
		}
		var text strings.Builder
		for _, word := range all {
			fmt.Fprintf(&text, "%08x", word)
		}
		return unhex(toWest, "8847", text.String(), udp([]string{"198.51.100.7", "203.0.0.1"}[len(words)%2], 64, rng.IntN(8), 46))
	}
}

func TestScriptsCallActionsAsTheStagesDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, yaml := range []string{obeying, strings.Replace(obeying, "rld: 12", "rld: 30, ttl_mode: pipe", 1)} {
		w := newTwins(t, yaml)
		w.faultsExpected = true
		var earlier [][]byte
		for i := range 1200 {
			if i%40 == 0 {
				// Each change empties the memo, and a link that is down brings in the backup.
				w.tables.SetLink(1, false)
				w.tables.SetLink(1, i%200 != 0)
			}
			frameWith, usual := orderedStack(rng), []uint32{0, 0, 0, 1, 5, 6, 7, 8, 10, 11}[rng.IntN(10)]
			for round := range 3 {
				burst := make([][]byte, 12)
				for j := range burst {
					burst[j] = frameWith(func() uint32 {
						if round > 0 && rng.IntN(6) == 0 {
							return uint32(rng.IntN(12))
						}
						return usual
					})
				}
				if round == 2 {
					burst[0] = vary(rng, burst[0])
					burst, earlier = append(burst, earlier...), append(earlier[:len(earlier)%10], burst[:2]...)
					rng.Shuffle(len(burst), func(a, b int) { burst[a], burst[b] = burst[b], burst[a] })
				}
				clearsItself = rng.IntN(4) == 0
				if w.process(t, burst...); seen[0] != seen[1] {
					t.Fatalf("the actions were told other things of one of %x", burst)
				}
			}
			w.compareCounters(t)
		}
		stats := statsOf(w.repeats)
		for _, reason := range []roles.Reason{roles.Forwarded, roles.ActionDrop, roles.Policed, roles.InternalError} {
			if stats.Ports[0].Ends[reason] < 100 {
				t.Errorf("only %d packets ended as %v", stats.Ports[0].Ends[reason], reason)
			}
		}
	}
}

func TestACopyHasTheFlagsThatTheActionsLeft(t *testing.T) {
	for _, first := range []bool{false, true} {
		w := newTwins(t, obeying)
		frame := unhex(toWest, "8847", label(201, 9), "00004009 04000210 02000120", payload)
		for round := range 4 {
			clearsItself = first == (round%2 == 0)
			sent := nas.View(w.process(t, frame, frame, frame).Bytes()[14:])
			if copied := sent.At(3); sent.At(0).Label() != 1001 || (copied == 0x02000000) != clearsItself {
				t.Errorf("round %d: sent %x", round, sent)
			}
		}
	}
}

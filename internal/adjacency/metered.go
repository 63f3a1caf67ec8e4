package adjacency

import (
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// Metering says what a meter can do about a hook.
type Metering uint8

// The values.
const (
	// Unmetered keeps a push from having a meter.
	Unmetered Metering = iota
	// Metered is left to the meter, and MeteredWithEntropy also takes the flow's hash into its EntropyBits.
	Metered
	MeteredWithEntropy
	// AfterMeter is still called, and cannot tell that the hooks before it were not.
	AfterMeter
)

// EntropyBits are the first twelve of the data in Format C. They take the last twelve of a hash.
const (
	EntropyBits  = 0xfff << EntropyShift
	EntropyShift = 13
)

// Actions tells, by their roles.Code, what a node's actions do as they are pushed.
type Actions struct {
	StageOf    StageOf
	MeteringOf func(code uint16) Metering
	// Prefill is that of a datapath.Prefiller, and false for another action.
	Prefill func(code uint16, action nas.PostAction) (at int, ok bool)
}

// metered returns the first hooks if a meter can do them and the rest can follow, or else none.
func (a Actions) metered(hooks []Hook) []Hook {
	for len(hooks) > 0 && a.MeteringOf(hooks[len(hooks)-1].Code) == AfterMeter {
		hooks = hooks[:len(hooks)-1]
	}
	for _, hook := range hooks {
		if metering := a.MeteringOf(hook.Code); hook.Words != 1 || hook.Format > FormatC || metering != Metered && metering != MeteredWithEntropy {
			return nil
		}
	}
	return hooks
}

// AllowMeter is for a new Push. It gets a ForMeter if some of its hooks are metered.
func (p *Push) AllowMeter(actions Actions) {
	p.Traits.set(NeedsHash, p.Hashed || slices.ContainsFunc(p.Hooks, func(h Hook) bool {
		return actions.MeteringOf(h.Code) == Unmetered || actions.MeteringOf(h.Code) == MeteredWithEntropy
	}))
	metered := actions.metered(p.Hooks)
	count := len(metered)
	if count == 0 {
		return
	}
	words := make(nas.Stack, p.Words)
	p.Plan.Write(words, 0)
	takes, rest := p.takes(words), *p
	// A hook's fill goes wherever a change to the hook is copied.
	give := func(hook Hook, fill Fill) {
		changed := slices.Clone(words)
		changed[hook.At][1] ^= 1
		SyncCopies(changed[:p.Depth])
		for i := range words {
			if changed[i] != words[i] {
				takes[i] = fill
			}
		}
	}
	give(metered[count-1], marked)
	for _, hook := range metered {
		if actions.MeteringOf(hook.Code) == MeteredWithEntropy {
			give(hook, spread)
			p.spreads = true
		}
	}
	rest.Layout, rest.Hooks = layOut(words, takes), p.Hooks[count:]
	p.Traits |= Meterable
	rest.Hashed, rest.Hooked, p.ForMeter = p.Hashed || p.spreads, len(rest.Hooks) > 0, &rest
}

// MeteredHooks returns those that a Push with a ForMeter leaves to the meter.
func (p *Push) MeteredHooks() []Hook { return p.Hooks[:len(p.Hooks)-len(p.ForMeter.Hooks)] }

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

// AllowMeter is for a new Push. It gets a ForMeter if its first hooks can be metered, and the rest can follow.
func (p *Push) AllowMeter(meteringOf func(code uint16) Metering) {
	count := len(p.Hooks)
	for count > 0 && meteringOf(p.Hooks[count-1].Code) == AfterMeter {
		count--
	}
	metered := p.Hooks[:count]
	if count == 0 || slices.ContainsFunc(metered, func(h Hook) bool {
		return h.Words != 1 || h.Format > FormatC || meteringOf(h.Code) != Metered && meteringOf(h.Code) != MeteredWithEntropy
	}) {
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
		if meteringOf(hook.Code) == MeteredWithEntropy {
			give(hook, spread)
			p.spreads = true
		}
	}
	rest.Layout, rest.Hooks = layOut(words, takes), p.Hooks[count:]
	rest.Hashed, rest.Hooked, p.ForMeter = p.Hashed || p.spreads, len(rest.Hooks) > 0, &rest
}

// MeteredHooks returns those that a Push with a ForMeter leaves to the meter.
func (p *Push) MeteredHooks() []Hook { return p.Hooks[:len(p.Hooks)-len(p.ForMeter.Hooks)] }

// NeedsHash reports whether the push or any of its hooks may take the flow's hash.
func (p *Push) NeedsHash() bool {
	return p.Hashed || p.Hooked && (p.ForMeter == nil || p.spreads)
}

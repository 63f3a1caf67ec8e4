package policy

// Outcome is what became of a packet that a policy matched: it got the actions, or went without for the reason named.
type Outcome uint8

// The outcomes. Those up to Overflow hold for a whole LSP.
const (
	// Unknown says that nothing is known of the egress yet.
	Unknown Outcome = iota
	// Incapable says that the egress has no MNA, and Unsupported that it lacks a scope, a size or an action.
	Incapable
	Unsupported
	// Exposed says that a node without MNA would get a sub-stack on top.
	Exposed
	RLD
	MSD
	// IPv6MTU says that IPv6 would have less than 1280 bytes.
	IPv6MTU
	Overflow

	// TooLong is for a packet that fits the MTU only without the actions.
	TooLong
	NotSampled
	Applied

	// Outcomes counts them.
	Outcomes
)

func (o Outcome) String() string {
	return [Outcomes]string{
		"egress_unknown", "egress_without_mna", "egress_lacks_support", "node_without_mna", "rld_exceeded", "msd_exceeded",
		"ipv6_mtu", "nas_overflow", "packet_too_long", "not_sampled", "applied",
	}[o]
}

// Counts are one policy's packets by outcome.
type Counts [Outcomes]uint64

// Matched counts them all.
func (c *Counts) Matched() (total uint64) {
	for _, count := range c {
		total += count
	}
	return total
}

// Tally is one worker's account of one policy.
type Tally struct {
	Counts
	// skip is the number of packets before the next sample.
	skip, sample uint32
}

// SetSample has one packet in so many get the actions; zero is all.
func (t *Tally) SetSample(sample uint32) {
	t.sample = max(sample, 1)
	t.skip = min(t.skip, t.sample-1)
}

// Sample counts a packet that could get the actions, and reports whether it does.
func (t *Tally) Sample() bool {
	if t.skip > 0 {
		t.skip--
		t.Counts[NotSampled]++
		return false
	}
	t.skip = t.sample - 1
	t.Counts[Applied]++
	return true
}

package roles

import (
	"cmp"

	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// PortStats counts one port's packets. Each received packet has exactly one end.
type PortStats struct {
	Received, Sent lfib.Counter
	// Ends counts the received packets by what became of them, for the reasons up to InternalError. Ended knows them all.
	Ends  [InternalError + 1]uint64
	later [reasonCount - InternalError - 1]uint64
}

// Ended counts the received packets that ended for a reason.
func (s *PortStats) Ended(reason Reason) uint64 { return *s.end(reason) }

func (s *PortStats) end(reason Reason) *uint64 {
	if reason > InternalError {
		return &s.later[:][reason-InternalError-1]
	}
	return &s.Ends[reason]
}

// Dropped counts the received packets that were dropped, for any reason.
func (s *PortStats) Dropped() (total uint64) {
	for reason := Delivered + 1; reason < reasonCount; reason++ {
		total += s.Ended(reason)
	}
	return total
}

// ActionStats counts one action's successes and failures (§12.1).
type ActionStats struct {
	Runs     lfib.Counter
	Failures uint64
}

// MNAStats holds the counters of §12.1 that are neither drops nor an action's.
type MNAStats struct {
	// Received counts the packets with a sub-stack, and SkippedUnknown those in
	// which an unknown action was skipped.
	Received, SkippedUnknown uint64
	// Processed counts the sub-stacks that ran, and BeyondRLD those that lay too deep to.
	Processed, BeyondRLD uint64

	// LastMalformed is the fault of the last malformed sub-stack or header.
	LastMalformed nas.Cause
	// LastFault is what the last internal_error panicked with.
	LastFault   any
	lastUnknown Code
}

// LastUnknown names the last unknown action.
func (m *MNAStats) LastUnknown() string {
	if m.lastUnknown == reservedScopeCode {
		return "the reserved scope"
	}
	return m.lastUnknown.String()
}

// Stats are the counters of one pipeline, or the sum of several.
type Stats struct {
	Ports []PortStats
	// Self counts the packets that the node made, as if a port had received them.
	Self    PortStats
	Actions map[string]ActionStats
	MNA     MNAStats
	// Policies holds, by name, what became of the packets that each matched.
	Policies map[string]policy.Counts
	retired  PortStats
}

// Drops counts the packets that were dropped for a reason, from the node itself and every port that it has had.
func (s *Stats) Drops(reason Reason) uint64 {
	total := s.Self.Ended(reason) + s.retired.Ended(reason)
	for i := range s.Ports {
		total += s.Ports[i].Ended(reason)
	}
	return total
}

// AddStats adds the pipeline's counters to sum. Like every method, it belongs to the pipeline's goroutine.
func (p *Pipeline) AddStats(sum *Stats) {
	if sum.Actions == nil {
		sum.Ports, sum.Actions = make([]PortStats, len(p.ports)-1), map[string]ActionStats{}
	}
	for len(sum.Ports) < len(p.ports)-1 {
		sum.Ports = append(sum.Ports, PortStats{})
	}
	for i := range len(p.ports) - 1 {
		sum.Ports[i].add(p.ports[i].stats)
		sum.Ports[i].Sent.Add(*p.node.Sent(uint16(i)))
	}
	sum.Self.add(p.ports[len(p.ports)-1].stats)
	for _, binding := range p.settings.Bindings {
		stats, counters := sum.Actions[binding.Name], p.node.Action(uint16(binding.Code))
		stats.Runs.Add(counters.Runs)
		stats.Failures += counters.Failures
		sum.Actions[binding.Name] = stats
	}
	for reason := range reasonCount {
		*sum.retired.end(reason) += p.retired.Ended(reason)
	}
	sum.MNA.add(p)
	if sum.Policies == nil && p.policies != nil {
		sum.Policies = map[string]policy.Counts{}
	}
	for i, rule := range p.policies {
		counts := sum.Policies[rule.Name]
		for outcome, count := range p.node.Policies[i].Counts {
			counts[outcome] += count
		}
		sum.Policies[rule.Name] = counts
	}
}

func (s *PortStats) add(counters *datapath.PortCounters) {
	s.Received.Add(counters.Received)
	s.Ends[Forwarded] += counters.Received.Packets
	for reason := Delivered; reason < reasonCount; reason++ {
		*s.end(reason) += counters.Ends[reason]
		s.Ends[Forwarded] -= counters.Ends[reason]
	}
}

func (m *MNAStats) add(p *Pipeline) {
	counters := &p.node.MNA
	m.Received += counters.Received
	m.SkippedUnknown += counters.SkippedUnknown
	m.Processed += counters.Processed
	m.BeyondRLD += counters.BeyondRLD
	m.LastMalformed = cmp.Or(p.lastMalformed, m.LastMalformed)
	m.lastUnknown = cmp.Or(Code(counters.LastUnknown), m.lastUnknown)
	if p.lastFault != nil {
		m.LastFault = p.lastFault
	}
}

// CountUnsent turns a frame that this pipeline counted as forwarded into a tx_ring_full drop.
func (p *Pipeline) CountUnsent(inPort, outPort uint16, length int) {
	// Either port may have been removed or replaced since.
	if int(inPort) < len(p.ports) && p.ports[inPort].stats.Received.Packets > 0 {
		p.ports[inPort].stats.Ends[TXRingFull]++
	}
	if sent := p.node.Sent(outPort); sent.Packets > 0 {
		sent.Packets, sent.Bytes = sent.Packets-1, sent.Bytes-uint64(length)
	}
}

// CountNotHandedOff counts a received frame that its worker had no room for.
func (p *Pipeline) CountNotHandedOff(device uint16, length int) {
	in := p.device(device).first.stats
	in.Received.Count(length)
	in.Ends[HandoffFull]++
}

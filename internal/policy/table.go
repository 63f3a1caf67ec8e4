// Package policy finds the first policy that matches a packet, in a time that hardly depends on their number.
package policy

import (
	"cmp"
	"math"
	"net/netip"
)

// Rule is what one policy matches. A pseudowire's frame matches only a rule with no table, prefix or DSCP.
type Rule struct {
	Name string
	// Table is that of the route, and Port the one that received the packet.
	Table             uint32
	Port              uint16
	HasTable, HasPort bool
	// Prefix, if it is valid, holds the destination.
	Prefix netip.Prefix
	// DSCP has a bit for each value; zero is any.
	DSCP uint64
	// Sample is 1 in how many packets get the actions; zero is all.
	Sample uint32
}

// None is the result where no rule matches.
const None = -1

// Table holds rules in order. It never changes.
type Table struct {
	Rules  []Rule
	Sieves []Sieve
	// DSCPs has a bit for each value that some rule takes.
	DSCPs uint64
}

// New returns nil for no rules.
func New(rules []Rule) *Table {
	if len(rules) == 0 {
		return nil
	}
	t := &Table{Rules: rules}
	for _, r := range rules {
		t.DSCPs |= cmp.Or(r.DSCP, math.MaxUint64)
	}
	for first := 0; first < len(rules); first += rowRules {
		t.Sieves = append(t.Sieves, newSieve(rules[first:min(first+rowRules, len(rules))], first))
	}
	return t
}

// MatchIPv4 returns the index of the first rule that matches, or None.
func (t *Table) MatchIPv4(table uint32, port uint16, header *[20]byte) int {
	return t.first(func(s *Sieve) int {
		return s.match(table, port, header[1]>>2, s.Prefixes.Lookup4((*[4]byte)(header[16:])))
	})
}

// MatchIPv6 is MatchIPv4 for IPv6.
func (t *Table) MatchIPv6(table uint32, port uint16, header *[40]byte) int {
	return t.first(func(s *Sieve) int {
		return s.match(table, port, header[0]&15<<2|header[1]>>6, s.Prefixes.Lookup6((*[16]byte)(header[24:])))
	})
}

// MatchCircuit is MatchIPv4 for a frame that enters a pseudowire.
func (t *Table) MatchCircuit(port uint16) int {
	return t.first(func(s *Sieve) int { return s.match(math.MaxUint32, port, notIP, 0) })
}

func (t *Table) first(match func(*Sieve) int) int {
	found := None
	for i := 0; i < len(t.Sieves) && found == None; i++ {
		found = match(&t.Sieves[i])
	}
	return found
}

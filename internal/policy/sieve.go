package policy

import (
	"math/bits"

	"github.com/mna-lsr/mna-lsr/internal/prefix"
)

// Row has a bit for each rule of a Sieve that a value of one field passes.
type Row [2]uint64

const rowRules = 128

// notIP is the DSCP of a pseudowire's frame.
const notIP = 64

// Sieve is up to 128 rules in a row, as tables.
type Sieve struct {
	// Prefixes gives each destination the row of its longest prefix among the rules'.
	Prefixes prefix.Table
	// The last row of each is for all other values.
	byTable, byPort, byDSCP, byPrefix []Row
	// first is the index of the first rule.
	first int
}

func newSieve(rules []Rule, first int) Sieve {
	s := Sieve{Prefixes: prefix.Empty(), first: first}
	var edit prefix.Edit
	var tables, ports int
	for i, r := range rules {
		tables, ports = max(tables, int(r.Table)+1), max(ports, int(r.Port)+1)
		if r.Prefix.IsValid() {
			edit.Set(&s.Prefixes, r.Prefix.Masked(), uint32(i+1))
		}
	}
	s.byTable = rowsOf(rules, tables, func(r *Rule, table int) bool { return !r.HasTable || int(r.Table) == table })
	s.byPort = rowsOf(rules, ports, func(r *Rule, port int) bool { return !r.HasPort || int(r.Port) == port })
	s.byDSCP = rowsOf(rules, notIP, func(r *Rule, dscp int) bool { return r.DSCP == 0 || r.DSCP>>dscp&1 != 0 })
	s.byPrefix = rowsOf(rules, len(rules), func(r *Rule, row int) bool {
		if !r.Prefix.IsValid() || row == 0 {
			return !r.Prefix.IsValid()
		}
		longest := rules[row-1].Prefix
		return r.Prefix.Bits() <= longest.Bits() && r.Prefix.Contains(longest.Addr())
	})
	return s
}

func rowsOf(rules []Rule, last int, passes func(r *Rule, value int) bool) []Row {
	rows := make([]Row, last+1)
	for value := range rows {
		for i := range rules {
			if passes(&rules[i], value) {
				rows[value][i/64] |= 1 << (i % 64)
			}
		}
	}
	return rows
}

// match takes a destination's value in Prefixes. It has no branch, as traffic decides which rule matches.
func (s *Sieve) match(table uint32, port uint16, dscp uint8, destination uint32) int {
	a, b := &s.byTable[min(uint(table), uint(len(s.byTable)-1))], &s.byPort[min(int(port), len(s.byPort)-1)]
	c, d := &s.byDSCP[dscp], &s.byPrefix[destination]
	low := bits.TrailingZeros64(a[0] & b[0] & c[0] & d[0])
	index := low + bits.TrailingZeros64(a[1]&b[1]&c[1]&d[1])&-(low>>6)
	return (s.first + index) | -(index / rowRules)
}

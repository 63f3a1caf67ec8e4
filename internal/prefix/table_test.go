package prefix

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"testing"
)

type list map[netip.Prefix]uint32

func (l list) longest(address netip.Addr, bits int) (int, uint32) {
	for ; bits >= 0; bits-- {
		if value := l[netip.PrefixFrom(address, bits).Masked()]; value != 0 {
			return bits, value
		}
	}
	return 0, 0
}

// near returns an address with few bits set, so that prefixes nest and share bytes.
func near(rng *rand.Rand) netip.Addr {
	octets := make([]byte, []int{4, 16}[rng.IntN(2)])
	for range rng.IntN(4) {
		octets[rng.IntN(len(octets))] = []byte{1, 63, 64, 128, 255, byte(rng.Uint32())}[rng.IntN(6)]
	}
	address, _ := netip.AddrFromSlice(octets)
	return address
}

func check(t *testing.T, rng *rand.Rand, table Table, want list) {
	t.Helper()
	for range 200 {
		address := near(rng)
		got := table.Lookup6(new(address.As16()))
		if address.Is4() {
			got = table.Lookup4(new(address.As4()))
		}
		if _, value := want.longest(address, address.BitLen()); got != value {
			t.Fatalf("%v matched %d, want %d", address, got, value)
		}
	}
}

func TestEachVersionMatchesAsItsListDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	table, want := Empty(), list{}
	var all []netip.Prefix
	remove := func(edit *Edit, p netip.Prefix) {
		delete(want, p)
		bits, value := want.longest(p.Addr(), p.Bits())
		edit.Delete(&table, p, bits, value)
	}
	for range 150 {
		var edit Edit
		before, wantedBefore := table, maps.Clone(want)
		for range 1 + rng.IntN(30) {
			if address := near(rng); rng.IntN(3) > 0 || all == nil {
				p := netip.PrefixFrom(address, rng.IntN(address.BitLen()+1)).Masked()
				want[p], all = 1+rng.Uint32N(MaxValue), append(all, p)
				edit.Set(&table, p, want[p])
			} else {
				remove(&edit, all[rng.IntN(len(all))])
			}
		}
		check(t, rng, table, want)
		check(t, rng, before, wantedBefore)
	}
	var edit Edit
	for _, p := range all {
		remove(&edit, p)
	}
	if table != Empty() {
		t.Error("a table without prefixes still holds memory")
	}
}

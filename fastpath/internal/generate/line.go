package main

// lineEntries end within an untagged frame's first cache line.
const lineEntries = 12

// lineTest compares the 32 halves of words in 64 bytes, which start an Ethernet header before an entry.
type lineTest struct {
	// The line is compared under mask with want, which are one vector each or two.
	mask, want []vector
	// The orders put the results in place: those for the header's seven halves, for each entry's first and for its second.
	order, runs vector
}

// The first result is bit 0, and those for the halves of the first entry are these. Between the two lies one to spare.
const firstHalvesAt, secondHalvesAt = 7, 20

// newLineTest takes what the two halves of each entry are to be compared with, as they lie in memory.
// The port's addressing, if there is one, is for the header.
func newLineTest(mask, want imm, addressing *place) (t lineTest) {
	parts := func(entry imm, name string) []vector {
		turned := entry>>16 | entry&0xffff<<16
		start := lanesOf(0, 0, 0, entry&0xffff<<16, turned, turned, turned, turned)
		if current.wide {
			start = append(start, lanesOf(turned).repeated(32)...)
		}
		first := loadVector(start)
		if addressing != nil {
			first = first.or(loadHalf(addressing.field(name)).full())
		}
		if current.wide {
			return []vector{t.order.with("VPERMW", first)}
		}
		return []vector{first, loadVector(lanesOf(turned))}
	}
	if current.wide {
		t.order = loadVector(wideOrder())
	} else {
		t.order = loadVector(bytesOf(0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 8, 10, 12, 14, 1, 3, 5, 7, 0, 2, 4, 6, 9, 11, 13, 15, 8, 10, 12, 14))
		t.runs = loadVector(lanesOf(0, 1, 4, 2, 6, 5, 3, 7))
	}
	t.mask, t.want = parts(mask, "mask"), parts(want, "want")
	return t
}

func wideOrder() pattern {
	order := make(pattern, wideBytes)
	for half := range 32 {
		bit := half
		if after := half - firstHalvesAt; after >= 0 {
			bit = [...]int{firstHalvesAt, secondHalvesAt}[after%2] + after/2
		}
		order[2*bit] = byte(half)
	}
	return order
}

// passed has a bit for each half that is as wanted, with no branch on what the line holds.
func (t lineTest) passed(entry place) register {
	line := entry.bytes(-ethernetLength(), 64)
	if t.order.bytes == wideBytes {
		return t.order.with("VPERMW", line).and(t.mask[0]).compared("VPCMPEQW", t.want[0]).toRegister("KMOVD", 4)
	}
	halves := t.mask[0].and(line).equalHalves(t.want[0]).packed(t.mask[1].and(line.bytes(32, 32)).equalHalves(t.want[1]))
	return t.runs.picks(halves.with("VPSHUFB", t.order)).byteSigns()
}

// entries returns the entries whose first half passes, and those whose second does.
func (t lineTest) entries(entry place) (firsts, seconds register) {
	both := t.passed(entry)
	return rotatedRight(both, firstHalvesAt).and(imm(1<<lineEntries - 1)), both.shiftRight(secondHalvesAt)
}

// specialAndBottom tests the first half of each entry for zero, and the second for S.
func specialAndBottom(addressing *place) lineTest {
	return newLineTest(0x0001ffff, 0x00010000, addressing)
}

package roles

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBothScansCountTheSameFrames(t *testing.T) {
	rng, short := rand.New(rand.NewPCG(1, 1)), 0
	for range 3000 {
		head := make([]byte, 15+rng.IntN(178))
		s := &shape{length: uint16(len(head)), capacity: 1000}
		copy(s.same[:], bytes.Repeat([]byte{0xff}, shapeBytes))
		for i := range head {
			head[i], s.mask[i] = byte(rng.Uint32()), byte(rng.Uint32())
			if i >= 6 && i < 12 {
				s.mask[i] = 0
			}
			s.want[i] = head[i] & s.mask[i]
		}
		label := 12 + 2*rng.IntN((len(head)-12)/2)
		copy(head[label:], [][]byte{{0, 1}, {1, 0}, {0, 0x80}, {0x80, 0}}[rng.IntN(4)])
		own := [6]byte{1, 2, 3, 4, 5, 6}
		s.excludeSource(own, [6]byte(head[6:]))
		s.mustDiffer(label)
		clear(s.want[label:][:2])
		frames := []*Frame{NewFrame(1, head), NewFrame(1, head), NewFrame(1, head)}
		s.layout = frames[0].layout()
		odd, want := rng.IntN(len(frames)), len(frames)
		switch f, at, bit := frames[odd], rng.IntN(len(head)), byte(1)<<rng.IntN(8); rng.IntN(8) {
		case 0:
			f.Length, want = f.Length-1, odd
		case 1:
			f.Capacity, want = 999, odd
		case 2:
			f.Device, want = 2, odd
		case 3:
			copy(f.Bytes()[6:], own[:])
			want = odd
		case 4:
			clear(f.Bytes()[label:][:2])
			want = odd
		default:
			if f.Bytes()[at] ^= bit; s.mask[at]&s.same[at]&bit != 0 || f.Bytes()[label]|f.Bytes()[label+1] == 0 {
				want = odd
			}
		}
		if quick, portable := s.run(frames), s.runPortable(frames); quick != want || portable != want {
			t.Fatalf("a head of %d bytes: counted %d and, portably, %d; want %d", len(head), quick, portable, want)
		}
		alike, others := frames, []*Frame{}
		if want < len(frames) {
			alike, others = slices.Delete(slices.Clone(frames), odd, odd+1), frames[odd:odd+1]
		}
		for _, sieve := range []func([]*Frame, *[longestSort]*Frame) int{s.sieve, s.sievePortable} {
			var kept [longestSort]*Frame
			rest := slices.Clone(frames)
			if count := sieve(rest, &kept); !slices.Equal(kept[:count], alike) || !slices.Equal(rest[:len(rest)-count], others) {
				t.Fatalf("a head of %d bytes: kept %v of %v and left %v", len(head), kept[:count], frames, rest)
			}
		}
		if want < len(frames) {
			short++
		}
	}
	if short < 1500 || short > 2700 {
		t.Errorf("%d runs were cut short", short)
	}
}

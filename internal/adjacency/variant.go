package adjacency

import "github.com/mna-lsr/mna-lsr/internal/policy"

// Policies says what each policy makes of a path, in the order of the policies.
type Policies struct{ ByPolicy []Variant }

// Variant is what is pushed in a path's place, with the path's own last label.
type Variant struct {
	// Layout is that of the Push, so that a packet reads one cache line. It has no Words if there is no Push.
	Layout
	Push *Push
}

// Terms say which packets get a variant.
type Terms struct {
	// MTU is the least along the LSP, or zero. A packet that would pass it goes without the actions.
	MTU uint16
	// Refusal says why there is no Push.
	Refusal policy.Outcome
	// Metered says that the Layout is that of Push.ForMeter, and only for a packet that the policy's meter has counted.
	Metered bool
}

// NewVariant takes the least MTU along the LSP, or zero.
func NewVariant(push *Push, mtu uint16) Variant {
	if push == nil {
		return unknown
	}
	v := Variant{push.Layout, push}
	v.MTU = mtu
	return v
}

// WithMeter is for a variant whose hooks are all the policy's own, and so the same on each path.
func (v Variant) WithMeter() Variant {
	if metered, mtu := v.Push.ForMeter, v.MTU; metered != nil {
		v.Layout = metered.Layout
		v.Terms = Terms{MTU: mtu, Metered: true}
	}
	return v
}

// Refused returns a variant that no packet gets.
func Refused(why policy.Outcome) Variant { return Variant{Layout: Layout{Terms: Terms{Refusal: why}}} }

var unknown = Refused(policy.Unknown)

// Fits reports whether a payload of so many bytes can take the variant, on a link with the given MTU.
func (v *Variant) Fits(payload int, mtu uint16) bool {
	// Zero wraps to the highest value.
	return payload+4*int(v.Words) <= int(min(v.MTU-1, mtu-1))+1
}

// Of returns one policy's variant.
func (p *Policies) Of(index int) *Variant {
	if p == nil || uint(index) >= uint(len(p.ByPolicy)) {
		return &unknown
	}
	return &p.ByPolicy[index]
}

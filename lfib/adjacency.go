package lfib

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/prefix"
)

// Compiled is for package fastpath: the ways, and the prefixes of each routing
// table with the slots of their routes. Their types are internal, and may change.
func (s *Snapshot) Compiled() (*adjacency.Table, []prefix.Table) { return &s.compiled, s.matches }

func (w *Way) policies() *adjacency.Policies {
	if w.Path == nil {
		return nil
	}
	return w.Path.Policies
}

func (w *Way) compile() adjacency.Adjacency {
	if w.Group != nil {
		return w.Group.compile()
	}
	if w.State != Up {
		return adjacency.Adjacency{}
	}
	var header [adjacency.HeaderRoom]byte
	hop := adjacency.NextHop(append(append(header[:0], w.MACs[:]...), w.Tags[:w.TagBytes]...), w.Device, w.Port, w.MTU, w.NoMNA)
	switch path := w.Path; {
	case path == nil:
		return hop
	case path.Push != nil:
		return hop.WithPush(path.Push, path.TC, path.HasTC, path.OwnLabel)
	case path.Hooked || path.Plan == nil:
		return adjacency.Adjacency{}
	default:
		return hop.WithPush(adjacency.NewPush(path.Plan, func(uint16) (uint8, bool) { return 0, false }), path.TC, path.HasTC, false)
	}
}

// compile reads nothing of the legs' ways, so that those can change alone.
func (g *Group) compile() adjacency.Adjacency {
	var shares []adjacency.Share
	for _, leg := range g.Legs {
		share := adjacency.Share{Way: leg.Way, Out: leg.Out}
		if g.Mixed {
			share.Out |= uint32(leg.Op) << adjacency.OpShift
		}
		for range leg.Weight {
			shares = append(shares, share)
		}
	}
	if len(shares) > adjacency.MostShares {
		shares = nil
	}
	switch {
	case g.Mixed:
		return adjacency.Group(adjacency.Mixed, shares)
	case len(g.Legs) == 1:
		return adjacency.Group(adjacency.Protected, shares)
	}
	return adjacency.Group(adjacency.Balanced, shares)
}

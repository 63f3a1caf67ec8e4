package tables

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/mgmt/config"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

const (
	defaultRLD   = 255
	leastIPv6MTU = 1280
)

// plannedPath is a path, or a variant of one, planned. path is nil if it cannot be.
type plannedPath struct {
	source   *config.Path
	path     *lfib.Path
	problems config.Problems
	// refusal is the planner's, if the problems come from there.
	refusal error
}

func (b *base) planPaths(faulty parts) (problems config.Problems) {
	for i := range b.cfg.Paths {
		source := &b.cfg.Paths[i]
		if faulty.has("paths", i) {
			continue
		}
		planned := b.plan(source, pathWay)
		planned.problems = append(planned.problems, b.checkIPv6Room(planned)...)
		if source.Monitor != nil && !b.cfg.CanProbe() {
			planned.problems = append(planned.problems, config.Problem{
				Key: "monitor", Cause: "the node has no address to probe from", Mend: "add one to node.addresses",
			})
		}
		b.paths[source.Name] = planned
		problems = append(problems, planned.problems.Under(itemKey("paths", i))...)
	}
	for i, port := range b.cfg.Ports {
		if port.Pseudowire != nil {
			problems = append(problems, b.circuitProblems(port.Pseudowire).Under(itemKey("ports", i)+".pseudowire")...)
		}
	}
	return problems
}

func (b *base) plan(source *config.Path, kind wayKind) *plannedPath {
	planned := b.planAmong(b.peers, source, kind)
	if planned.path != nil {
		planned.path.Push.AllowLabels(b.pushing())
	}
	return planned
}

// planAmong plans a path whose nodes are the given ones.
func (b *base) planAmong(peers map[string]*config.Peer, source *config.Path, kind wayKind) *plannedPath {
	e := encoder{base: b, peers: peers}
	path := nas.Path{
		Alone: !valueOr(source.Merge, true), Entropy: source.Entropy, MSD: b.cfg.Node.MSD, Dialect: b.dialect,
		ControlWord: kind&withControlWord != 0, FlowLabel: kind&withFlowLabel != 0,
	}
	var everyone, egress []string
	for i, segment := range source.Segments {
		popper := segment.Nodes[max(len(segment.Nodes)-1, 0):]
		path.Segments = append(path.Segments, nas.Segment{
			Label: segment.Label, Nodes: e.nodes(segment.Nodes), Service: segment.Service || i == len(source.Segments)-1 && endsInService(source, kind),
			Select: e.scope(itemKey("segments", i)+".select", nas.Select, segment.Select, popper),
		})
		everyone = append(everyone, segment.Nodes...)
	}
	if source.Egress != "" {
		egress = []string{source.Egress}
		path.Egress = &e.nodes(egress)[0]
	}
	path.HbH = e.scope("hbh", nas.HbH, source.HbH, append(everyone, egress...))
	path.I2E = e.scope("i2e", nas.I2E, source.I2E, egress)
	path.Move = moveOf(source)

	planned := &plannedPath{source: source, problems: e.problems}
	if e.incomplete || e.problems.Err() != nil {
		return planned
	}
	plan, err := path.Plan()
	if err != nil {
		planned.refusal = err
		planned.problems = append(planned.problems, config.Problem{Cause: fmt.Sprintf("path %q: %v", source.Name, err), Mend: mendFor(err)})
		return planned
	}
	planned.path = &lfib.Path{
		Plan: plan, TC: valueOr(source.TC, 0), HasTC: source.TC != nil, Entropy: source.Entropy, Hooked: e.hooked, Growth: 4 * plan.MostWords(),
		Push: b.layOut(plan),
	}
	return planned
}

// endsInService reports whether the last label only tells the egress what to do with the payload.
func endsInService(source *config.Path, kind wayKind) bool {
	last := source.Segments[len(source.Segments)-1]
	// An explicit null that stands alone is the tunnel's own label.
	return last.Service || kind&asCircuit != 0 || isExplicitNull(last.Label) && len(source.Segments) > 1
}

func isExplicitNull(label uint32) bool {
	return label == nas.LabelIPv4Null || label == nas.LabelIPv6Null
}

func (b *base) layOut(plan *nas.Plan) *adjacency.Push {
	push := adjacency.NewPush(plan, b.stageOf)
	push.AllowMeter(b.pushing())
	return push
}

func (b *base) pushing() adjacency.Actions {
	return adjacency.Actions{StageOf: b.stageOf, MeteringOf: b.meteringOf, Prefill: b.prefill}
}

func (b *base) prefill(code uint16, action nas.PostAction) (at int, ok bool) {
	if tracer, can := b.byCode[roles.Code(code)].action.(datapath.Prefiller); can {
		return tracer.Prefill(action)
	}
	return 0, false
}

func (b *base) meteringOf(code uint16) adjacency.Metering {
	switch action := b.byCode[roles.Code(code)].action.(type) {
	case datapath.Metered:
		if action.TakesEntropy(uint8(code)) {
			return adjacency.MeteredWithEntropy
		}
		return adjacency.Metered
	case datapath.Follower:
		return adjacency.AfterMeter
	}
	return adjacency.Unmetered
}

func (b *base) stageOf(code uint16) (stage uint8, hooked bool) {
	bound := b.byCode[roles.Code(code)]
	if bound == nil {
		return 0, false
	}
	_, hooked = bound.action.(roles.Encapsulator)
	return uint8(bound.definition.Stage), hooked
}

// checkIPv6Room warns of a path that leaves IPv6 less than it needs of a link that has enough (RFC 8200 §5).
func (b *base) checkIPv6Room(planned *plannedPath) config.Problems {
	hop := b.hops[planned.source.Via]
	if planned.path == nil || hop == nil {
		return nil
	}
	at := slices.IndexFunc(b.cfg.Ports, func(port config.Port) bool { return port.Name == hop.Port })
	if at < 0 {
		return nil
	}
	mtu, overhead := cmp.Or(b.cfg.Ports[at].MTU, defaultMTU), 4*planned.path.Plan.Words()
	if mtu < leastIPv6MTU || mtu-overhead >= leastIPv6MTU {
		return nil
	}
	return config.Problems{{
		Cause: fmt.Sprintf("path %q adds %d bytes, which leaves %d of the MTU of port %q, and IPv6 needs %d",
			planned.source.Name, overhead, mtu-overhead, hop.Port, leastIPv6MTU),
		Mend: fmt.Sprintf("raise the MTU to %d, carry less, or send only IPv4 this way", leastIPv6MTU+overhead), Warning: true,
	}}
}

func moveOf(source *config.Path) (move int) {
	for _, action := range source.HbH {
		move += int(valueOr(action.Move, 0))
	}
	return move
}

func mendFor(err error) string {
	switch {
	case errors.Is(err, nas.RLDExceeded):
		return "carry fewer or shorter actions, take another way, or correct the peer's rld"
	case errors.Is(err, nas.MSDExceeded):
		return "raise node.msd, or use fewer segments or actions"
	case errors.Is(err, nas.Incapable):
		return "remove those actions, take another way, or correct what peers and post_stack say"
	case errors.Is(err, nas.Overflow):
		return "carry fewer or shorter actions in that scope"
	}
	return "change that action"
}

func (e *encoder) nodes(names []string) []nas.Node {
	nodes := make([]nas.Node, len(names))
	for i, name := range names {
		peer := e.peers[name]
		if peer == nil {
			e.incomplete = true
			continue
		}
		nodes[i] = nas.Node{Name: name, Capable: valueOr(peer.MNA, true), RLD: cmp.Or(peer.RLD, defaultRLD), PostStackRLD: peer.PostStackRLD}
	}
	return nodes
}

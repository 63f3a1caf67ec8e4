// Package fastpath holds the run-to-completion worker and its burst path.
//
// The burst path does for many frames at once what package roles states for one.
// Each stage is a loop over a set of frames with as few branches as can be, and
// keeps no cache of earlier traffic. A frame that is rare or wrong is left,
// unchanged, to the rules. packets.go has what the stages know of the frames.
// The stages, in the order in which a frame meets them:
//
//	receive.go      the port, and MPLS, IP or an attachment circuit
//	scan.go         the bottom of the stack and the special labels
//	lookup.go       the label's entry
//	alike.go        one reading for stacks that differ only in labels and data
//	stack.go        the sub-stacks and entropy pairs, and whether they are sound
//	ends.go         stacks that end here
//	substacks.go    which sub-stacks run and go
//	headers.go      their post-stack headers
//	ip.go           the header of a bare packet, or of one whose stack ends here
//	route.go        its route
//	watch.go        what a trace wants
//	actions.go      the actions, in stack order
//	flags.go        those that are flags
//	batch.go        those that need no call
//	hops.go         those that write down the hop
//	calls.go        those that need one
//	balance.go      ECMP and backups; balance_early.go has legs that differ in their operation
//	edit.go         what the actions asked for, and headers that go; edit_hops.go has the usual insertion
//	swap.go         swap and pop
//	pseudowire.go   into and out of pseudowires
//	policy.go       the first policy that matches
//	forward.go      the TTL of a routed packet
//	push.go         a path onto a payload
//	tunnel.go       a path onto a stack; tunnel_*.go have copies and merges, headers, hooks and the plan
//	encapsulate.go  the work of actions as they are pushed
//	meter.go        that work for a slice and a marked flow, with no call
//	send.go         the Ethernet header
//
// A burst of plain swaps whose stacks have one shape is sent in one loop: see train.go.
package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/internal/prefix"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// burst is one worker's burst path.
type burst struct {
	// These come first, where they are aligned for vectors and cache lines.
	packets
	insertions [width]datapath.Insertion
	interim    interim //nolint:unused // The assembly uses it.
	duties
	stacks
	requests [width]datapath.Requests
	frames   [width]*Frame
	// harmless is what the assembly reads for a lane with no frame.
	harmless address
	sets

	pipeline *roles.Pipeline
	rules    datapath.Rules[*Frame, *roles.Settings]
	node     *datapath.Node
	tables   *lfib.Snapshot
	labels   lfib.LabelView
	routes   lfib.RouteView
	ways     []adjacency.Adjacency
	wayKinds []adjacency.Kind
	policies []*adjacency.Policies
	prefixes []prefix.Table
	compiled

	// calls has a row for actions in the stack, and one for those after it.
	calls    [2][width]roles.Call
	outcomes [width]roles.Outcome
	batch    datapath.Batch
	hops     datapath.Hops
	// foreseen has the index of the way by which each frame would leave as things stand.
	foreseen [width]uint32
	// steps are the actions of the round in hand, which lie in one layer of due. The alike have one for all.
	steps      [width]step
	sharedStep step
	layer      int
	// asked says that requests may hold something.
	asked       bool
	counted     [width]set
	headers     [width]headers
	cursors     [mostDue][width]headerCursor
	flags       column[nas.Entry]
	firstRoutes [width]address
	lifted      [width]nas.Entry
	train       train
	likeness    likeness
	splices     [width]splice
	traits      traits
	// hookings describe the pushes of the rehooked.
	hookings [width]adjacency.Hooking
	hooks    [width][mostMergedHooks]adjacency.Hook
	onto     nas.Push
	meters
}

// sets say what is known of the frames in hand.
type sets struct {
	// live are those that the burst path still has work to do on.
	live, left set
	// received have been counted by their port, and looked by their labels.
	received, looked set

	labelled, ipv4, ipv6, circuits set
	// checked had their IPv4 header checked as they were received.
	checked set
	// special have a special label, and so a description of their stack.
	special set
	// alike have the actions of the leader, the first of them, in the same places. Its reading stands for theirs.
	alike  set
	leader int
	reading
	// The nested have a label that ends here under their top entry. The deep were looked up label by label, and the unknown have one without an entry.
	nested, deep, unknown set
	// A label forwards those that are switched. The stack of the others ends here, in a routing table or in a pseudowire.
	switched, ended, wired set
	// routed have been counted by their route.
	routed, blackholed set
	// leaked were counted by a route into another table before that.
	leaked set
	// byKind sorts frames by their way out.
	byKind [adjacency.Kinds]set

	// The actions of the acted have run, and an unknown one was skipped for some.
	acted, skipped set
	// early had their leg chosen before their actions ran.
	early          set
	hashed, backup set
	// The grown have a hop inserted, and a path still to come.
	grown set
	// varied get another push than their way's, and hooked one whose actions have work to do. The unmetered found their meter closed.
	varied, hooked, unmetered set
	// The tunnelled may have entries beneath a path, which the spliced got by its Splice. The hooks of the rehooked lie elsewhere than the path's.
	tunnelled, spliced, rehooked set

	// The summed have so many bytes.
	summed      set
	summedBytes uint64
}

// reading is the sets that the reading of the sub-stacks makes.
type reading struct {
	// The pointing have a sub-stack with the P bit. The placed have headers side by side, and an offset for each but the first.
	withNAS, pointing, withHeaders, placed set
	// These have a set for each layer of duties.due. The busy have an action in the stack.
	dueSets, busy, beyondRLD, dueHeaders [mostDue]set
	// exposing pop the label over a sub-stack, and lose a header if they are shedding.
	exposing, shedding set
}

func newBurst(pipeline *roles.Pipeline) *burst {
	b := &burst{pipeline: pipeline, rules: pipeline.Inside()}
	b.node, b.harmless = b.rules.Node(), addressOf(b)
	b.batch = datapath.Batch{
		Node: b.node, Entries: (*[width]nas.Entry)(b.action[:]), Lengths: (*[width]uint32)(b.length[:]), Requests: &b.requests, Exposed: b.exposed,
	}
	b.hops = datapath.Hops{Node: b.node, Requests: &b.requests, Insert: b.insert}
	b.onto.Reserve(0x10000 / 4)
	for i := range len(b.calls) * width {
		call := &b.calls[i/width][i%width]
		call.Worker, *siteOf(call) = b.node.Worker, datapath.Site{Node: b.node, Caller: caller{b}}
	}
	return b
}

// These give the first way, which each lane has at the start, to a table with none.
var noWays, noKinds = []adjacency.Adjacency{{}}, []adjacency.Kind{adjacency.Unusable}

// process runs the frames to completion on one version of the tables, and returns how many the rules got.
func (b *burst) process(frames []*Frame) (ruled int) {
	if tables := b.pipeline.Refresh(); tables != b.tables {
		b.tables, b.labels, b.routes = tables, tables.LabelsOf(b.node.Worker), tables.RoutesOf(b.node.Worker)
		ways, prefixes := tables.Compiled()
		b.ways, b.wayKinds, b.policies, b.prefixes = ways.Ways, ways.Kinds, ways.Policies, prefixes
		if len(b.ways) == 0 {
			b.ways, b.wayKinds = noWays, noKinds
		}
		if b.rules.Settings() != b.settings {
			b.compile(b.rules.Settings())
		}
	}
	b.node.ExpectFrames(len(frames))
	for len(frames) > 0 {
		next := frames[:min(len(frames), longestTrain)]
		for frames, next = frames[len(next):], b.sendTrain(next); len(next) > 0; {
			count := copy(addressesOf(b.frames[:]), addressesOf(next))
			b.forward(count)
			ruled += b.left.count()
			b.leaveToRules()
			next = next[count:]
		}
	}
	return ruled
}

// takeInHand forgets the last frames.
func (b *burst) takeInHand(count int) {
	if b.tunnelled != 0 {
		b.beneath = column[uint32]{}
	}
	b.sets = sets{}
	b.live, b.node.Editing = 1<<count-1, 0
	if b.asked {
		b.requests, b.asked = [width]datapath.Requests{}, false
	}
	if b.hasHigh {
		b.stacks = stacks{}
	}
}

func (b *burst) forward(count int) {
	b.takeInHand(count)
	defer b.survive()
	if b.receive(count); b.labelled&b.live != 0 {
		b.readStacks(b.labelled & b.live)
	}
	if routable := (b.ipv4 | b.ipv6 | b.ended&^b.wired) & b.live; routable != 0 {
		b.route(routable)
	}
	if b.node.Watch != nil {
		b.watch()
	}
	if b.withNAS&b.live != 0 {
		b.runActions()
	}
	b.chooseWays()
	b.rewrite()
	b.node.MNA.Received += uint64((b.withNAS &^ b.left).count())
	b.node.MNA.SkippedUnknown += uint64(b.skipped.count())
}

// readStacks looks up the frames' labels, and settles what is to run and what is to go.
func (b *burst) readStacks(frames set) {
	if b.lookUp(frames); b.special&b.live != 0 {
		b.readSubStacks(b.special & b.live)
		b.settleSubStacks()
	}
	if b.unknown != 0 {
		b.drop(b.unknown&b.live, roles.UnknownLabel)
	}
}

// chooseWays leaves each frame with one next hop, and with the stack that its actions asked for.
func (b *burst) chooseWays() {
	if b.blackholed != 0 {
		b.drop(b.blackholed&b.live, roles.Blackhole)
	}
	if b.byKind[adjacency.Protected]|b.byKind[adjacency.Balanced]|b.byKind[adjacency.Mixed] != 0 {
		b.balance()
	}
	b.leave(b.byKind[adjacency.Unusable] & b.live)
	if (set(b.node.Editing)|b.exposing|b.shedding)&b.live != 0 {
		b.edit()
	}
}

// pushing returns the frames whose way has a path.
func (b *burst) pushing() set {
	return b.byKind[adjacency.Short] | b.byKind[adjacency.Long] | b.byKind[adjacency.Hashed]
}

// direct returns the frames whose way is one next hop.
func (b *burst) direct() set { return b.byKind[adjacency.Plain] | b.pushing() }

// rewrite takes the frames by what is done to them. The assembly sends most as it goes.
func (b *burst) rewrite() {
	plain, pushing := b.byKind[adjacency.Plain], b.pushing()
	var bare, matched set
	if frames := b.switched & plain & b.live; frames != 0 {
		bare = b.switchToNextHops(frames)
	}
	if frames := b.switched & pushing & b.live; frames != 0 {
		bare |= b.pushOntoStacks(frames)
	}
	if b.live == 0 {
		return
	}
	if bare|b.circuits != 0 {
		b.popToIP(bare)
		b.sendAsIP(bare & plain & b.live)
		b.enterPseudowires(b.circuits & b.live)
	}
	if b.settings.Policies != nil {
		matched = b.matchPolicies((b.routed | b.circuits) & pushing & b.live)
	}
	payloads := bare | b.routed | b.circuits
	if hasVectors && payloads&b.live != 0 {
		b.sendPayloads(payloads&b.live, matched)
	}
	if b.live == 0 {
		return
	}
	payloads &^= b.hooked
	b.applyPolicies(payloads & matched & b.live)
	b.forwardIP(payloads & b.routed & b.live)
	b.leavePseudowires(b.wired & b.live)
	b.pushOntoPayloads(payloads & pushing & b.live)
	b.encapsulate()
	b.openMeters(b.unmetered & b.live)
	b.sendAsIP(payloads & plain & b.live)
	b.sendAll(b.live, etherMPLS)
}

// survive keeps the worker if the burst path itself fails. The frames that it held are lost, and counted.
func (b *burst) survive() {
	if fault := recover(); fault != nil {
		b.rules.NoteFault(fault)
		b.leave(b.live &^ b.received)
		b.discard(b.live, roles.InternalError)
	}
}

// noteFault is deferred where a failure costs no frame, or the caller counts those that it does.
func (b *burst) noteFault() {
	if fault := recover(); fault != nil {
		b.rules.NoteFault(fault)
	}
}

// leave gives frames that are as they were received to the rules.
func (b *burst) leave(frames set) { b.live, b.left = b.live&^frames, b.left|frames }

// drop is for frames that are as they were received, of which a trace may want a report.
func (b *burst) drop(frames set, reason roles.Reason) {
	if b.node.Watch != nil {
		b.leave(frames)
	} else if frames != 0 {
		b.discard(frames, reason)
	}
}

func (b *burst) discard(frames set, reason roles.Reason) {
	for b.live &^= frames; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.node.Ports[b.in[i]].Ends[reason]++
		b.frames[i].Dest = Discard
	}
}

// leaveToRules takes back what the rules will count again, and has them process the frames.
func (b *burst) leaveToRules() {
	for frames := b.left; frames != 0; frames = frames.rest() {
		i := frames.first()
		if b.grown.has(i) {
			b.removeHop(i)
		}
		if b.received.has(i) {
			uncount(&b.node.Ports[b.in[i]].Received, b.length[i])
		}
		if b.looked.has(i) {
			b.uncountLabels(i)
		}
		b.uncountRoute(i)
		var asked *datapath.Requests
		if b.acted.has(i) {
			asked = &b.requests[i]
		}
		b.rules.Process(b.frames[i], asked)
	}
}

func uncount(counter *lfib.Counter, length uint32) {
	counter.Packets--
	counter.Bytes -= uint64(length)
}

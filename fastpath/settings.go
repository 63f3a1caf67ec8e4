package fastpath

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
	"github.com/mna-lsr/mna-lsr/roles"
)

// compiled is the node's settings as tables, so that the stages look up what they would otherwise branch on.
type compiled struct {
	settings *roles.Settings
	key      datapath.FlowKey
	ports    []port
	devices  []device
	// filters and clamps say that some port has an MNA filter, or an MSS.
	filters, clamps bool

	// pipeTTL is, for each TTL mode, 255 if that means pipe, and otherwise 0.
	pipeTTL [lanes]nas.Entry
	// keeps has, for each TTL mode and operation, the bits of the new top entry that stay as they are.
	keeps [4][4]nas.Entry

	bound   [datapath.Codes]*boundAction
	stageOf adjacency.StageOf
	reroute *boundAction
	// hookFormats has the formats of each code whose action is an Encapsulator.
	hookFormats [512]roles.Format
	// headerTop is the first word of an empty post-stack header. The opcodes say where one lies, and when it runs.
	headerTop                    nas.Entry
	offsetOpcode, orderingOpcode uint32
	actionUBit                   bool
	// unread marks the entries past the RLD.
	unread set
	// treatments is indexed by scope, format, the U bit and code.
	treatments [1 << 14]treatment
}

// The places of the scope, the format and the U bit in an index into the treatments.
const scopeShift, formatShift, dropShift = 12, 10, 9

func rowOf(scope nas.Scope, format adjacency.Format) uint16 {
	return uint16(scope)<<scopeShift | uint16(format)<<formatShift
}

func (c *compiled) treatment(row uint16, dropIfUnknown bool, code uint16) treatment {
	return c.treatments[(row|uint16(oneIf(dropIfUnknown))<<dropShift|code)&(1<<14-1)]
}

type port struct {
	*roles.Port
	index uint16
	table uint32
	// header is the length of its Ethernet header, if that has one tag at most.
	header uint32
	// addressing is for the assembly's test of that header.
	addressing addressing
	// mac is the address as the high 48 bits of a little-endian load.
	mac uint64
	// exit is how frames leave an attachment circuit, but for their MACs.
	exit adjacency.Adjacency
}

// addressing is the 12 bytes before the EtherType of a frame from the port to itself. Each bit of its sets stands for two of them.
type addressing struct {
	mask, want [16]byte
	// A frame must have all the needed, and must not have all of the source.
	needed, source uint32
	// labelled is the EtherType of MPLS, or none if the port refuses that.
	labelled uint32
}

func addressingOf(in *roles.Port) addressing {
	a := addressing{needed: 0b000111, source: 0b111000, labelled: etherMPLS}
	want, mask := slices.Concat(in.MAC[:], in.MAC[:]), allOnes[:12]
	if in.VLAN != 0 {
		want = binary.BigEndian.AppendUint32(want[tagLength:], etherVLAN<<16|uint32(in.VLAN))
		mask = binary.BigEndian.AppendUint32(slices.Clone(mask[tagLength:]), ^uint32(priorityBits))
		a.needed, a.source = 0b110001, 0b001110
	}
	if in.NoMPLS {
		a.labelled = math.MaxUint32
	}
	copy(a.want[:], want)
	copy(a.mask[:], mask)
	return a
}

type device struct {
	untagged *port
	// byVLAN is indexed by the outer tag, and gives an index into vlans, whose first is empty.
	byVLAN *[4096]uint16
	vlans  []vlan
}

// vlan is the ports of one outer tag.
type vlan struct {
	single *port
	double []*port
}

type boundAction struct {
	roles.Binding
	roles.Definition
	runner            roles.BurstRunner
	encapsulator      roles.Encapsulator
	burstEncapsulator roles.BurstEncapsulator
	metered           datapath.Metered
	batched           datapath.Batched
	tracer            datapath.Tracer
}

func (c *compiled) compile(settings *roles.Settings) {
	*c = compiled{settings: settings, key: datapath.Seed(settings.HashSeed), ports: make([]port, len(settings.Ports))}
	for i := range settings.Ports {
		c.compilePort(uint16(i), &settings.Ports[i])
	}
	for _, mode := range []lfib.TTLMode{lfib.NodeMode, lfib.Uniform, lfib.Pipe} {
		popped := ^nas.MaskTCTTL
		if mode == lfib.Pipe || mode == lfib.NodeMode && settings.Pipe {
			c.pipeTTL[mode], popped = 255, ^nas.Entry(0)
		}
		c.keeps[mode][lfib.Swap], c.keeps[mode][lfib.Pop], c.keeps[mode][lfib.PHP] = bottom, popped, popped
	}
	c.unread = ^set(0) << max(settings.RLD, 0)
	const headerType = 1
	dialect := settings.Dialect
	c.headerTop, c.actionUBit = nas.Entry(dialect.FirstNibble)<<28|headerType, dialect.ActionUBit
	const noOpcode = nas.OpcodeExtension + 1
	c.offsetOpcode, c.orderingOpcode = uint32(dialect.OffsetOpcode), uint32(cmp.Or(dialect.OrderingOpcode, noOpcode))
	c.compileActions()
}

func (c *compiled) isPipe(mode lfib.TTLMode) bool { return c.pipeTTL[mode&3] != 0 }

func (c *compiled) compilePort(index uint16, settings *roles.Port) {
	p := &c.ports[index]
	*p = port{Port: settings, index: index, table: settings.Table, mac: binary.LittleEndian.Uint64(append([]byte{0, 0}, settings.MAC[:]...))}
	if p.header = ethernetLength; p.VLAN != 0 {
		p.header += tagLength
	}
	p.addressing = addressingOf(settings)
	if p.IsGap() {
		return
	}
	hop := p.NextHop(index, [6]byte{})
	p.exit = adjacency.NextHop(append(hop.MACs[:], hop.Tags[:hop.TagBytes]...), p.Device, index, p.MTU, false)
	c.filters, c.clamps = c.filters || p.Filter != nil, c.clamps || p.MSS != 0
	for int(p.Device) >= len(c.devices) {
		c.devices = append(c.devices, device{})
	}
	dev := &c.devices[p.Device]
	if p.VLAN == 0 {
		dev.untagged = p
		return
	}
	if dev.byVLAN == nil {
		dev.byVLAN, dev.vlans = new([4096]uint16), make([]vlan, 1)
	}
	place := &dev.byVLAN[p.VLAN&vlanBits]
	if *place == 0 {
		*place, dev.vlans = uint16(len(dev.vlans)), append(dev.vlans, vlan{})
	}
	if v := &dev.vlans[*place]; p.InnerVLAN == 0 {
		v.single = p
	} else {
		v.double = append(v.double, p)
	}
}

func (c *compiled) compileActions() {
	for _, binding := range c.settings.Bindings {
		bound := &boundAction{Binding: binding, Definition: binding.Action.Definition()}
		bound.runner, _ = binding.Action.(roles.BurstRunner)
		bound.encapsulator, _ = binding.Action.(roles.Encapsulator)
		bound.burstEncapsulator, _ = binding.Action.(roles.BurstEncapsulator)
		bound.metered, _ = binding.Action.(datapath.Metered)
		bound.batched, _ = binding.Action.(datapath.Batched)
		bound.tracer, _ = binding.Action.(datapath.Tracer)
		if bound.encapsulator != nil {
			c.hookFormats[binding.Code] = bound.Formats
		}
		if c.bound[binding.Code] = bound; bound.MarksReroute {
			c.reroute = bound
		}
	}
	c.stageOf = func(code uint16) (stage uint8, hooked bool) {
		if bound := c.bound[code]; bound != nil && bound.encapsulator != nil {
			return uint8(bound.Stage), true
		}
		return 0, false
	}
	for scope := range nas.ReservedScope {
		for format := range adjacency.FormatPostStack + 1 {
			for code := range datapath.Codes {
				row := c.treatments[rowOf(scope, format):]
				row[code], row[1<<dropShift|code] = c.treatmentOf(scope, format, code, false), c.treatmentOf(scope, format, code, true)
			}
		}
	}
}

func (c *compiled) treatmentOf(scope nas.Scope, format adjacency.Format, code int, dropIfUnknown bool) treatment {
	bound, dialect, inStack := c.bound[code], c.settings.Dialect, format <= adjacency.FormatC
	if format == adjacency.FormatPostStack && code < adjacency.FirstFlag && nas.InStackOnly(uint8(code)) {
		bound = nil
	}
	switch {
	case code == nas.OpcodeNoOp:
		return skipped
	case code == nas.OpcodeFlags && inStack:
		return flagged
	case bound != nil && (bound.Formats&(1<<format) == 0 || !bound.HasScope(scope)):
		return failed
	case bound != nil && bound.OnlyCounts:
		return counted
	case bound != nil:
		return called
	case inStack && dialect.Enabled && code != nas.OpcodeReserved &&
		(code == int(dialect.OffsetOpcode) || code == int(dialect.OrderingOpcode) || code == nas.OpcodeEndOffset):
		return skipped
	case dropIfUnknown || code == nas.OpcodeExtension:
		return refused
	}
	return unknown
}

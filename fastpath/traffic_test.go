package fastpath_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/mna-lsr/mna-lsr/nas"
)

// traffic makes frames for testdata/everything.yaml.
type traffic struct {
	*rand.Rand
	// rare is set once the frame in the making has something that the burst path need not take.
	rare bool
}

func pick[T any](g *traffic, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *traffic) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *traffic) rarely(n int) bool {
	happens := g.oneIn(n)
	g.rare = g.rare || happens
	return happens
}

var ownMAC = []byte{2, 0, 0, 0, 1, 1}

func (g *traffic) port() (device uint16, tags []byte) {
	if device = pick[uint16](g, 0, 0, 0, 0, 1, 2, 3); device == 0 && g.oneIn(3) {
		tags = pick(g, []byte{0x81, 0, 0, 10}, []byte{0x88, 0xa8, 0, 10, 0x81, 0, 0, 20}, []byte{0x81, 0, 0, 30}, []byte{0x81, 0, 0, 30, 0x81, 0, 0, 5})
	}
	return device, tags
}

func (g *traffic) next() arrival {
	device, tags := g.port()
	return g.on(device, tags, !g.oneIn(3))
}

// row is varied frames of one port, as a receive queue gives them.
func (g *traffic) row(count int) (arrivals []arrival) {
	device, tags := g.port()
	percentLabelled := pick(g, 0, 0, 3, 60, 100)
	for range count {
		if len(tags) == 4 {
			tags[2] = pick[byte](g, 0, 0, 0xe0, 0x10)
		}
		arrivals = append(arrivals, g.on(device, tags, g.IntN(100) < percentLabelled))
	}
	return arrivals
}

func (g *traffic) on(device uint16, tags []byte, labelled bool) arrival {
	g.rare = false
	a := arrival{device: device}
	if g.rarely(50) {
		tags = []byte{0x81, 0, 0x20, pick[byte](g, 0, 99)}
	}
	etherType, body := g.ip()
	if labelled {
		etherType, body = 0x8847, g.labelled(body)
	}
	a.frame = slices.Concat(ownMAC, []byte{2, 0, 0, 0, 9, 9}, tags, binary.BigEndian.AppendUint16(nil, etherType), body)
	a.frame = append(a.frame, make([]byte, max(60-len(a.frame), 0))...)
	for g.rarely(8) && len(a.frame) > 0 {
		if g.oneIn(5) {
			a.frame = a.frame[:g.IntN(len(a.frame))]
		} else {
			a.frame[g.IntN(min(len(a.frame), 90))] ^= 1 << g.IntN(8)
		}
	}
	a.ordinary = !g.rare
	return a
}

func (g *traffic) ttl() uint8 {
	return pick[uint8](g, 0, 1, 2, 9, 9, 64, 64, 64, 64, 200, 200, 255, 255, 255, 255)
}

func (g *traffic) ip() (etherType uint16, packet []byte) {
	protocol, class, transport := pick[byte](g, 17, 17, 6, 1), pick[byte](g, 0, 0, 10<<2, 46<<2), make([]byte, 8+g.IntN(40))
	if g.rarely(20) {
		transport = make([]byte, 1400+g.IntN(200))
	}
	binary.BigEndian.PutUint32(transport, g.Uint32())
	if len(transport) >= 24 && g.rarely(10) {
		copy(transport[12:], []byte{0x60, 2, 0, 0, 0, 0, 0, 0, 2, 4, 5, 0xb4})
	}
	if g.oneIn(3) {
		header := []byte{0x60 | class>>4, class << 4, 0, 0, 0, 0, protocol, g.ttl(), 0x20, 1, 0xd, 0xb8, 9, 23: 1, 0x20, 1, 0xd, 0xb8, 0, byte(g.IntN(7)), 39: byte(g.Uint32())}
		if binary.BigEndian.PutUint16(header[4:], uint16(len(transport))); g.oneIn(30) {
			copy(header[pick(g, 8, 24):], pick(g, []byte{0xfe, 0x80}, []byte{0xff, 2}, make([]byte, 15)))
			g.rare = true
		}
		return 0x86dd, append(header, transport...)
	}
	header := []byte{0x45, class, 0, 0, 0, 0, pick[byte](g, 0, 0x40, 0x40, 0x20), 0, g.ttl(), protocol, 0, 0, 10, 0, 0, 1, 20, byte(g.IntN(15)), 0, byte(g.Uint32())}
	if g.oneIn(30) {
		copy(header[pick(g, 12, 16):], pick(g, []byte{0}, []byte{127}, []byte{169, 254}, []byte{169, 253}, []byte{224}, []byte{30}))
		g.rare = true
	}
	if g.rarely(40) {
		header = append(header, 1, 1, 1, 1)
		header[0] = 0x46
	}
	binary.BigEndian.PutUint16(header[2:], uint16(len(header)+len(transport)))
	var sum uint32
	for word := range slices.Chunk(header, 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
	}
	sum = sum>>16 + sum&0xffff
	binary.BigEndian.PutUint16(header[10:], ^uint16(sum>>16+sum))
	return 0x0800, append(header, transport...)
}

func isFormatA(word [4]byte) bool { return nas.Stack{word}.At(0).Label() == nas.LabelMNA }

// labelled lays a stack out as an ingress would, or else rarely in any order.
func (g *traffic) labelled(payload []byte) []byte {
	var entries, after nas.Stack
	label := func(value uint32) { entries = entries.Append(nas.NewLabel(value, uint8(g.IntN(8)), g.ttl())) }
	ours := func() uint32 {
		value := pick(g, 93+g.Uint32N(37), 93+g.Uint32N(37), 130+g.Uint32N(3))
		// Whether the one keeps a sub-stack depends on the flow, and the other's leg may on the actions over it.
		g.rare = g.rare || value == 121 || value == 108 && slices.ContainsFunc(entries, isFormatA)
		return value
	}
	wire, plain := g.oneIn(8), g.oneIn(3)
	if wire {
		payload = slices.Concat([]byte{2, 0, 0, 0, 7, 7, 2, 0, 0, 0, 8, 8}, pick(g, nil, []byte{0x81, 0, 0, 5}), []byte{8, 0}, payload)
	}
	wireLabel := pick[uint32](g, 50, 51)
	if wire && wireLabel == 50 {
		after = after.Append(0)
	}
	subStack := func(scope nas.Scope) {
		if plain || g.oneIn(2) {
			return
		}
		if g.rarely(30) {
			scope = nas.Scope(g.IntN(4))
		}
		var header nas.Header
		specs := g.actions()
		if g.oneIn(6) {
			// Headers come and go in many ways, of which the bench's workloads hold the ordinary ones.
			header, g.rare = g.header(), true
			if len(after) > 0 {
				specs = append(specs, nas.Spec{Opcode: nas.OpcodeOffset, Data: uint32(len(after))})
			}
		}
		n, err := nas.Build(scope, specs...)
		if err != nil {
			return
		}
		if nas.Stack(n).Set(0, nas.NewLabel(nas.LabelMNA, 0, g.ttl())); header != nil {
			nas.Stack(n).Set(1, n.FormatB()|1<<11)
			after = append(after, header...)
		}
		entries = append(entries, n...)
	}
	if g.oneIn(8) {
		subStack(nas.HbH)
	}
	if g.oneIn(40) {
		for range 1 + g.IntN(70) {
			label(pick(g, 100, 101, 130+g.Uint32N(3)))
		}
	}
	for range pick(g, 1, 1, 1, 2, 2, 3, 6) {
		switch {
		case g.oneIn(20):
			label(pick[uint32](g, 0, 2, 999))
		case g.rarely(60):
			label(g.Uint32N(16))
		case wire && g.oneIn(2):
			label(130)
		default:
			label(ours())
		}
		if g.oneIn(3) {
			subStack(nas.Select)
		}
		if subStack(nas.HbH); g.oneIn(10) {
			label(nas.LabelEntropy)
			label(16 + g.Uint32N(1000))
		}
	}
	if wire {
		label(wireLabel)
	}
	if subStack(nas.I2E); wire && wireLabel == 50 && !g.oneIn(4) {
		label(16 + g.Uint32N(1000))
	}
	// Many tunnels seldom end at once.
	g.rare = g.rare || !plain && len(entries) > 14 || len(entries) > 60
	entries.Set(len(entries)-1, entries.At(len(entries)-1).WithBottom(true))
	return slices.Concat(entries.Bytes(), after.Bytes(), payload)
}

func (g *traffic) actions() (specs []nas.Spec) {
	for range g.IntN(4) {
		spec := nas.Spec{Opcode: pick[uint8](g, 115, 115, 116, 120, 2, 7), Data: g.Uint32N(1 << 13), FormatB: g.oneIn(2)}
		switch g.IntN(12) {
		case 0:
			spec, _ = nas.Flags(pick(g, 3, 17, 18), pick(g, 3, 5, 17, 49, 50, 200))
		case 1:
			spec.Opcode, spec.Data = 113, g.Uint32N(20)<<2
		case 2:
			spec.Opcode, spec.Data = pick[uint8](g, 3, 4, 5), pick[uint32](g, 1, 1, 2, 0x501)
		case 3:
			spec.Opcode, spec.Data, spec.FormatB, g.rare = pick[uint8](g, 118, 119), g.Uint32N(3)<<8|g.Uint32N(3)<<4, false, true
		case 4:
			spec.Extra = make([]uint32, 1+g.IntN(3))
		case 5:
			if g.rarely(4) {
				spec.Opcode = pick[uint8](g, 112, 127)
			}
		}
		spec.DropIfUnknown = g.oneIn(15)
		specs = append(specs, spec)
	}
	return specs
}

func (g *traffic) header() nas.Header {
	const words, fields = 4, 0xf00000 << 8
	var specs []nas.Spec
	for range g.IntN(3) {
		specs = append(specs, pick(g,
			nas.Spec{Opcode: pick[uint8](g, 115, 116, 120, 2, 4, 113), Extra: make([]uint32, g.IntN(3)), DropIfUnknown: g.oneIn(8)},
			nas.Spec{Opcode: 117, Extra: []uint32{words<<11 | words, fields, 0, 0, 0, 0}},
			nas.Spec{Opcode: 117, Data: 1 << 8, Extra: []uint32{words<<11 | 2*words, fields}},
		))
	}
	header, _ := nas.Dialect{ActionUBit: true}.BuildHeader(specs...)
	return header
}

// train repeats a frame with a change here and there, as the packets of one ingress are nearly alike.
func (g *traffic) train(first arrival, count int) []arrival {
	arrivals, rarity := slices.Repeat([]arrival{first}, count), pick(g, 2, 3, 10, 30)
	deepens := g.oneIn(4)
	for i := range arrivals {
		a := &arrivals[i]
		if deepens {
			a.frame, a.ordinary = g.deepened(a.frame), false
		}
		if len(a.frame) < 18 || !g.oneIn(rarity) {
			continue
		}
		switch a.frame, a.ordinary = slices.Clone(a.frame), false; g.IntN(8) {
		case 0:
			a.frame = a.frame[:g.IntN(len(a.frame))]
		case 1:
			a.frame = append(a.frame, make([]byte, max(pick(g, 100, 1514, 1600)-len(a.frame), 0))...)
		case 2:
			a.device = uint16(g.IntN(4))
		case 6:
			if at := bytes.Index(a.frame[12:18], []byte{8, 0}); at >= 0 {
				_, packet := g.ip()
				a.frame = append(a.frame[:14+at], packet...)
			}
		case 5:
			copy(a.frame[6:], pick(g, ownMAC, []byte{2, 0, 0, 0, 8, 8}, []byte{4, 0, 0, 0, 1, 1}))
		case 3, 4:
			top := nas.View(a.frame[14:])
			top.Set(0, top.At(0).WithLabel(93+g.Uint32N(40)))
		default:
			a.frame[g.IntN(min(len(a.frame), pick(g, 40, 120)))] ^= 1 << g.IntN(8)
		}
	}
	return arrivals
}

// deepened puts up to two more labels at the bottom of an untagged frame's stack.
func (g *traffic) deepened(frame []byte) []byte {
	if len(frame) < 18 || binary.BigEndian.Uint16(frame[12:]) != 0x8847 {
		return frame
	}
	for end := 18; end <= len(frame); end += 4 {
		if frame[end-2]&1 == 0 {
			continue
		}
		entries := slices.Clone(nas.View(frame[14:end]))
		for range g.IntN(3) {
			entries.Set(len(entries)-1, entries.At(len(entries)-1).WithBottom(false))
			entries = entries.Append(nas.NewLabel(pick[uint32](g, 100, 130, 131, 999, 999, 999, 999, g.Uint32N(8)), 0, g.ttl()).WithBottom(true))
		}
		return slices.Concat(frame[:14], entries.Bytes(), frame[end:])
	}
	return frame
}

package workload

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

const vlanCount, firstVLAN = 16, 100

func vlanName(i int) string { return fmt.Sprint("vlan", firstVLAN+i) }

// addVLANs adds their ports, and returns those.
func (n network) addVLANs() []config.Port {
	n.Ports[0].Device = "net_null0"
	for i := range vlanCount {
		n.Ports = append(n.Ports, config.Port{Name: vlanName(i), Device: n.Ports[0].Device, MAC: new(RouterMAC), VLAN: uint16(firstVLAN + i)})
	}
	return n.Ports[len(n.Ports)-vlanCount:]
}

// tagged puts a frame into the VLAN with an index.
func tagged(frame []byte, vlan int) []byte {
	const etherTypeVLAN, macs = 0x8100, 12
	tag := binary.BigEndian.AppendUint32(nil, etherTypeVLAN<<16|uint32(firstVLAN+vlan))
	return slices.Concat(frame[:macs], tag, frame[macs:])
}

// coreOverVLANs has half of the neighbours on a VLAN each, and the others on none.
func coreOverVLANs(b *builder) Traffic {
	t := newTransit(b, 1)
	for i, port := range t.addVLANs() {
		t.NextHops[i].Port = port.Name
	}
	return t.frames(func() Packet {
		index, payload := t.random.IntN(variedEntries), t.anyFlow(percentIPv6)
		payload.length = max(payload.length, Smallest-ethernetHeader)
		packet := t.forward(index, t.plainLabels(), payload)
		if from := t.random.IntN(neighbours); from < vlanCount {
			packet.In = tagged(packet.In, from)
		}
		if to := t.legs[index][0]; to < vlanCount {
			packet.Want = tagged(packet.Want, to)
		}
		return packet
	})
}

func customerMAC(i int) config.MAC { return config.MAC{2, 0, 0, 0, 0x20, byte(i)} }

// providerEdge shares the customers' prefixes among the VRFs. Each of those has its own hosts behind its VLAN, under one label.
func providerEdge(b *builder) Traffic {
	n := newNetwork(b)
	ports, remote := n.addVLANs(), dualCustomers()
	for i := range ports {
		name := ports[i].Name
		ports[i].VRF = name
		n.NextHops = append(n.NextHops, config.NextHop{Name: name, Port: name, MAC: new(customerMAC(i))})
		n.LFIB = append(n.LFIB, config.Label{Label: uint32(firstSegment + i), Op: config.Terminate, VRF: name})
		n.Routes = append(n.Routes, config.Route{Prefix: servers4, VRF: name, Via: name}, config.Route{Prefix: servers6, VRF: name, Via: name})
	}
	labelsOf := func(i int) config.Labels {
		return config.Labels{uint32(firstSegment + i%neighbours), uint32(firstService + i)}
	}
	for i, prefix := range remote {
		n.Routes = append(n.Routes, config.Route{Prefix: prefix, VRF: vlanName(i % vlanCount), Via: neighbourName(i % neighbours), Push: new(labelsOf(i))})
	}
	return n.frames(func() Packet {
		i := n.random.IntN(len(remote))
		vrf := i % vlanCount
		if n.percent(50) {
			packet, payload := n.routedTo(remote[i])
			return Packet{In: tagged(packet.In, vrf), Want: labelled(pushed(payload, labelsOf(i)...)).frame(neighbourMAC(i%neighbours), RouterMAC, payload)}
		}
		top, payload := n.anyEntry(uint32(firstSegment+vrf)), n.anyFlow(percentIPv6)
		payload.length = max(payload.length, Smallest-ethernetHeader)
		in := n.arriving(labelled([]uint32{top}), payload)
		payload.ttl = min(payload.ttl, byte(top)) - 1
		return Packet{In: in, Want: tagged(layers{}.frame(customerMAC(vrf), RouterMAC, payload), vrf)}
	})
}

// pseudowires have a control word, and labels with a TTL of 255 (RFC 4448).
func pseudowires(b *builder) Traffic {
	n := newNetwork(b)
	ports := n.addVLANs()
	for i := range ports {
		name := ports[i].Name
		ports[i].Pseudowire = &config.Pseudowire{Path: name, ControlWord: true}
		n.Paths = append(n.Paths, config.Path{Name: name, Via: neighbourName(i), Segments: []config.Segment{{Label: uint32(firstSegment + i)}, {Label: uint32(firstService + i)}}})
		n.LFIB = append(n.LFIB, config.Label{Label: uint32(firstService + i), Op: config.Terminate, Pseudowire: name})
	}
	carrying := func(frame []byte, to, from config.MAC, stack ...uint32) []byte {
		return append(labelled(stack).with([]uint32{0}).head(to, from, etherTypeMPLS), frame...)
	}
	return n.frames(func() Packet {
		i := n.random.IntN(vlanCount)
		frame, service := layers{}.frame(customerMAC(n.random.IntN(256)), customerMAC(n.random.IntN(256)), n.anyFlow(percentIPv6)), uint32(firstService+i)
		if n.percent(50) {
			return Packet{In: tagged(frame, i), Want: carrying(frame, neighbourMAC(i), RouterMAC, uint32(firstSegment+i)<<12|255, service<<12|255)}
		}
		return Packet{In: carrying(frame, RouterMAC, neighbourMAC(i), n.anyEntry(service)), Want: tagged(frame, i)}
	})
}

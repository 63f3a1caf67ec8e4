package fastpath

import "github.com/mna-lsr/mna-lsr/internal/datapath"

// hash takes the flow's hash of frames whose labels have not been changed.
func (b *burst) hash(frames set) {
	if frames &^= b.hashed; frames == 0 {
		return
	}
	b.hashed |= frames
	others := frames
	if routed, labelled := frames&b.routed, frames&b.switched; hasVectors {
		for rest := (labelled & b.acted).when(b.asked); rest != 0; rest = rest.rest() {
			labelled &^= rest.lowest().when(b.requests[rest.first()].HasEntropy)
		}
		others = frames&^routed&^labelled | b.hashIP(routed, labelled)
	}
	for ; others != 0; others = others.rest() {
		b.flow[others.first()] = b.flowHash(others.first())
	}
}

// hashIP has the assembly take the frames whose payload is IP with ports. It returns the others.
func (b *burst) hashIP(routed, labelled set) (others set) {
	if ipv4 := routed &^ b.ipv6; ipv4 != 0 {
		others = hashIPv4AVX2(b, ipv4)
	}
	if ipv6 := routed & b.ipv6; ipv6 != 0 {
		others |= hashIPv6AVX2(b, ipv6)
	}
	if labelled != 0 {
		others |= hashLabelledAVX2(b, labelled)
	}
	return others
}

// flowHash is that of a frame which has not been changed.
func (b *burst) flowHash(i int) uint32 {
	i &= 63
	switch {
	case b.switched.has(i):
	case b.circuits.has(i):
		return b.key.MixEthernet((*[12]byte)(dataOf(b.frames[i]).pointer()), (b.body[i] - 2).bytes(int(b.size[i])+2)).Sum()
	case b.wired.has(i):
		return b.key.MixIP(b.carried(i)).Sum()
	default:
		ip, size := b.rest(i)
		return b.key.MixIP(ip.bytes(size)).Sum()
	}
	labels, payload := b.labelsOf(i), int(b.depth[i])
	if b.special.has(i) {
		payload += int(b.headerWords[i])
		if entropy := b.entropy.of(i); entropy != 0 {
			return b.key.MixEntropy(sumOf(b.body[i], labels&below(entropy.first())), b.body[i].word(entropy.first()).entry().Label()).Sum()
		}
		if asked := &b.requests[i]; asked.HasEntropy {
			return b.key.MixEntropy(sumOf(b.body[i], labels), asked.Entropy).Sum()
		}
	}
	return b.key.WithLabels(sumOf(b.body[i], labels)).MixIP(b.body[i].word(payload).bytes(int(b.size[i]) - 4*payload)).Sum()
}

// carried returns what follows a frame's stack and headers, or the whole of one without labels.
func (b *burst) carried(i int) []byte {
	words := 0
	if b.labelled.has(i) {
		words = int(b.depth[i])
	}
	if b.withHeaders.has(i) {
		words += int(b.headerWords[i])
	}
	return b.body[i].word(words).bytes(int(b.size[i]) - 4*words)
}

// labelPairs masks the labels of two entries, for each set of them.
var labelPairs = [4]uint64{0, datapath.LabelBits, datapath.LabelBits << 32, datapath.LabelBits<<32 | datapath.LabelBits}

// sumOf adds some entries' labels.
func sumOf(body address, labels set) uint32 {
	var pairs uint64
	for ; labels != 0; body, labels = body.word(4), labels>>4 {
		pairs += body.pair()&labelPairs[labels&3] + (body+8).pair()&labelPairs[labels>>2&3]
	}
	return uint32(pairs>>32 + pairs)
}

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/nas"
)

// stampOf returns the TC and TTL of a frame's new labels over an entry or a payload with those of under.
func (b *burst) stampOf(i int, under nas.Entry) nas.Entry {
	return b.adjacency(i).Stamp(under | b.pipeTTL[b.handling[i&63].mode&3])
}

// pushOntoPayloads takes frames that are known to fit their way.
func (b *burst) pushOntoPayloads(frames set) {
	var hashing, metered set
	for rest := frames &^ b.varied; rest != 0; rest = rest.rest() {
		path := b.adjacency(rest.first()).Push()
		b.path[rest.first()], metered = addressOf(path), metered|rest.lowest().when(path.ForMeter != nil)
	}
	b.meterPaths(metered, forPayload)
	for rest := frames; rest != 0; rest = rest.rest() {
		path, bit := b.layout(rest.first()), rest.lowest()
		hashing, b.hooked = hashing|bit.when(path.Hashed), b.hooked|bit.when(path.Hooked)
	}
	for rest := hashing & b.circuits &^ b.hashed; rest != 0; rest = rest.rest() {
		i := rest.first()
		b.flow[i], b.hashed = b.circuitHash(b.body[i].bytes(int(b.size[i]))), b.hashed|rest.lowest()
	}
	b.hash(hashing)
	b.pushPaths(frames)
}

// pushPaths writes each frame's path with its way's last label.
func (b *burst) pushPaths(frames set) {
	if hasVectors && frames != 0 {
		frames = pushPathsAVX2(b, frames)
	}
	for rest := frames; rest != 0; rest = rest.rest() {
		b.makeRoom(rest.first(), 4*int(b.layout(rest.first()).Words))
	}
	if frames &= b.live; hasVectors && frames != 0 {
		frames = pushPathsAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		path, fills := b.layout(i), adjacency.FillsOf(b.stampOf(i, b.stamp[i]), b.adjacency(i).LastLabel(b.out[i]), b.flow[i])
		fills.SetMarks(b.marks[i])
		if b.headroom(i) < 4*int(path.Words)+overshoot {
			path.WriteExactly(b.body[i].word(-int(path.Words)).words(int(path.Words)), &fills)
		} else {
			writePath(b.body[i], path, fills)
		}
		b.body[i], b.size[i] = b.body[i]-4*address(path.Words), b.size[i]+4*uint32(path.Words)
	}
}

func writePath(end address, path *adjacency.Layout, fills adjacency.Fills) {
	path.Last.Write((*[adjacency.BlockWords][4]byte)(end.word(-adjacency.BlockWords).pointer()), &fills)
	upper := path.UpperBlocks()
	for i := range upper {
		upper[i].Write((*[adjacency.BlockWords][4]byte)(end.word(-(i+2)*adjacency.BlockWords).pointer()), &fills)
	}
}

// pushedHash is the flow's hash once a path is written. That of a frame which came with labels was taken before.
func (b *burst) pushedHash(i int) uint32 {
	if b.hashed.has(i) {
		return b.flow[i]
	}
	words := int(b.push(i).Words)
	payload := b.body[i].word(words).bytes(int(b.size[i]) - 4*words)
	if b.circuits.has(i) {
		return b.circuitHash(payload)
	}
	return b.key.MixIP(payload).Sum()
}

// circuitHash takes a frame that has entered its pseudowire.
func (b *burst) circuitHash(frame []byte) uint32 {
	return b.key.MixEthernet((*[12]byte)(frame), frame[12:]).Sum()
}

package fastpath

import "github.com/mna-lsr/mna-lsr/lfib"

// enterPseudowires makes each frame, less its port's tags, the payload of a push (RFC 4448, raw mode).
func (b *burst) enterPseudowires(frames set) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		if int(b.size[i])+ethernetLength > int(b.adjacency(i).Room) {
			b.leave(frames.lowest())
			continue
		}
		macs := *(*[12]byte)(dataOf(b.frames[i]).pointer())
		b.setPayload(i, b.body[i]-ethernetLength, int(b.size[i])+ethernetLength, 255)
		*(*[12]byte)(b.body[i].pointer()), b.handling[i].mode = macs, lfib.Pipe
	}
}

func (b *burst) leavePseudowires(frames set) {
	for ; frames != 0; frames = frames.rest() {
		if !b.leavePseudowire(frames.first()) {
			b.leave(frames.lowest())
		}
	}
}

// leavePseudowire takes off the stack, the control word and the headers, and puts the port's tags in.
func (b *burst) leavePseudowire(i int) bool {
	out := &b.ports[b.target[i]]
	after := uint16(oneIf(out.Circuit.ControlWord))
	if int(b.size[i]) < 4*int(b.cut[i])+ethernetLength || out.Down || b.incoming[i].TTL() <= 1 || after == 1 && b.body[i].word(int(b.cut[i])).byte()>>4 != 0 {
		return false
	}
	if s := b.headersOf(i); b.withHeaders.has(i) {
		if b.headerWords[i] != 0 && after == 1 {
			return false
		}
		if after = s.headersEnd(after); after != s.lastHeaderEnd() {
			return false
		}
	}
	frame, size := b.body[i].word(int(b.cut[i]+uint32(after))), int(b.size[i])-4*int(b.cut[i]+uint32(after))-ethernetLength
	if size < 2*tagLength {
		return false
	}
	// A customer's tags are no part of the MTU.
	etherType := (frame + 12).uint16()
	tags := oneIf(isTag(etherType)) << oneIf(isTag((frame + 16).uint16()))
	if etherType == etherMACControl || size > int(out.MTU)+tagLength*int(tags) {
		return false
	}
	macs, body := *(*[12]byte)(frame.pointer()), frame+ethernetLength
	b.live &^= only(i)
	b.sendFrame(b.frames[i], &out.exit, body, uint16(size), etherType)
	*(*[12]byte)((body - address(out.exit.HeaderLength)).pointer()) = macs
	return true
}

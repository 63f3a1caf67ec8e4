package fastpath

import "github.com/mna-lsr/mna-lsr/lfib"

// runAlike is all the rounds of a layer, for frames that have the leader's actions.
func (b *burst) runAlike(frames set) {
	leader, action := b.leader&63, &b.sharedStep
	body, due, header := b.body[leader], b.due[b.layer][leader], b.cursors[b.layer][leader]
	for heads := set(due.heads); heads != 0; heads = heads.rest() {
		action.inStack(body.word(int(due.start)+1+heads.first()), heads.has(0), due.scope)
		b.runShared(frames&b.live, action, b.inStackTreatment(action.first.entry(), action.inFormatB, due.scope))
	}
	for at := int(header.next); b.dueHeaders[b.layer].has(leader) && at < int(header.end); at += postStackWords(body.word(at)) {
		b.runShared(frames&b.live, action, b.postStackStep(action, body, at, due))
	}
}

// runShared is one of those rounds.
func (b *burst) runShared(frames set, leaders *step, treated treatment) {
	offset := leaders.first - b.body[b.leader&63]
	switch {
	case frames == 0, b.countShared(frames, leaders.code, treated):
	case treated == called && b.bound[leaders.code].tracer == nil:
		if frames = b.runBatchAlike(frames, leaders, offset); frames != 0 {
			b.callAlike(frames, leaders, offset)
		}
	default:
		b.shareStep(frames, leaders, offset)
		var r round
		r[treated&7] = frames
		b.treat(&r)
		b.runFlags(r[flagged])
	}
}

// countShared counts an action that some frames have all come to, and reports whether that is all there is to do.
func (b *burst) countShared(frames set, code uint16, treated treatment) (done bool) {
	switch treated {
	case counted, called:
		b.node.Actions[code].Runs.Add(b.trafficOf(frames))
	case unknown:
		b.skipped, b.node.MNA.LastUnknown = b.skipped|frames, code
	}
	return treated < called
}

// shareStep gives each frame the leader's, at the same offset into its own body.
func (b *burst) shareStep(frames set, leaders *step, offset address) {
	for ; frames != 0; frames = frames.rest() {
		i := frames.first()
		b.steps[i] = *leaders
		b.steps[i].first = b.body[i] + offset
	}
}

// trafficOf counts frames and their bytes. It remembers the last sum, as the alike run one action after another.
func (b *burst) trafficOf(frames set) lfib.Counter {
	if frames != b.summed {
		b.summed, b.summedBytes = frames, b.sumLengths(frames)
	}
	return lfib.Counter{Packets: uint64(frames.count()), Bytes: b.summedBytes}
}

func (b *burst) sumLengths(frames set) (bytes uint64) {
	if hasVectors {
		return sumLengthsAVX2(b, frames)
	}
	for ; frames != 0; frames = frames.rest() {
		bytes += uint64(b.length[frames.first()])
	}
	return bytes
}

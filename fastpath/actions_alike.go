package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/lfib"
)

// runAlike is all the rounds of a layer, for frames that have the leader's actions.
func (b *burst) runAlike(frames set) {
	body, due, action := b.body[b.leader&63], &b.due[b.layer][b.leader&63], &b.sharedStep
	for heads, row := due.heads, due.row; heads != 0; heads, row = heads.rest(), row|rowOf(0, adjacency.FormatC) {
		b.runShared(frames&b.live, action, b.inStackStep(action, body.word(heads.first()), row, due.scope))
	}
	for at := int(due.next); b.dueHeaders[b.layer].has(b.leader) && at < int(due.end); at += postStackWords(body.word(at)) {
		b.runShared(frames&b.live, action, b.postStackStep(action, body, at, due))
	}
}

// runShared is one of those rounds.
func (b *burst) runShared(frames set, leaders *step, treated treatment) {
	offset := leaders.first - b.body[b.leader&63]
	switch {
	case frames == 0, treated == skipped:
	case treated == counted:
		b.node.Actions[leaders.code].Runs.Add(b.trafficOf(frames))
	case treated == unknown:
		b.skipped, b.node.MNA.LastUnknown = b.skipped|frames, leaders.code
	case treated == called:
		b.callAlike(frames, leaders, offset)
	default:
		for rest := frames; rest != 0; rest = rest.rest() {
			i := rest.first()
			b.steps[i] = *leaders
			b.steps[i].first = b.body[i] + offset
		}
		var r round
		r[treated&7] = frames
		b.treat(&r)
		b.runFlags(r[flagged])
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

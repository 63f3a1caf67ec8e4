package roles

import "github.com/mna-lsr/mna-lsr/lfib"

// The memo spares most packets the stages. What the stages do depends on a
// frame's shape, which is its head less label values, TTLs and action data, and
// on the kind of each entry that they find. So they run once for each such
// case, and a recipe repeats their writes and counts for the packets that follow.
//
// A recipe decides nothing. A packet that it does not fit exactly, such as one
// that expires or is too big, goes to the stages.
type memo struct {
	// recent is the shape of the last frame, which the next is likely to have.
	recent  *shape
	buckets [shapeBuckets]*shape
	// index holds the recipes of all steps, each of which has a window on it.
	index [2 * recipeBuckets]*recipe

	// The pools fill in order and are emptied whole.
	shapes  []shape
	steps   []step
	recipes []recipe
	scripts []script
	// full says that something could not be learned, and since is when that last emptied the memo.
	full  bool
	since int64

	// lessons is how many more this burst may take.
	lessons int
	// mixed says that the last burst had several shapes, so that the next is worth sorting into alike and others.
	mixed         bool
	alike, others [longestSort]*Frame

	pace pace
	jobs [jobsPerTurn]job
	lesson
}

const (
	shapeBuckets  = 256
	recipeBuckets = 1024
	// longestChain bounds the time that a frame can spend looking for its shape.
	longestChain = 8
	maxShapes    = 256
	maxSteps     = 512
	maxRecipes   = 2048
	// lessonsPerBurst and memoLife, in nanoseconds, bound the time that varied traffic can spend on learning.
	lessonsPerBurst = 2
	memoLife        = 1e9
)

// step is one lookup, with a recipe for each kind of entry that it has found.
type step struct {
	by lookup
	// at is the frame's offset of the label or the IP header.
	at      uintptr
	table   uint32
	recipes *[recipeBuckets]*recipe
	// swaps says that a recipe of the step swaps a label in place.
	swaps bool
}

type lookup uint8

const (
	byLabel lookup = iota
	byRoute
	// byFlow picks a leg of the group that the step before found.
	byFlow
)

func (s *step) recipeFor(entry *lfib.Entry) *recipe {
	r := s.recipes[entry.Target%recipeBuckets]
	for r != nil && (r.kind != entry.Kind() || r.step != s) {
		r = r.sibling
	}
	return r
}

// noShape matches no frame, as none has 0 segments.
var noShape shape

func (m *memo) reserve() {
	m.shapes, m.steps, m.recipes = make([]shape, 0, maxShapes), make([]step, 0, maxSteps), make([]recipe, 0, maxRecipes)
	m.scripts = make([]script, 0, maxScripts)
	m.recent, m.pace.turn = &noShape, jobsPerTurn
}

// forget empties the memo, as the ways or the settings that it rests on are about to change.
func (p *Pipeline) forget() {
	p.foldRecipes()
	m := &p.memo
	m.shapes, m.steps, m.recipes, m.scripts = m.shapes[:0], m.steps[:0], m.recipes[:0], m.scripts[:0]
	m.recent, m.full = &noShape, false
	clear(m.buckets[:])
	clear(m.index[:])
}

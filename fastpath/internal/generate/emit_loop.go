package main

// frame is the one that a loop has come to.
type frame struct {
	i    register
	next label
	// left starts with this frame, unless the loop has loaded some columns ahead.
	left   register
	loaded map[string]register
}

// each takes a set that is not empty, and any columns to be loaded a turn ahead.
func each(frames operand, body func(frame), ahead ...string) {
	if len(ahead) > 0 {
		eachAhead(frames, body, ahead)
		return
	}
	f := frame{left: load(frames), next: newLabel("next")}
	start := newLabel("frame").here()
	f.i = first(f.left)
	body(f)
	f.next.here()
	f.left.dropFirst()
	start.on(notZero)
}

// eachAhead spares the instructions that depend on those loads their wait in the processor's scheduler, which would fill.
// The last turn loads from the place after a column's last frame.
func eachAhead(frames operand, body func(frame), columns []string) {
	left := load(frames)
	following := frame{i: first(left), loaded: map[string]register{}}
	for _, column := range columns {
		following.loaded[column] = load(following.at(column))
	}
	start := newLabel("frame").here()
	f := frame{i: load(following.i), next: newLabel("next"), loaded: map[string]register{}}
	sized("TZCNT", writes, left.dropFirst(), following.i)
	for _, column := range columns {
		f.loaded[column] = load(following.loaded[column])
		following.loaded[column].set(following.at(column))
	}
	body(f)
	f.next.here()
	test(left, left)
	start.on(notZero)
}

// eachIfAny takes any set.
func eachIfAny(frames register, body func(frame), ahead ...string) {
	unless(frames, equal, imm(0), func() { each(frames, body, ahead...) })
}

// load returns the frame's value in a column, in a register that the caller may change.
func (f frame) load(column string) register {
	if value, isLoaded := f.loaded[column]; isLoaded {
		delete(f.loaded, column)
		return value
	}
	return load(f.at(column))
}

// at is the frame's place in a column, or in another array of the burst.
func (f frame) at(column string) place { return b.field(column).index(f.i) }

// pointee is what the frame's address in a column stands for.
func (f frame) pointee(column, typeName string) place {
	return f.load(column).memory().as(typeName)
}

func (f frame) bit() register {
	if f.loaded == nil {
		return lowest(f.left)
	}
	return load(imm(0)).setBit(f.i)
}

// addTo adds the frame to a set in memory. That has each frame wait for the last, and so is for rare ones.
func (f frame) addTo(frames place) { frames.or(f.bit()) }

// passOver returns a label that adds the frame to a set, and goes on to the next.
func (f frame) passOver(others place) label {
	return rarely("other", func() {
		f.addTo(others)
		f.next.jump()
	})
}

// addIfAny adds a frame's bit to a set if the last instruction, which gave the value, found that not to be zero.
func addIfAny(frames, bit, value register) { frames.or(load(value).setOn(notZero, bit)) }

// flag notes whether a condition holds, with no branch.
func (f frame) flag(c condition) { f.at("interim.flags").setOn(c) }

// flagged returns those of the frames for which it did.
func flagged(frames operand) register {
	flags := b.field("interim.flags")
	return bothHalves(func(at int) vector { return loadVector(flags.bytes(at, 32)).left(7) }).and(frames)
}

// bothHalves makes a set of the masks for an array that has a byte for each frame.
func bothHalves(mask func(at int) vector) register {
	return mask(32).byteSigns().shiftLeft(32).or(mask(0).byteSigns())
}

// sortInto adds each of the frames to that among some sets which its byte in interim.sorts names.
func sortInto(sets place, frames operand) {
	left, index, kind := load(frames), load(imm(0)), zeroVector()
	start := newLabel("kind").here()
	some := bothHalves(func(at int) vector { return kind.equalBytes(b.field("interim.sorts").bytes(at, 32)) }).and(left)
	sets.index(index).or(some)
	kind.accumulate("VPADDB", bytesOf(1))
	index.add(imm(1))
	left.xor(some)
	start.on(notZero)
}

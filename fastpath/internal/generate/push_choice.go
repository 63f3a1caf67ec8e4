package main

// pathChoice is applyPolicies and meterPaths for one frame. It counts nothing for a frame that it passes over.
type pathChoice struct {
	frame
	way           place
	payload, size register
	// tallies and meters hold the addresses of the node's first.
	tallies, meters place
	// Once chosen, layout is what to push.
	layout        register
	chosen, other label
}

func (c pathChoice) choose() {
	testBit(load(parameter("matched")), c.i)
	rarely("policy", c.applyPolicy).on(carry)
	push := c.layout.set(c.way.field("more")).memory().as("adjacency.Push")
	unmetered := newLabel("unmetered")
	rarely("hooked", func() {
		unmetered.when(push.field("ForMeter"), equal, imm(0))
		c.meterPath(push)
	}).when(push.field("Hooked"), unequal, imm(0))
	unmetered.here()
	c.checkWritable()
	c.chosen.here()
}

// checkWritable passes over a frame whose layout needs a hash that the frame lacks, or more room.
func (c pathChoice) checkWritable() {
	layout := c.layout.memory().as("adjacency.Layout")
	c.other.when(load(layout.field("Hashed")), over, parameter("hashed"))
	checkRoom(c.frame, layout, c.payload, c.other)
}

func (c pathChoice) meterPath(push place) {
	c.layout.set(push.field("ForMeter"))
	c.checkWritable()
	meter := load(c.meters).memory().as("datapath.Meter").after(wayIndex(c.frame).and(named("datapath.PathMeters") - 1))
	c.other.when(meter.field("For"), unequal, c.layout)
	c.pay(meter.held(), load(c.way.field("Count")).add(c.size))
	c.chosen.jump()
}

func (c pathChoice) applyPolicy() {
	variant := c.layout.set(c.at("path")).memory().as("adjacency.Variant")
	tally := load(c.tallies).memory().as("policy.Tally").after(load(c.at("policy"))).held()
	// The packet goes without the actions for a reason, which is counted if the way's own push is sure to be sent.
	reason := newRegister()
	goWithout := rarely("without", func() {
		c.other.when(c.layout.set(c.way.field("more")).memory().as("adjacency.Push").field("Hooked"), unequal, imm(0))
		c.checkWritable()
		tally.field("Counts").index(reason).add(imm(1))
		c.chosen.when(reason, unequal, named("policy.NotSampled"))
		tally.field("skip").sub(imm(1))
		c.chosen.jump()
	})
	because := func(why operand) label {
		return rarely("because", func() {
			reason.set(why)
			goWithout.jump()
		})
	}
	words := load(variant.field("Words"))
	because(variant.field("Refusal")).whenEmpty(words)

	// As adjacency.Variant.Fits.
	size, long := c.size.plus(words, 4), because(named("policy.TooLong"))
	long.when(size, over, load(c.way.field("MTU")))
	long.when(size.offsetBy(-1), over, load(variant.field("MTU")).sub(imm(1)))
	because(named("policy.NotSampled")).when(tally.field("skip"), unequal, imm(0))
	c.checkWritable()
	unless(variant.field("Metered"), equal, imm(0), func() {
		c.pay(policyMeter(load(c.meters).memory().as("datapath.Meter"), load(c.at("policy"))).held(), size)
	})
	tally.field("skip").set(load(tally.field("sample")).sub(imm(1)))
	tally.field("Counts").element(named("policy.Applied")).add(imm(1))
	c.chosen.jump()
}

// holdIfHooked keeps a frame whose path has been written from being sent before its actions are called.
func (c pathChoice) holdIfHooked(hooked place) {
	rarely("held", func() {
		// The layout starts the way's Push, or that one's ForMeter, or else a Variant.
		own, found := load(c.way.field("more")), newLabel("found")
		found.when(c.layout, equal, own)
		found.when(c.layout, equal, own.memory().as("adjacency.Push").field("ForMeter"))
		variant := c.layout.memory().as("adjacency.Variant")
		compare(variant.field("Metered"), imm(0))
		c.layout.set(variant.field("Push"))
		c.layout.setOn(unequal, c.layout.memory().as("adjacency.Push").field("ForMeter"))
		found.here()
		c.at("path").set(c.layout)
		c.at("body").set(c.payload)
		c.at("size").set(c.size)
		c.addTo(hooked)
		c.next.jump()
	}).when(c.layout.memory().as("adjacency.Layout").field("Hooked"), unequal, imm(0))
}

// pay is datapath.Meter.Count for so many bytes after the Ethernet header, which it uses up.
func (c pathChoice) pay(meter place, size register) {
	c.other.when(load(meter.field("Until")).sub(parameter("now")), atLeast, named("datapath.MeterLife"))
	length, shortest := size.add(load(c.way.field("HeaderLength"))), load(named("shortestFrame"))
	compare(length, shortest)
	price := load(meter.field("PerByte")).multiply(length.setOn(under, shortest)).add(meter.field("PerPacket")).apply("SAR", named("datapath.PriceShift"))
	tokens := meter.field("Tokens").follow()
	left := price.negate().add(tokens)
	c.other.on(negative)
	tokens.set(left)
	meter.field("Slice").follow().count(length)
	meter.field("Flow").follow().count(length)
	c.at("interim.piped").or(load(meter.field("Marks")))
}

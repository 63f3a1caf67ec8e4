package roles

import "github.com/mna-lsr/mna-lsr/internal/datapath"

// boundAction is a binding with its definition read.
type boundAction struct {
	Binding
	formats      Format
	scopes       [4]bool
	encapsulator Encapsulator
	stage        Stage
}

// adoptBindings keeps the counters of each code whose action keeps its name.
func (p *Pipeline) adoptBindings() {
	before := p.bound
	p.bound, p.tickers, p.reroute = [codeCount]*boundAction{}, nil, nil
	ticking := map[string]bool{}
	for _, binding := range p.settings.Bindings {
		definition := binding.Action.Definition()
		bound := &boundAction{Binding: binding, formats: definition.Formats, stage: definition.Stage}
		for _, scope := range definition.Scopes {
			bound.scopes[scope&3] = true
		}
		bound.encapsulator, _ = binding.Action.(Encapsulator)
		if ticker, ok := binding.Action.(Ticker); ok && !ticking[binding.Name] {
			p.tickers, ticking[binding.Name] = append(p.tickers, ticker), true
		}
		if definition.MarksReroute {
			p.reroute = bound
		}
		p.bound[binding.Code] = bound
		if old := before[binding.Code]; old == nil || old.Name != binding.Name {
			*p.node.Action(uint16(binding.Code)) = datapath.ActionCounters{}
		}
	}
}

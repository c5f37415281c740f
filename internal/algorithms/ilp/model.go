package ilp

import (
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/air"
	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/algorithms/flowgraph"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/algorithms/solver"
	"github.com/slotmesh/slotmesh/mesh"
)

// Formulation is what the integer models of one scenario have in common.
type Formulation struct {
	air.Model
	commodities []commodity.Commodity
	cliques     [][]int // they cover every conflict
	// Learnt from solutions that the radios could not carry.
	covers   [][]int           // sets of arcs that cannot all share a slot
	tangents map[int][]float64 // by arc: the loads, in bits, at which its power is bounded
}

// NewFormulation covers the conflicts of a model with cliques.
func NewFormulation(model air.Model, commodities []commodity.Commodity) *Formulation {
	n, graph := model.Network, model.Graph()
	f := &Formulation{Model: model, commodities: commodities, tangents: map[int][]float64{}}
	usable, covered := make([]float64, len(n.Arcs)), make([]air.Set, len(n.Arcs))
	for arc := range n.Arcs {
		if covered[arc] = air.NewSet(n); slices.ContainsFunc(commodities, func(c commodity.Commodity) bool { return c.Permits(n, arc) }) {
			usable[arc] = 1
		}
	}
	for a := range n.Arcs {
		for _, b := range graph.Conflicts(a).Arcs() {
			if usable[a]*usable[b] == 0 || covered[a].Has(b) {
				continue
			}
			clique := slices.DeleteFunc(graph.Clique([]int{a, b}, func(arc int) float64 { return usable[arc] }), func(arc int) bool { return usable[arc] == 0 })
			for _, member := range clique {
				for _, other := range clique {
					covered[member].Add(other)
				}
			}
			f.cliques = append(f.cliques, clique)
		}
	}
	return f
}

// Shape says what a Model asks.
type Shape int

// The shapes.
const (
	// Fits asks whether some plan has the given length.
	Fits Shape = iota
	// Counts only asks for whole numbers of slots for the arcs that keep every
	// clique within the length. It is a quick relaxation of Fits.
	Counts
	// Shortest minimises the slots in use.
	Shortest
	// LeastBacklog minimises the sum over the slots of the bits not yet delivered.
	LeastBacklog
)

// use is an arc in a slot.
type use struct{ slot, arc int }

// Model is a time-indexed integer model. A binary says whether an arc is on
// the air in a slot; the commodities flow through the time-expanded network on
// the arcs that are.
type Model struct {
	solver.Model
	*Formulation
	slots  int
	weight float64 // the slots that each of the model's stands for
	unit   float64 // of flow, in bits
	on     [][]int // by slot and arc: the binary, or -1
	graphs []*flowgraph.Graph
	edges  [][]edge // by commodity; an edge's label is its place here
}

type edge struct {
	use        // arc is -1 for an edge inside a node
	buffer int // 1 + the index of the buffer that it fills, or 0
	flow   solver.Term
}

// Size returns about how many variables a model of that length has.
func (f *Formulation) Size(slots int) int { return Size(f.Network, len(f.commodities), slots) }

// Size returns about how many variables a time-indexed model has.
func Size(n *mesh.Network, commodities, slots int) int {
	return slots * (len(n.Arcs)*(1+commodities) + len(n.Stations)*commodities)
}

// Build returns the model, or nil if a demand cannot even cross its route in time.
func (f *Formulation) Build(slots int, shape Shape) *Model {
	m := &Model{Formulation: f, slots: slots, weight: 1, unit: slices.Max(f.Rates)}
	if shape == Counts {
		m.slots, m.weight = 1, float64(slots)
	}
	for _, c := range f.commodities {
		m.unit = min(m.unit, c.Bits)
	}
	for range m.slots {
		m.on = append(m.on, slices.Repeat([]int{-1}, len(f.Rates)))
	}
	for _, c := range f.commodities {
		if !m.addCommodity(c, shape) {
			return nil
		}
	}
	loads := m.addCapacities()
	if m.addConflicts(shape == Shortest); shape != Counts {
		m.addPowers(loads)
	}
	for _, cut := range routes.OwnSlots(f.Model) {
		var terms []solver.Term
		for t := range m.slots {
			terms = append(terms, m.binaries(t, cut.Arcs, -1)...)
		}
		m.AtMost(-cut.Slots, terms...)
	}
	if f.Network.Routing == mesh.RoutingTree {
		m.addTrees()
	}
	return m
}

func (m *Model) addCommodity(c commodity.Commodity, shape Shape) bool {
	g, edges := m.expand(c, shape != Counts && m.Network.Traffic == mesh.TrafficBatch)
	if g.Prune() >= 0 {
		return false
	}
	flows := make([]solver.Term, len(g.Edges))
	for i, ge := range g.Edges {
		// Each flow is a share of the most that its edge can carry.
		e, most, v := &edges[ge.Label], c.Bits, solver.Variable{Upper: 1}
		if e.arc >= 0 {
			most, v.Upper = min(most, m.Rates[e.arc]), m.weight
			if _, head := c.Ends(m.Network.Arcs[e.arc]); shape == LeastBacklog && (c.Outward || m.Network.IsEnd(c.Root, head)) {
				v.Cost = float64(e.slot) * most / m.unit
			}
		}
		e.flow = solver.Term{Variable: m.Add(v), Coef: most / m.unit}
		flows[i] = e.flow
	}
	g.Conserve(&m.Model, flows)
	m.graphs, m.edges = append(m.graphs, g), append(m.edges, edges)
	return true
}

// expand returns a commodity's network. If timed, it has two vertices for each
// station at each boundary between slots, joined by its buffer; otherwise one in all.
func (m *Model) expand(c commodity.Commodity, timed bool) (*flowgraph.Graph, []edge) {
	n, g, stations := m.Network, &flowgraph.Graph{}, len(m.Network.Stations)
	var edges []edge
	join := func(tail, head int, e edge) {
		g.Edges, edges = append(g.Edges, flowgraph.Edge{Tail: tail, Head: head, Label: len(edges)}), append(edges, e)
	}
	first, inner := g.AddVertices(2*stations*(m.slots+1)), edge{use: use{arc: -1}}
	bounded := func(v int) bool { return timed && !math.IsInf(n.Stations[v].BufferBits, 1) }
	// Step counts boundaries in the commodity's direction.
	vertex := func(v, step int, leaving bool) int {
		switch {
		case !timed:
			return first + v
		case leaving && bounded(v):
			return first + 2*(step*stations+v) + 1
		}
		return first + 2*(step*stations+v)
	}
	for step := range m.slots {
		slot, boundary := step, step
		if c.Outward {
			slot, boundary = m.slots-1-step, m.slots-step
		}
		for arc, a := range n.Arcs {
			switch tail, head := c.Ends(a); {
			case !c.Permits(n, arc):
			case n.IsEnd(c.Root, head):
				join(vertex(tail, step, true), flowgraph.Sink, edge{use: use{slot, arc}})
			default:
				join(vertex(tail, step, true), vertex(head, step+1, false), edge{use: use{slot, arc}})
			}
		}
		for v := 0; timed && v < stations; v++ {
			if join(vertex(v, step, true), vertex(v, step+1, false), inner); bounded(v) {
				join(vertex(v, step, false), vertex(v, step, true), edge{use: inner.use, buffer: 1 + boundary*stations + v})
			}
		}
	}
	for _, s := range c.Supplies {
		source := vertex(s.Leaf, 0, true)
		if bounded(s.Leaf) { // own bits wait outside the buffer
			source = g.AddVertices(1)
			for step := range m.slots {
				join(source, vertex(s.Leaf, step, true), inner)
			}
		}
		g.Sources = append(g.Sources, flowgraph.Source{Vertex: source, Amount: s.Bits / m.unit})
	}
	return g, edges
}

// each visits the edges that survived pruning.
func (m *Model) each(visit func(k int, e edge)) {
	for k, g := range m.graphs {
		for _, ge := range g.Edges {
			visit(k, m.edges[k][ge.Label])
		}
	}
}

// addCapacities ties the flows to the binaries and the buffers, and returns each use's load.
func (m *Model) addCapacities() map[use][]solver.Term {
	n, loads := m.Network, map[use][]solver.Term{}
	held := make([][]solver.Term, len(n.Stations)*(m.slots+1))
	m.each(func(_ int, e edge) {
		if e.buffer > 0 {
			held[e.buffer-1] = append(held[e.buffer-1], e.flow)
		}
		if e.arc < 0 {
			return
		}
		if m.on[e.slot][e.arc] < 0 {
			m.on[e.slot][e.arc] = m.Add(solver.Variable{Upper: m.weight, Integer: true})
		}
		loads[e.use] = append(loads[e.use], e.flow)
		m.AtMost(0, solver.Term{Variable: e.flow.Variable, Coef: 1}, solver.Term{Variable: m.on[e.slot][e.arc], Coef: -1})
	})
	for t, on := range m.on {
		for arc, binary := range on {
			if terms := loads[use{t, arc}]; len(terms) > 1 {
				m.AtMost(0, append(slices.Clone(terms), solver.Term{Variable: binary, Coef: -m.Rates[arc] / m.unit})...)
			}
		}
	}
	for i, terms := range held {
		if terms != nil {
			m.AtMost(n.Stations[i%len(n.Stations)].BufferBits/m.unit, terms...)
		}
	}
	return loads
}

func (m *Model) binaries(slot int, arcs []int, coef float64) []solver.Term {
	var terms []solver.Term
	for _, arc := range arcs {
		if j := m.on[slot][arc]; j >= 0 {
			terms = append(terms, solver.Term{Variable: j, Coef: coef})
		}
	}
	return terms
}

func (m *Model) addConflicts(countSlots bool) {
	previous := -1
	for t := range m.slots {
		room, used := m.weight, []solver.Term(nil)
		if countSlots {
			j := m.Add(solver.Variable{Upper: 1, Cost: 1, Integer: true})
			if room, used = 0, []solver.Term{{Variable: j, Coef: -1}}; previous >= 0 {
				m.AtMost(0, solver.Term{Variable: j, Coef: 1}, solver.Term{Variable: previous, Coef: -1})
			}
			previous = j
			for arc := range m.Rates {
				if terms := m.binaries(t, []int{arc}, 1); terms != nil {
					m.AtMost(0, append(terms, used...)...)
				}
			}
		}
		for _, clique := range m.cliques {
			if terms := m.binaries(t, clique, 1); len(terms) > 1 {
				m.AtMost(room, append(terms, used...)...)
			}
		}
		for _, cover := range m.covers {
			if terms := m.binaries(t, cover, 1); len(terms) == len(cover) {
				m.AtMost(float64(len(cover)-1)*m.weight, terms...)
			}
		}
	}
}

// addPowers bounds the sum of a node's beams by tangents to their powers,
// which never cut off a valid plan.
func (m *Model) addPowers(loads map[use][]solver.Term) {
	n := m.Network
	for t := range m.slots {
		for _, s := range n.Stations {
			var shares []solver.Term
			for _, arc := range s.Out {
				if m.tangents[arc] == nil || loads[use{t, arc}] == nil {
					continue
				}
				share := m.Add(solver.Variable{Upper: 1})
				shares = append(shares, solver.Term{Variable: share, Coef: 1})
				for _, bits := range m.tangents[arc] {
					at := n.Channel.PowerW(n.Arcs[arc].Gain, bits, 0) / s.MaxPowerW
					slope := (at + n.Channel.PowerW(n.Arcs[arc].Gain, n.Channel.Symbols(), 0)/s.MaxPowerW) * math.Ln2 / n.Channel.Symbols()
					terms := []solver.Term{{Variable: share, Coef: -1}, {Variable: m.on[t][arc], Coef: at - slope*bits}}
					for _, flow := range loads[use{t, arc}] {
						terms = append(terms, solver.Term{Variable: flow.Variable, Coef: flow.Coef * m.unit * slope})
					}
					m.AtMost(0, terms...)
				}
			}
			if shares != nil {
				m.AtMost(1, shares...)
			}
		}
	}
}

// addTrees gives each arc a binary for being its sender's next hop, and one for
// being its receiver's previous hop.
func (m *Model) addTrees() {
	n := m.Network
	onArc := make([][][]solver.Term, len(m.commodities))
	for k := range onArc {
		onArc[k] = make([][]solver.Term, len(n.Arcs))
	}
	m.each(func(k int, e edge) {
		if e.arc >= 0 {
			onArc[k][e.arc] = append(onArc[k][e.arc], e.flow)
		}
	})
	for _, s := range n.Stations {
		for tree, arcs := range [][]int{s.Out, s.In} {
			var choices []solver.Term
			for _, arc := range arcs {
				hop := -1
				for k, c := range m.commodities {
					if up, down := c.Trees(); ![]bool{up, down}[tree] || onArc[k][arc] == nil {
						continue
					}
					if hop < 0 {
						hop = m.Add(solver.Variable{Upper: 1, Integer: true})
						choices = append(choices, solver.Term{Variable: hop, Coef: 1})
					}
					m.AtMost(0, append(slices.Clone(onArc[k][arc]), solver.Term{Variable: hop, Coef: -c.Bits / m.unit})...)
				}
			}
			if len(choices) > 1 {
				m.AtMost(1, choices...)
			}
		}
	}
}

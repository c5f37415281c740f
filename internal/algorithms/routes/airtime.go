package routes

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/algorithms/flowgraph"
	"github.com/slotmesh/slotmesh/internal/algorithms/solver"
	"github.com/slotmesh/slotmesh/mesh"
)

const (
	airtimeGap = 1e-8
	// jitter perturbs the costs so that the optimum is a single vertex. An
	// interior-point method otherwise ends between equal routes, and rounding
	// to whole slots then pays for each of them.
	jitter = 0.01
	// routeSpeck is the share of a demand that is not worth a route of its own.
	routeSpeck = 1e-4
)

// Airtime is the routing problem of Hong and Pang: spread the demands so that
// the busiest node is on the air for the fewest slots.
type Airtime struct {
	Network     *mesh.Network
	Commodities []commodity.Commodity
	Rates       []float64 // bits per slot, by arc
}

// SlotsPerBit is the Cost that makes Cheapest minimise total airtime.
func (p Airtime) SlotsPerBit(_ commodity.Key, arc int) float64 { return 1 / p.Rates[arc] }

// Busiest returns the least airtime of the busiest node, in slots: a value
// that some routing reaches, and a proven lower bound. Known is any routing.
// If the solver stops early, both still hold but lie further apart.
func (p Airtime) Busiest(ctx context.Context, known []Route) (reached, bound float64) {
	ceiling := 0.0 // the slots of sending the known routes hop by hop
	for _, route := range known {
		for hop, arc := range route.Arcs {
			ceiling += route.Bits / p.Rates[arc]
			if hop > 0 && p.Network.Traffic == mesh.TrafficBatch {
				ceiling += 2 * route.Bits / p.Network.Stations[p.Network.Arcs[arc].From].BufferBits
			}
		}
	}
	lp := p.model(2*ceiling, func() float64 { return 0 })
	// One variable in every node's row would make the normal equations dense.
	// Each node has its own copy, tied to the others along a spanning tree.
	first, nodes := len(lp.Variables), len(p.Network.Stations)
	for range nodes {
		lp.Add(solver.Variable{Upper: 2 * ceiling, Cost: 1 / float64(nodes)})
	}
	for v, parent := range spanningTree(p.Network) {
		for _, terms := range lp.needs(v) {
			lp.AtMost(0, append(terms, solver.Term{Variable: first + v, Coef: -1})...)
		}
		if v > 0 {
			lp.Equal(0, solver.Term{Variable: first + v, Coef: 1}, solver.Term{Variable: first + parent, Coef: -1})
		}
	}
	solution, _ := solver.Solve(ctx, &lp.Model, solver.Settings{Gap: airtimeGap})
	return min(solution.Objective, ceiling), max(solution.Bound, 0)
}

// Within returns the multipath routing with the least total airtime among
// those that keep every node within limit slots.
func (p Airtime) Within(ctx context.Context, limit float64, seed uint64) ([]Route, error) {
	random := rand.New(rand.NewPCG(seed, 0))
	lp := p.model(2*limit, func() float64 { return 1 + jitter*random.Float64() })
	for v := range p.Network.Stations {
		for _, terms := range lp.needs(v) {
			lp.AtMost(limit, terms...)
		}
	}
	solution, err := solver.Solve(ctx, &lp.Model, solver.Settings{Gap: airtimeGap})
	if err != nil && (solution.X == nil || !errors.Is(err, solver.ErrStalled)) {
		return nil, err
	}
	var routes []Route
	for k, c := range p.Commodities {
		for _, path := range lp.graphs[k].Paths(lp.flows[k], solution.X, routeSpeck) {
			route := Route{Demand: c.Supplies[path.Source].Demand, Bits: path.Amount}
			for _, e := range path.Edges {
				route.Arcs = append(route.Arcs, lp.graphs[k].Edges[e].Label)
			}
			if c.Outward {
				slices.Reverse(route.Arcs)
			}
			routes = append(routes, route)
		}
	}
	return routes, nil
}

// airtimeModel has a variable for each commodity's slots on each arc.
type airtimeModel struct {
	solver.Model
	graphs []*flowgraph.Graph
	flows  [][]solver.Term // by commodity and edge, in bits
	// By station: its slots on the air, and those that it needs to fill and
	// empty its buffer often enough for all that it relays.
	airtime, turnover [][]solver.Term
}

// needs returns the sums that bound a station's slots from below.
func (lp *airtimeModel) needs(v int) [][]solver.Term {
	return slices.DeleteFunc([][]solver.Term{lp.airtime[v], lp.turnover[v]}, func(terms []solver.Term) bool { return terms == nil })
}

func (p Airtime) model(maxSlots float64, cost func() float64) *airtimeModel {
	n := p.Network
	lp := &airtimeModel{airtime: make([][]solver.Term, len(n.Stations)), turnover: make([][]solver.Term, len(n.Stations))}
	onArc := make([][]solver.Term, len(n.Arcs))
	for _, c := range p.Commodities {
		g := p.graph(c)
		flows := make([]solver.Term, len(g.Edges))
		for e, edge := range g.Edges {
			rate := p.Rates[edge.Label]
			slots := lp.Add(solver.Variable{Upper: math.Min(2*c.Bits/rate, maxSlots), Cost: cost()})
			flows[e] = solver.Term{Variable: slots, Coef: rate}
			onArc[edge.Label] = append(onArc[edge.Label], solver.Term{Variable: slots, Coef: 1})
			if _, head := c.Ends(n.Arcs[edge.Label]); edge.Head != flowgraph.Sink && n.Traffic == mesh.TrafficBatch && !math.IsInf(n.Stations[head].BufferBits, 1) {
				lp.turnover[head] = append(lp.turnover[head], solver.Term{Variable: slots, Coef: 2 * rate / n.Stations[head].BufferBits})
			}
		}
		g.Conserve(&lp.Model, flows)
		lp.graphs, lp.flows = append(lp.graphs, g), append(lp.flows, flows)
	}
	for v, s := range n.Stations {
		for _, arcs := range [][]int{s.Out, s.In} {
			arcs = slices.DeleteFunc(slices.Clone(arcs), func(arc int) bool { return onArc[arc] == nil })
			if n.Beams == mesh.BeamsSingle || len(arcs) < 2 {
				for _, arc := range arcs {
					lp.airtime[v] = append(lp.airtime[v], onArc[arc]...)
				}
				continue
			}
			// Several beams work at once, so the busiest of them counts.
			longest := lp.Add(solver.Variable{Upper: maxSlots})
			lp.airtime[v] = append(lp.airtime[v], solver.Term{Variable: longest, Coef: 1})
			for _, arc := range arcs {
				lp.AtMost(0, append(slices.Clone(onArc[arc]), solver.Term{Variable: longest, Coef: -1})...)
			}
		}
	}
	return lp
}

// graph has a vertex for each station, and edges labelled with their arcs.
func (p Airtime) graph(c commodity.Commodity) *flowgraph.Graph {
	n, g := p.Network, &flowgraph.Graph{}
	first := g.AddVertices(len(n.Stations))
	for arc, a := range n.Arcs {
		if tail, head := c.Ends(a); c.Permits(n, arc) {
			edge := flowgraph.Edge{Tail: first + tail, Head: first + head, Label: arc}
			if n.IsEnd(c.Root, head) {
				edge.Head = flowgraph.Sink
			}
			g.Edges = append(g.Edges, edge)
		}
	}
	for _, s := range c.Supplies {
		g.Sources = append(g.Sources, flowgraph.Source{Vertex: first + s.Leaf, Amount: s.Bits})
	}
	g.Prune()
	return g
}

// spanningTree returns each station's parent in a breadth-first forest, with
// the root of each further island hung from that of the one before.
func spanningTree(n *mesh.Network) []int {
	parent := slices.Repeat([]int{-1}, len(n.Stations))
	lastRoot := 0
	for root := range parent {
		if parent[root] >= 0 {
			continue
		}
		parent[root], lastRoot = lastRoot, root
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			for _, w := range n.Stations[queue[0]].Neighbors {
				if parent[w] < 0 {
					parent[w], queue = queue[0], append(queue, w)
				}
			}
		}
	}
	return parent
}

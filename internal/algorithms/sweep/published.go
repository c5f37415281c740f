package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/slotmesh/slotmesh/internal/algorithms/descent"
	"github.com/slotmesh/slotmesh/internal/algorithms/peers"
	"github.com/slotmesh/slotmesh/internal/algorithms/power"
	"github.com/slotmesh/slotmesh/internal/algorithms/site"
)

// This file holds what the two baselines share, and RPCD as it was published.
// They have no line search, so their steps are scaled by the typical price and
// flow of the network at hand, with constants that were tuned for the fewest
// rounds on the paper's example at 1 MHz.

var (
	flowStep  = envf("FS", 0.3)
	priceStep = envf("PS", 0.1)
	limitStep = 0.05
	// Steps shrink as 1/√(1 + n/stepHalving), which meets the paper's conditions.
	stepHalving = 2000.0
	// checkEvery is how many iterations pass between repairs of the iterate.
	checkEvery = 50
)

// baseline is the state that both baselines keep beside their iterates.
type baseline struct {
	*Graph
	goal   Goal
	leader *leader
	result Result
	// The typical price of a unit of flow on a link, and the typical flow.
	price, flow float64
}

// newBaseline takes its scales from a first routing: the one that the quotes
// of an empty network propose.
func (g *Graph) newBaseline(goal Goal, seed []float64) *baseline {
	b := &baseline{Graph: g, goal: goal, result: g.Assess(seed)}
	b.leader = newLeader(goal, g.supply, b.result.EnergyJ)
	g.weigh(g.firstRouting())
	var paid, load, square float64
	for _, c := range g.cells {
		if c.beams != nil {
			paid, load, square = paid+c.load*math.Log(c.marginal), load+c.load, square+c.load*c.load
		}
	}
	total := g.group.Total(peers.Sum, paid, load, square)
	b.price, b.flow = math.Exp(total[0]/total[1]), total[2]/total[1]
	return b
}

func stepAt(iteration int) float64 { return 1 / math.Sqrt(1+float64(iteration)/stepHalving) }

// check has the leader judge a routing, with the bound of the potentials that
// the vertices and edges hold.
func (b *baseline) check(flows []float64) {
	r := b.read(flows, nil)
	d := b.duals(flows)
	r[readBound], r[readProof] = d.bound, d.proof
	b.result.obey(b.group.Decide(r, mergeReadings, func(total []float64) []float64 {
		o := make(order, orderFields)
		b.leader.judge(o, total, total, total[readExpired] > 0)
		return o
	}), flows, d, b.goal)
}

// raiseLimits takes a subgradient step in the limits' multipliers, at the
// point last given to weigh.
func (b *baseline) raiseLimits(step float64) {
	b.eachLimit(func(l *limit, use, size float64) {
		l.price = max(l.price+step*limitStep*b.price*min(size, b.supply)*min(use-1+maxMargin/4, 1), 0)
	})
}

// passPotentials sets each vertex's potential to the lower of own and what its
// edges allow, given each cell's price, from the roots to the leaves.
func (g *Graph) passPotentials(own func(vertex int) float64, price func(*cell) float64) {
	cross := func(e *edge, head float64) {
		if e.headPotential, e.quote.potential = head, head; e.cell != nil {
			e.quote.potential += price(e.cell)
		}
		e.quote.price[laneNewton] = e.quote.potential
	}
	g.backward(func(gate gate) {
		for i, head := range g.group.Take(gate.peer, site.KindPotential, len(gate.edges)) {
			cross(&g.edges[gate.edges[i]], head)
		}
	}, func(index int) {
		v := &g.vertices[index]
		v.quote.potential = own(index)
		for i := v.first; i < v.end; i++ {
			if e := &g.edges[i]; e.head != remote {
				cross(e, g.headQuote(e).potential)
			}
			v.quote.potential = min(v.quote.potential, g.edges[i].quote.potential)
		}
		for i := v.first; i < v.end; i++ {
			g.edges[i].tailPotential = v.quote.potential
		}
	}, func(gate gate) {
		values := make([]float64, len(gate.edges))
		for i, e := range gate.edges {
			cross(&g.edges[e], g.headQuote(&g.edges[e]).potential)
			values[i] = g.edges[e].quote.potential
		}
		g.group.Send(gate.peer, site.KindPotential, values)
	})
}

// Subgradient solves the routing subproblem as published: projected
// subgradient steps in the flows, the buffers and their multipliers, one round
// each. It is collective.
func (g *Graph) Subgradient(goal Goal, seed []float64) Result {
	b := g.newBaseline(goal, seed)
	flows, prices := make([]float64, len(g.edges)), make([]float64, len(g.vertices))
	exits, entries := make([][]int, g.group.Linked), make([][]int, g.group.Linked)
	g.forward(func(gate gate) { entries[gate.peer] = append(entries[gate.peer], gate.edges...) }, func(int) {},
		func(gate gate) { exits[gate.peer] = append(exits[gate.peer], gate.edges...) })
	for n := 1; b.result.End == running; n++ {
		b.subgradientStep(flows, prices, exits, entries, stepAt(n))
		if n%checkEvery == 0 {
			g.passPotentials(func(v int) float64 { return max(prices[v], 0) }, g.tolerated)
			b.check(g.follow(flows, 0))
		}
	}
	return b.result
}

// subgradientStep is one round: tails send their flows, heads their prices.
func (b *baseline) subgradientStep(flows, prices []float64, exits, entries [][]int, step float64) {
	b.weigh(flows)
	b.raiseLimits(step)
	onward := make([]float64, len(b.edges)) // the price of a unit that takes the edge
	for i, e := range b.edges {
		if e.head >= 0 {
			onward[i] = prices[e.head]
		}
		if e.cell != nil {
			onward[i] += e.cell.marginal
		}
	}
	pick := func(from []float64, edges []int) (values []float64) {
		for _, e := range edges {
			values = append(values, from[e])
		}
		return values
	}
	heard := b.group.Exchange(site.KindIterate, peers.AnySize, func(peer int) []float64 {
		return slices.Concat(pick(flows, exits[peer]), pick(onward, entries[peer]))
	})
	inflow := make([]float64, len(b.vertices))
	for peer, values := range heard {
		for i, e := range entries[peer] {
			flows[e] = values[i]
		}
		for i, e := range exits[peer] {
			onward[e] += values[len(entries[peer])+i]
		}
	}
	for i, v := range b.vertices {
		for e := v.first; e < v.end; e++ {
			flows[e] = min(max(flows[e]-step*flowStep*b.flow/b.price*(onward[e]-prices[i]), 0), b.supply)
		}
	}
	for i, e := range b.edges {
		if e.head >= 0 {
			inflow[e.head] += flows[i]
		}
	}
	for i := range b.vertices {
		v := &b.vertices[i]
		prices[i] += step * priceStep * b.price / b.flow * (v.supply + inflow[i] - v.through(flows))
	}
}

// Alternate is RPCD as published, under SINR. From each node's full power,
// split evenly over its links, it alternates between routing within the
// capacities of the present powers, and the power iteration. The capacities
// then equal the flows, so the second routing step cannot move, and it ends.
func (x *Interference) Alternate(goal Goal, seed []float64) Result {
	seeded := x.Assess(seed)
	x.eachUse(func(c *cell, u power.Use) {
		beam := x.air.Beam(u)
		beam.PowerW = min(x.member.MaxPowerW/float64(len(c.beams.cells)), beam.MaxW)
	})
	x.air.Listen()
	x.setCosts(func(b *descent.Beam) float64 { return b.Rise })
	x.eachUse(func(c *cell, u power.Use) {
		beam := x.air.Beam(u)
		c.capacity = min(c.capacity, c.slots*math.Log1p(beam.PowerW/(c.unitW*beam.Rise))/math.Ln2)
	})
	routed := x.Subgradient(goal, nil)
	result := x.Assess(routed.Flows)
	if seeded.EnergyJ < result.EnergyJ {
		result = seeded
	}
	// The routing step's bound and proof hold only for the frozen interference.
	result.End = max(routed.End, Stalled)
	return result
}

var dualStep = envf("DS", 0.3)

// Decompose is the paper's baseline, the dual decomposition of Xiao, Johansson
// and Boyd. Each link has a price for its capacity. At those prices the routing
// is a shortest-path problem and each link's power has a closed form; the
// prices follow the difference between flow and capacity. The plan is a
// weighted mean of the routings. It is collective.
func (g *Graph) Decompose(goal Goal, seed []float64) Result {
	b := g.newBaseline(goal, seed)
	prices, none := map[*cell]float64{}, make([]float64, len(g.edges))
	for _, c := range g.cells {
		if c.beams != nil {
			prices[c] = c.costJ * math.Ln2 / c.slots // what its first bit costs
		}
	}
	mean := slices.Clone(none)
	for n := 1; b.result.End == running; n++ {
		g.passPotentials(func(int) float64 { return math.Inf(1) }, func(c *cell) float64 { return prices[c] })
		flows := g.follow(none, 0)
		mean = floats.ScaleTo(make([]float64, len(mean)), 1-2/float64(n+1), mean)
		floats.AddScaled(mean, 2/float64(n+1), flows)
		if n%(checkEvery/5) == 0 {
			b.check(mean)
		}
		step := dualStep / math.Sqrt(float64(n))
		for _, beams := range g.beams {
			beams.share = 0
		}
		for _, c := range g.cells {
			offered := c.capacity * (1 - maxMargin/4)
			if c.beams != nil {
				offered = min(offered, c.response(prices[c], c.costJ+g.sharedPrice(c)))
				signal, _, _ := c.signal(offered)
				c.beams.share += c.unitW * signal / g.member.MaxPowerW
			}
			c.load, prices[c] = 0, max(prices[c]+step*b.price/b.flow*(c.sum(flows)-offered), 0)
		}
		b.raiseLimits(step)
	}
	return b.result
}

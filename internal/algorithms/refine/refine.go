// Package refine is the local search that shortens schedules.
//
// Routes come from the airtime program with the cliques of the conflict graph,
// and then move link by link to relieve the busiest cliques. Each slot takes the
// heaviest set of links that are ready, where a link weighs its price at the
// bottleneck, more the further it lags behind the rest. A random walk on those
// weights and on the routes keeps every change that makes the plan no longer.
package refine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/bounds"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/algorithms/schedule"
	"github.com/slotmesh/slotmesh/internal/algorithms/timetable"
	"github.com/slotmesh/slotmesh/mesh"
)

const (
	// slotSteps bounds the search for one slot's heaviest set.
	slotSteps = 300
	// rerouteWork, over the number of arcs, is how many moves relieve the cliques.
	rerouteWork, maxMoves = 10_000_000, 3000
)

// weights decide which links get a slot. Except for prices they are logarithms.
type weights struct {
	prices []float64 // by arc, adding up to about 1 in a good slot
	floor  float64   // what a link without a price weighs
	lag    float64   // how much lagging counts
	ahead  float64   // how much each hop still to go counts; not a logarithm
	bias   []float64 // by arc
}

func (w *weights) policy() timetable.Policy {
	floor, lag := math.Exp(w.floor), math.Exp(w.lag)
	return timetable.Policy{Steps: slotSteps, Priority: func(l *timetable.Link, left float64) float64 {
		return (w.prices[l.Arc] + floor) * math.Exp(min(max(lag*(l.Slots/l.Total-left)+w.ahead*l.Ahead+w.bias[l.Arc], -50), 50))
	}}
}

// Walk is a local search from one routing. It is not safe for concurrent use.
type Walk struct {
	// Reroutes lets the walk move routes too. They must be single paths.
	Reroutes bool

	problem routes.Airtime
	builder *timetable.Builder
	random  *rand.Rand
	routing []routes.Route
	weights weights
	slots   []mesh.Slot
	cost    float64
	steps   int
}

// NewWalk begins at a routing whose arcs have the given prices.
func NewWalk(problem routes.Airtime, routing []routes.Route, prices []float64, seed uint64) *Walk {
	return &Walk{
		problem: problem, builder: timetable.NewBuilder(problem.Model), random: rand.New(rand.NewPCG(seed, 2)), routing: routing, cost: math.Inf(1),
		weights: weights{prices: prices, floor: -3, lag: 1, bias: make([]float64, len(prices))},
	}
}

// Begin routes for the search's model, and returns a walk from the single
// paths. Where traffic may split, it returns one from the split routes too.
func Begin(ctx context.Context, s *schedule.Search, seed uint64) []*Walk {
	n, problem, graph := s.Network, s.Airtime(), s.Model.Graph()
	s.Announce("routing around the busiest cliques")
	balance := bounds.Tighten(ctx, &problem, graph, s.Routing)
	split := problem.Route(ctx, balance.Reached, s.Routing, seed)
	single := routes.Quick(n, s.Commodities, routes.Along(n, split, problem.SlotsPerBit))
	if single == nil {
		single = split // trees that only the exhaustive search finds
	}
	single = unload(ctx, &problem, graph, single, min(maxMoves, rerouteWork/len(n.Arcs)), rand.New(rand.NewPCG(seed, 1)))
	var walks []*Walk
	for i, routing := range [][]routes.Route{single, split} {
		if i == 0 || n.Routing == mesh.RoutingMultipath {
			prices := make([]float64, len(n.Arcs))
			pressure(problem.Cliques, ArcSlots(s.Model, routing), prices)
			walks = append(walks, NewWalk(problem, routing, prices, seed))
		}
	}
	walks[0].Reroutes = true
	return walks
}

// Run is the local search as a part of another method. Effort is about how many
// transmissions it may schedule in all, which unlike time is the same in every run.
func Run(ctx context.Context, s *schedule.Search, effort int) {
	if s.Done(ctx) {
		return
	}
	walks := Begin(ctx, s, s.Seed)
	s.Announce("local search")
	for _, w := range walks {
		w.Advance(ctx, s, effort/len(walks))
	}
}

// Routing returns the walk's routes.
func (w *Walk) Routing() []routes.Route { return w.routing }

// Advance walks on for the given effort, and offers its plans to the search.
func (w *Walk) Advance(ctx context.Context, s *schedule.Search, effort int) {
	for spent := 0; spent < effort && !s.Done(ctx); w.steps++ {
		routing, next := w.mutate()
		limit := mesh.MaxSlots
		if w.slots != nil {
			limit = len(w.slots)
		}
		slots, err := w.builder.Build(ctx, routing, next.policy(), limit)
		if cost := cost(slots); err == nil && cost <= w.cost {
			w.routing, w.weights, w.slots, w.cost = routing, next, slots, cost
			s.Offer(slots, w.problem.Model, routing)
		}
		if spent += len(routing); w.slots == nil {
			return
		}
		for _, slot := range w.slots {
			spent += len(slot)
		}
	}
}

// cost is the length, with ties going to the plan that has less left near its end.
func cost(slots []mesh.Slot) float64 {
	tail := 0.0
	for t, slot := range slots {
		tail += float64(len(slot)) * math.Exp(-float64(len(slots)-t)/2)
	}
	return float64(len(slots)) + tail/(1+tail)
}

func (w *Walk) mutate() ([]routes.Route, weights) {
	const scans = 24 // the first steps try the shared weights at random
	r, next := w.random, w.weights
	switch kind := r.IntN(4); {
	case w.steps == 0:
	case w.steps < scans:
		next.floor, next.lag, next.ahead = -6*r.Float64(), 4*r.Float64()-1, 0.3*r.NormFloat64()
	case kind == 0:
		next.floor, next.lag, next.ahead = next.floor+0.3*r.NormFloat64(), next.lag+0.2*r.NormFloat64(), next.ahead+0.05*r.NormFloat64()
	default:
		if kind == 1 && w.Reroutes {
			if routing := Reroute(w.problem, w.routing, r); routing != nil {
				return routing, next
			}
		}
		next.bias = slices.Clone(next.bias)
		for range 1 + r.IntN(4) {
			arcs := w.routing[r.IntN(len(w.routing))].Arcs
			next.bias[arcs[r.IntN(len(arcs))]] += 0.4 * r.NormFloat64()
		}
	}
	return w.routing, next
}

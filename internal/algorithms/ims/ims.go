// Package ims implements the method of Hong and Pang, "3-Approximation
// Algorithm for Joint Routing and Link Scheduling in Wireless Relay Networks":
// a linear program routes the demands so that the busiest node has the least
// airtime, and Interference-aware Makespan Scheduling then fills one slot
// after another greedily.
//
// The paper treats periodic uplink traffic without interference. This package
// serves every scenario; docs/ims.md says how. It tries the paper's order of
// links and a few others, at each of a few rates, and keeps the shortest plan.
package ims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/mesh"
)

// boundSlack covers what a plan can gain from the verifier's tolerance on
// rates, powers and delivered amounts.
const boundSlack = 1 - 4*mesh.Tolerance

// Solve returns a short plan and a lower bound on the length of every plan.
// When ctx ends it returns the best plan so far, if it has one.
func Solve(ctx context.Context, n *mesh.Network, opts algorithms.Options) (algorithms.Result, error) {
	commodities := commodity.Merge(n)
	hops, err := commodity.LongestRoute(n, commodities)
	if err != nil || len(commodities) == 0 {
		return algorithms.Result{}, err
	}
	s := search{n: n, opts: opts, bound: 1}
	if n.Traffic == mesh.TrafficBatch {
		s.bound = float64(hops)
	}
	for i, rates := range rateChoices(n) {
		if err := s.try(ctx, routes.Airtime{Network: n, Commodities: commodities, Rates: rates}, i == 0); err != nil {
			return algorithms.Result{}, err
		}
		if s.finished(ctx) {
			break
		}
	}
	switch {
	case s.best == nil:
		return algorithms.Result{}, cmp.Or(ctx.Err(), algorithms.Because(algorithms.ErrNoPlan, "every schedule tried has more than %d slots", mesh.MaxSlots))
	case n.DeadlineSlots > 0 && len(s.best) > n.DeadlineSlots:
		return algorithms.Result{}, algorithms.Because(algorithms.ErrNoPlan,
			"the shortest schedule found has %d slots, over the deadline of %d; no plan has fewer than %.0f", len(s.best), n.DeadlineSlots, s.bound)
	}
	return algorithms.Result{Slots: s.best, LowerBound: s.bound, Notes: weakLinkNotes(n, s.routing)}, nil
}

// search holds the shortest plan so far.
type search struct {
	n       *mesh.Network
	opts    algorithms.Options
	bound   float64
	best    []mesh.Slot
	routing []routes.Route // of best
}

func (s *search) finished(ctx context.Context) bool {
	return ctx.Err() != nil || s.best != nil && float64(len(s.best)) <= s.bound
}

// try routes and schedules at one choice of rates. Only the peak rates give a
// bound that holds for every plan.
func (s *search) try(ctx context.Context, problem routes.Airtime, peak bool) error {
	n := s.n
	s.opts.Report("routing for the least airtime")
	routing, err := routes.Cheapest(n, problem.Commodities, problem.SlotsPerBit)
	if err != nil {
		return err
	}
	routingCtx, cancel := algorithms.ShareOfTime(ctx, 0.5)
	defer cancel()
	busiest, bound := problem.Busiest(routingCtx, routing)
	if peak {
		s.bound = max(s.bound, math.Ceil(bound*boundSlack))
		if limit := cmp.Or(n.DeadlineSlots, mesh.MaxSlots); s.bound > float64(limit) {
			return algorithms.Because(algorithms.ErrInfeasible,
				"the route lengths and the busiest node's airtime need at least %.6g slots, and a plan may have %d", s.bound, limit)
		}
	}
	// The cheapest routes stand if the linear program cannot finish in time.
	if balanced, err := problem.Within(routingCtx, math.Ceil(busiest*boundSlack)/boundSlack, s.opts.Seed); err == nil {
		if n.Routing == mesh.RoutingTree {
			balanced, err = routes.Cheapest(n, problem.Commodities, routes.Along(n, balanced, problem.SlotsPerBit))
		}
		if err == nil {
			routing = balanced
		}
	}
	for _, rule := range rules(n) {
		s.schedule(ctx, routing, problem.Rates, rule)
	}
	return nil
}

// schedule builds a timetable by one rule. If buffers deadlock, it lets fewer
// routes run at a time, down to one, which cannot deadlock.
func (s *search) schedule(ctx context.Context, routing []routes.Route, rates []float64, rule rule) {
	for _, waves := range groupings(s.n, routing) {
		if s.finished(ctx) {
			return
		}
		limit, status := mesh.MaxSlots, "scheduling"
		if s.best != nil {
			limit, status = len(s.best)-1, fmt.Sprintf("scheduling: best %s, bound %.0f", phrase.Count(len(s.best), "slot"), s.bound)
		}
		s.opts.Report("%s", status)
		slots, err := newTimetable(s.n, rates, rule).run(ctx, waves, limit)
		if err == nil {
			s.best, s.routing = slots, routing
		}
		if !errors.Is(err, errDeadlock) {
			return
		}
	}
}

// groupings returns ways to send the routes in waves: all at once; to bases,
// then the rest; one by one.
func groupings(n *mesh.Network, routing []routes.Route) [][][]routes.Route {
	var up, rest []routes.Route
	single := make([][]routes.Route, len(routing))
	for i, r := range routing {
		single[i] = routing[i : i+1]
		if n.AtBase(n.Flows[r.Demand].To) {
			up = append(up, r)
		} else {
			rest = append(rest, r)
		}
	}
	return [][][]routes.Route{{routing}, {up, rest}, single}
}

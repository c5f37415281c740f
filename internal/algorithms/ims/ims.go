// Package ims implements the method of Hong and Pang, "3-Approximation
// Algorithm for Joint Routing and Link Scheduling in Wireless Relay Networks",
// and two baselines for it. A linear program routes the demands so that the
// busiest node has the least airtime, and Interference-aware Makespan
// Scheduling then fills one slot after another greedily.
//
// The paper treats periodic uplink traffic without interference. This package
// serves every scenario; docs/schedulers.md says how.
package ims

import (
	"context"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/air"
	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/algorithms/schedule"
	"github.com/slotmesh/slotmesh/internal/algorithms/timetable"
	"github.com/slotmesh/slotmesh/mesh"
)

// Solve is Run as a whole method.
func Solve(ctx context.Context, n *mesh.Network, opts algorithms.Options) (algorithms.Result, error) {
	return schedule.Method(Run).Solve(ctx, n, opts)
}

// Run routes by the linear program. It tries the paper's order of links and a
// few others, at each choice of rates.
func Run(ctx context.Context, s *schedule.Search) error {
	n, known := s.Network, s.Routing
	if s.Airtime().Large() {
		return runLarge(ctx, s)
	}
	for _, rates := range air.RateChoices(n) {
		if s.Done(ctx) {
			break
		}
		s.Announce("routing for the least airtime")
		problem := routes.Airtime{Model: air.Model{Network: n, Rates: rates, FixedPower: s.Model.FixedPower}, Commodities: s.Commodities}
		half, cancel := algorithms.ShareOfTime(ctx, 0.5)
		routing := problem.Route(half, problem.Busiest(half, known), known, s.Seed)
		cancel()
		if err := s.Try(ctx, problem.Model, routing, Policies(n)...); err != nil {
			return err
		}
	}
	return nil
}

// runLarge has a plan before it routes, and routes only at that plan's rates.
func runLarge(ctx context.Context, s *schedule.Search) error {
	n := s.Network
	if err := atEachRate(ctx, s, s.Routing, Policies(n)[1:2]); err != nil {
		return err
	}
	if s.Balance.Routing == nil || !slices.Equal(s.Model.Rates, air.RateChoices(n)[0]) {
		return Spread(ctx, s, Policies(n), routes.Soft, routes.Sharp)
	}
	if err := s.Try(ctx, s.Model, s.Airtime().Route(ctx, s.Balance, s.Routing, s.Seed), Policies(n)...); err != nil {
		return err
	}
	return Spread(ctx, s, Policies(n), routes.Soft)
}

// Spread schedules the routes that routes.Airtime.Spread finds at each sharpness.
func Spread(ctx context.Context, s *schedule.Search, policies []timetable.Policy, sharpnesses ...float64) error {
	problem, known := s.Airtime(), s.Routing
	for _, sharpness := range sharpnesses {
		if s.Done(ctx) {
			break
		}
		s.Announce("spreading the routes")
		half, cancel := algorithms.ShareOfTime(ctx, 0.5)
		routing := problem.Route(half, problem.Spread(half, known, sharpness), known, s.Seed)
		cancel()
		if err := s.Try(ctx, problem.Model, routing, policies...); err != nil {
			return err
		}
	}
	return nil
}

// Policies returns the orders of links to try. The first is the paper's, which
// carries its guarantee. It leaves the bottleneck for last, so the opposite
// order is usually shorter. With batch traffic, position along the routes matters too.
func Policies(n *mesh.Network) []timetable.Policy {
	all := []timetable.Policy{
		{Priority: func(l *timetable.Link, _ float64) float64 { return -l.Crowd }},
		{Priority: func(l *timetable.Link, _ float64) float64 { return l.Crowd }},
		{Priority: func(l *timetable.Link, _ float64) float64 { return l.Crowd/(1+l.Crowd) - l.Ahead }},
		{Priority: func(l *timetable.Link, _ float64) float64 { return l.Crowd/(1+l.Crowd) + l.Ahead }},
	}
	if n.Traffic == mesh.TrafficPeriodic {
		return all[:2]
	}
	return all
}

// ShortestPath is the baseline that schedules as Run does, on the routes with the fewest hops.
func ShortestPath(ctx context.Context, s *schedule.Search) error {
	return onShortestPaths(ctx, s, Policies(s.Network))
}

// FirstFit is the baseline that gives each link of those routes, in the order
// of the demands, the first slots that it fits.
func FirstFit(ctx context.Context, s *schedule.Search) error {
	return onShortestPaths(ctx, s, []timetable.Policy{{Priority: func(l *timetable.Link, _ float64) float64 { return -float64(l.Index) }}})
}

func onShortestPaths(ctx context.Context, s *schedule.Search, policies []timetable.Policy) error {
	routing, err := routes.Cheapest(ctx, s.Network, s.Commodities, func(commodity.Key, int) float64 { return 1 })
	if err != nil {
		return err
	}
	return atEachRate(ctx, s, routing, policies)
}

func atEachRate(ctx context.Context, s *schedule.Search, routing []routes.Route, policies []timetable.Policy) error {
	choices := air.RateChoices(s.Network)
	if air.Crowded(s.Network) {
		// At its peak rate a link bears no interference, and that timetable could
		// take all the time. After a shorter one it is given up early.
		slices.Reverse(choices)
	}
	for _, rates := range choices {
		if err := s.Try(ctx, air.Model{Network: s.Network, Rates: rates, FixedPower: s.Model.FixedPower}, routing, policies...); err != nil {
			return err
		}
	}
	return nil
}

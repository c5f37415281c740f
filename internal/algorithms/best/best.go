// Package best returns the shortest plan and the strongest bound that the other
// schedulers reach within the time limit, and stops when the two meet.
//
// It runs them in stages, from the quickest on. The methods of a stage run at
// the same time, each for a fixed effort, and their results are merged in a
// fixed order, so the plan does not depend on the number of cores or on timing
// unless the time limit cuts the run short.
package best

import (
	"cmp"
	"context"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/colgen"
	"github.com/slotmesh/slotmesh/internal/algorithms/ilp"
	"github.com/slotmesh/slotmesh/internal/algorithms/ims"
	"github.com/slotmesh/slotmesh/internal/algorithms/milp"
	"github.com/slotmesh/slotmesh/internal/algorithms/refine"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/algorithms/schedule"
	"github.com/slotmesh/slotmesh/internal/algorithms/timetable"
	"github.com/slotmesh/slotmesh/mesh"
)

const (
	// stageTries is the effort of one walk in one stage.
	stageTries = 250
	// walkers is how many local searches there are, whatever the cores.
	walkers = 8
	// patience is how many stages of local search may pass without a shorter plan.
	patience = 4
)

// Run is the method best.
func Run(ctx context.Context, s *schedule.Search) error {
	engine, err := milp.Choose(s.Solver)
	if err != nil {
		return err
	}
	if err := ims.Run(ctx, s); err != nil || s.Done(ctx) || s.Best == nil {
		return err
	}
	if err := cmp.Or(colorFrame(ctx, s), spread(ctx, s), colorFrame(ctx, s)); err != nil {
		return err
	}
	walks := make([]*refine.Walk, walkers)
	if s.Airtime().Large() { // each walk holds a plan, and the exact methods would only take their time
		return refine.Compete(ctx, s, "local search", walks[:2], stageTries, patience)
	}
	first, cancelFirst := algorithms.ShareOfTime(ctx, 0.5)
	defer cancelFirst()
	if err := refine.Compete(first, s, "local search", walks[:2], stageTries, 0); err != nil {
		return err
	}
	if err := colorFrame(ctx, s); err != nil {
		return err
	}
	// Each of these has a share of the time; on a hard case it would take all.
	share, cancel := algorithms.ShareOfTime(ctx, 0.6)
	defer cancel()
	if err := s.Parallel(share, "column generation and integer programming",
		colgen.Improve,
		func(ctx context.Context, s *schedule.Search) error { return ilp.Prove(ctx, s, engine) },
	); err != nil {
		return err
	}
	return refine.Compete(ctx, s, "local search", walks, stageTries, patience)
}

// spread tries more routes than ims has, and orders that serve the busiest nodes first.
func spread(ctx context.Context, s *schedule.Search) error {
	var policies []timetable.Policy
	for _, hop := range []float64{0, 1, -1, 3} {
		if hop == 0 || s.Network.Traffic == mesh.TrafficBatch {
			policies = append(policies, timetable.Policy{Priority: func(l *timetable.Link, _ float64) float64 {
				return l.Peak + hop*l.Ahead + l.Crowd/(1+l.Crowd)
			}})
		}
	}
	err := s.Try(ctx, s.Model, s.Routing, policies...)
	if err == nil && s.Balance.Routing != nil {
		err = s.Try(ctx, s.Model, s.Airtime().Route(ctx, s.Balance, s.Routing, s.Seed), policies...)
	}
	return cmp.Or(err, ims.Spread(ctx, s, policies, 3*routes.Soft, routes.Soft))
}

// colorFrame schedules the current routes by edge colouring, where a frame is
// nothing but that.
func colorFrame(ctx context.Context, s *schedule.Search) error {
	n := s.Network
	if s.Done(ctx) || n.Traffic != mesh.TrafficPeriodic || n.Interference != mesh.InterferenceNone || n.Beams != mesh.BeamsSingle {
		return nil
	}
	policy := ims.Policies(n)[0]
	if policy.Script = colorEdges(ctx, n, timetable.ArcSlots(s.Model, s.Routing)); policy.Script == nil {
		return nil
	}
	return s.Try(ctx, s.Model, s.Routing, policy)
}

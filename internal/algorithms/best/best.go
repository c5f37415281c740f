// Package best returns the shortest plan and the strongest bound that the other
// schedulers reach within the time limit, and stops when the two meet.
//
// It runs them in stages, from the quickest on. The methods of a stage run at
// the same time, each for a fixed effort, and their results are merged in a
// fixed order, so the plan does not depend on the number of cores or on timing
// unless the time limit cuts the run short.
package best

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/colgen"
	"github.com/slotmesh/slotmesh/internal/algorithms/ilp"
	"github.com/slotmesh/slotmesh/internal/algorithms/ims"
	"github.com/slotmesh/slotmesh/internal/algorithms/milp"
	"github.com/slotmesh/slotmesh/internal/algorithms/refine"
	"github.com/slotmesh/slotmesh/internal/algorithms/schedule"
	"github.com/slotmesh/slotmesh/mesh"
)

const (
	// stageEffort is that of one walk in one stage; see refine.Run.
	stageEffort = 100_000
	// walkers is how many local searches there are, whatever the cores.
	walkers = 8
	// patience is how many stages of local search may pass without a shorter plan.
	patience = 12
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
	colorFrame(ctx, s)
	walks := make([]*refine.Walk, walkers)
	walk := func(i int) schedule.Method {
		return func(ctx context.Context, s *schedule.Search) error {
			if walks[i] == nil {
				starts := refine.Begin(ctx, s, s.Seed*walkers+uint64(i))
				walks[i] = starts[i%len(starts)]
			}
			walks[i].Advance(ctx, s, stageEffort)
			return nil
		}
	}
	if err := stage(ctx, s, "local search", walk(0), walk(1)); err != nil {
		return err
	}
	colorFrame(ctx, s)
	// Each of these has a share of the time; on a hard case it would take all.
	share, cancel := algorithms.ShareOfTime(ctx, 0.6)
	defer cancel()
	if err := stage(share, s, "column generation and integer programming",
		func(ctx context.Context, s *schedule.Search) error { colgen.Improve(ctx, s); return nil },
		func(ctx context.Context, s *schedule.Search) error { return ilp.Prove(ctx, s, engine) },
	); err != nil {
		return err
	}
	all := make([]schedule.Method, walkers)
	for i := range all {
		all[i] = walk(i)
	}
	for idle := 0; idle < patience && !s.Done(ctx); idle++ {
		before := len(s.Best)
		if err := stage(ctx, s, "local search", all...); err != nil {
			return err
		}
		if len(s.Best) < before {
			idle = -1
		}
	}
	return nil
}

// stage runs methods side by side on forks of the search. One that proves its
// plan optimal ends those after it, whose results could then not count.
func stage(ctx context.Context, s *schedule.Search, name string, methods ...schedule.Method) error {
	if s.Done(ctx) {
		return nil
	}
	s.Announce("%s", name)
	var group errgroup.Group
	group.SetLimit(max(runtime.GOMAXPROCS(0), 2))
	forks := make([]*schedule.Search, len(methods))
	for i, method := range methods {
		own := ctx
		later, cancel := context.WithCancel(ctx)
		defer cancel()
		ctx, forks[i] = later, s.Fork()
		group.Go(func() (err error) {
			defer algorithms.Contain(&err)
			if own.Err() == nil {
				err = method(own, forks[i])
			}
			if forks[i].Proven() {
				cancel()
			}
			return err
		})
	}
	err := group.Wait()
	for _, fork := range forks {
		if fork.Notes = nil; !s.Proven() {
			s.Join(fork)
		}
	}
	return err
}

// colorFrame schedules the current routes by edge colouring, where a frame is
// nothing but that.
func colorFrame(ctx context.Context, s *schedule.Search) {
	n := s.Network
	if s.Done(ctx) || n.Traffic != mesh.TrafficPeriodic || n.Interference != mesh.InterferenceNone || n.Beams != mesh.BeamsSingle {
		return
	}
	policy := ims.Policies(n)[0]
	if policy.Script = colorEdges(ctx, n, refine.ArcSlots(s.Model, s.Routing)); policy.Script != nil {
		s.Try(ctx, s.Model, s.Routing, policy)
	}
}

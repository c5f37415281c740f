// Package convex finds the least-energy plan on a slot pattern, centrally.
//
// Without interference, a link that carries x bits per symbol needs the power
// (ΩN/G)·(2^x − 1), which is convex in x. The problem is then a convex flow
// problem on the time-expanded network, which the embedded interior-point
// solver answers with a proven bound. It is the problem that the fleet solves
// with rpcd, so each method checks the other.
package convex

import (
	"context"
	"errors"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/algorithms/pattern"
	"github.com/slotmesh/slotmesh/internal/algorithms/solver"
	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/mesh"
)

// Gap is the relative distance from its bound within which a plan ends.
const Gap = 1e-6

// Solve returns the least-energy plan on p. If p is nil it uses the colours,
// for the deadline or for as many slots as the demands need. When ctx ends it
// returns the best plan so far, if it has one.
func Solve(ctx context.Context, n *mesh.Network, p pattern.Pattern, opts algorithms.Options) (algorithms.Result, error) {
	commodities := commodity.Merge(n)
	hops, err := commodity.LongestRoute(n, commodities)
	if err != nil || len(commodities) == 0 {
		return algorithms.Result{}, err
	}
	if p != nil {
		return onPattern(ctx, n, commodities, p, opts)
	}
	colors := pattern.Colors(n)
	if n.DeadlineSlots > 0 {
		return onPattern(ctx, n, commodities, pattern.OfColors(n, colors, n.DeadlineSlots), opts)
	}
	for slots := min(slices.Max(colors)*hops, mesh.MaxSlots); ; slots *= 2 {
		result, err := onPattern(ctx, n, commodities, pattern.OfColors(n, colors, slots), opts)
		if !errors.Is(err, algorithms.ErrInfeasible) && !errors.Is(err, algorithms.ErrNoPlan) || 2*slots > mesh.MaxSlots {
			return result, err
		}
	}
}

func onPattern(ctx context.Context, n *mesh.Network, commodities []commodity.Commodity, p pattern.Pattern, opts algorithms.Options) (algorithms.Result, error) {
	prog, err := newProgram(expand(n, p), commodities, func(int, int) bool { return true })
	if err != nil {
		return algorithms.Result{}, err
	}
	solution, err := solver.Solve(ctx, &prog.Model, solver.Settings{
		Gap: Gap / 10,
		Progress: func(iteration int, objective, bound float64) {
			opts.Report("%d slots, iteration %d: %s, bound %s", len(p), iteration, phrase.Amount(objective, "J"), phrase.Amount(max(bound, 0), "J"))
		},
	})
	switch {
	case errors.Is(err, solver.ErrInfeasible):
		return algorithms.Result{}, algorithms.Overloaded(n, len(p), prog.bottlenecks(solution))
	case solution.X == nil && errors.Is(err, solver.ErrStalled):
		return algorithms.Result{}, algorithms.Because(algorithms.ErrNoPlan, "the demands are too near what %s can carry to tell whether they fit", phrase.Count(len(p), "slot"))
	case solution.X == nil:
		return algorithms.Result{}, err
	}
	return algorithms.Result{Slots: prog.plan(prog.cargo(solution.X)), LowerBound: max(solution.Bound, 0)}, nil
}

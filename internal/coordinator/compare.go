package coordinator

import (
	"context"
	"time"

	"github.com/slotmesh/slotmesh/internal/algorithms/pattern"
	"github.com/slotmesh/slotmesh/mesh"
)

// The time limits of a comparison that is given none.
const (
	CentralTimeLimit = 15 * time.Second
	FleetTimeLimit   = 60 * time.Second
)

// Compare runs the methods one after another, so that their times can be
// compared, and returns their results in the same order. The fleet goes first,
// and a central energy method then solves on the slot pattern that it used.
// Begin is called as each method starts.
func Compare(ctx context.Context, n *mesh.Network, methods []Method, o Options, begin func(Method)) []Result {
	results := make([]Result, len(methods))
	var used pattern.Pattern
	for _, onFleet := range []bool{true, false} {
		for i, m := range methods {
			if m.OnFleet() != onFleet {
				continue
			}
			own := o
			if own.pattern = used; o.TimeLimit == 0 {
				if own.TimeLimit = CentralTimeLimit; onFleet {
					own.TimeLimit = FleetTimeLimit
				}
			}
			if results[i] = (Result{Method: m, Err: ctx.Err()}); ctx.Err() == nil {
				begin(m)
				results[i] = Solve(ctx, n, m, own)
			}
			if used == nil {
				used = results[i].pattern
			}
		}
	}
	return results
}

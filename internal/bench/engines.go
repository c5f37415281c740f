package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/slotmesh/slotmesh/internal/algorithms/air"
	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/algorithms/milp"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/algorithms/solver"
	"github.com/slotmesh/slotmesh/mesh"
)

// ilp compares the time to a proof, both on CBC.
func (b *bench) ilp(ctx context.Context) (table, error) {
	t := table{{"Case", "Slots", "`ilp`", "Needed CBC", "`ilp-textbook`", "Proved", "Ratio"}}
	yes := map[bool]string{true: "yes", false: "no"}
	// On the last two, no heuristic plan meets the bound.
	for _, name := range []string{"packets-6", "packets-9", "packets-13", "packets-17b", "packets-10", "packets-12"} {
		scenario := example(name)
		ours, oursErr := b.solve(ctx, scenario, "ilp", 30*time.Second, "--solver", "cbc")
		textbook, err := b.solve(ctx, scenario, "ilp-textbook", 30*time.Second, "--solver", "cbc")
		if err = errors.Join(oursErr, err); err != nil {
			return nil, err
		}
		if !ours.proven() {
			return nil, fmt.Errorf("%s: ilp has no proof in its time", scenario)
		}
		t.add(caseName(scenario), grouped(ours.Slots), seconds(ours.solving()), yes[!strings.Contains(ours.output, "not needed")],
			seconds(textbook.solving()), yes[textbook.proven()], times(textbook.solving(), ours.solving(), textbook.proven()))
	}
	return t, nil
}

// lp gives both engines the airtime program of ims. CBC's time includes its files.
func (b *bench) lp(ctx context.Context) (table, error) {
	const limit, agreement = time.Minute, 1e-5
	cbc, err := milp.Choose("cbc")
	if err != nil {
		return nil, err
	}
	t := table{{"Network", "Rows", "Variables", "Embedded", "CBC", "CBC over embedded"}}
	for _, network := range []string{"grid --side 10", "grid --side 32", "random --nodes 100 --beams single", "random --nodes 1000 --beams single", "random --nodes 1000"} {
		model, err := b.airtimeProgram(ctx, network)
		if err != nil {
			return nil, err
		}
		start := time.Now()
		ours, err := solver.Solve(ctx, model, solver.Settings{Gap: agreement / 10})
		if err != nil {
			return nil, err
		}
		embedded, start := time.Since(start), time.Now()
		limited, cancel := context.WithTimeout(ctx, limit)
		theirs, err := cbc.Solve(limited, model, milp.Settings{})
		cancel()
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if theirs.Proven && !(math.Abs(theirs.Objective/ours.Objective-1) <= agreement) {
			return nil, fmt.Errorf("%s: the optimum is %g, and %g by CBC", network, ours.Objective, theirs.Objective)
		}
		taken := time.Since(start)
		t.add(code(network), grouped(len(model.Rows)), grouped(len(model.Variables)), seconds(embedded), seconds(taken), times(taken, embedded, theirs.Proven))
	}
	return t, nil
}

func (b *bench) airtimeProgram(ctx context.Context, network string) (*solver.Model, error) {
	path, err := b.generate(ctx, append(strings.Fields(network), "--bits", "200000")...)
	if err != nil {
		return nil, err
	}
	n, err := mesh.LoadNetwork(path)
	if err != nil {
		return nil, err
	}
	problem := routes.Airtime{Model: air.Model{Network: n, Rates: air.RateChoices(n)[0]}, Commodities: commodity.Merge(n)}
	known, err := routes.Cheapest(ctx, n, problem.Commodities, problem.SlotsPerBit)
	return problem.Program(known), err
}

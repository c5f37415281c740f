package main

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// stepLimit is the time for each step setting of a baseline.
const stepLimit = 5 * time.Second

// stepFactors multiply the baselines' own step sizes, the likeliest first.
var stepFactors = []string{"1", "3", "0.3", "10", "0.1", "0.03", "100"}

// rounds compares rpcd with each baseline at its best step setting, in the simulator.
func (b *bench) rounds(ctx context.Context) (table, error) {
	t := table{{"Case", "Method", "Steps", "Gap", "Rounds", "Bytes", "Time", "Rounds over `rpcd`'s", "Bytes over", "Time over"}}
	for _, scenario := range slices.Concat([]string{example("rings-1351-1mhz"), example("scatter-30")}, b.scenarios) {
		ours, err := b.solve(ctx, scenario, "rpcd", time.Minute, "--fleet", "sim")
		if err != nil {
			return nil, err
		}
		if !ours.proven() {
			return nil, fmt.Errorf("%s: rpcd certifies no plan, so there is nothing to compare", scenario)
		}
		t.add(slices.Concat([]string{caseName(scenario), code("rpcd"), "none"}, effort(ours), []string{"", "", ""})...)
		for _, baseline := range []struct {
			method    string
			flowSteps []string
		}{{"rpcd-subgradient", stepFactors}, {"dual-decomposition", stepFactors[:1]}} {
			o, steps, err := b.tune(ctx, scenario, baseline.method, baseline.flowSteps)
			if err != nil {
				return nil, err
			}
			if o.Status == "" {
				t.add("", code(baseline.method), "", "no plan", "", "", "", "", "", "")
				continue
			}
			ratios := []string{times(o.Rounds, ours.Rounds, o.proven()), times(o.Bytes, ours.Bytes, o.proven()), times(o.solving(), ours.solving(), o.proven())}
			t.add(slices.Concat([]string{"", code(baseline.method), steps}, effort(o), ratios)...)
		}
	}
	return t, nil
}

func effort(o outcome) []string {
	return []string{gap(o), grouped(o.Rounds), megabytes(o.Bytes), seconds(o.solving())}
}

func gap(o outcome) string {
	if o.LowerBound == 0 {
		return "no bound"
	}
	if o.Gap() > 1 {
		return "over 100%"
	}
	return fmt.Sprintf("%.3f%%", 100*o.Gap())
}

// tune returns the run that certifies its plan in the fewest rounds or, if none
// does, the one with the least gap.
func (b *bench) tune(ctx context.Context, scenario, method string, flowSteps []string) (best outcome, steps string, err error) {
	limit := stepLimit
	for _, flow := range flowSteps {
		for _, price := range stepFactors {
			o, err := b.solve(ctx, scenario, method, limit, "--fleet", "sim", "--flow-step", flow, "--price-step", price)
			if err != nil {
				return best, "", err
			}
			if !better(o, best) {
				continue
			}
			if best, steps = o, price; len(flowSteps) > 1 {
				steps = flow + ", " + price
			}
			if o.proven() { // a run that takes far longer cannot have fewer rounds
				limit = min(limit, 2*o.solving()+time.Second/2)
			}
		}
	}
	return best, steps, nil
}

func better(o, than outcome) bool {
	switch {
	case o.Status == "" || than.Status == "":
		return o.Status != ""
	case o.proven() && than.proven():
		return o.Rounds < than.Rounds
	case o.Gap() == than.Gap():
		return o.EnergyJ < than.EnergyJ
	}
	return o.Gap() < than.Gap()
}

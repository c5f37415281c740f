package main

import (
	"testing"
	"time"

	"github.com/slotmesh/slotmesh/internal/meshtest"
	"github.com/slotmesh/slotmesh/mesh"
)

func TestTable(t *testing.T) {
	got := table{{"a", "b", "c"}, {grouped(1_002_030), times(time.Second, 3*time.Second, true), times[int64](5000, 2, false)}}.String()
	if want := "| a | b | c |\n|---|--:|--:|\n| 1,002,030 | 0.33× | over 2,500× |\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheBestSettingCertifiesInTheFewestRounds(t *testing.T) {
	run := func(status mesh.Status, energyJ float64, rounds int64) outcome {
		return outcome{Summary: mesh.Summary{Status: status, EnergyJ: energyJ, LowerBound: 1, Rounds: rounds}}
	}
	ascending := []outcome{{}, run(mesh.StatusFeasible, 3, 1), run(mesh.StatusFeasible, 2, 9), run(mesh.StatusOptimal, 1, 50), run(mesh.StatusOptimal, 1.0005, 40)}
	for i, o := range ascending {
		for j, other := range ascending {
			if better(o, other) != (i > j) {
				t.Errorf("run %d against run %d", i, j)
			}
		}
	}
}

func TestSummaryIsThatOfThePlan(t *testing.T) {
	plan, path := &mesh.Plan{Version: 1, Scenario: "line", Summary: mesh.Summary{Slots: 3, Rounds: 7}}, t.TempDir()+"/plan.json"
	meshtest.Check(t, plan.Save(path))
	if got, err := readSummary(path); err != nil || got.Slots != 3 || got.Rounds != 7 {
		t.Errorf("got %+v, %v", got, err)
	}
}

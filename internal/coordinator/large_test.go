package coordinator_test

import (
	"testing"

	"github.com/slotmesh/slotmesh/internal/algorithms/air"
	"github.com/slotmesh/slotmesh/internal/generate"
	"github.com/slotmesh/slotmesh/internal/meshtest"
	"github.com/slotmesh/slotmesh/mesh"
)

// These are just large enough for routing on paths and, under SINR, for fixed margins.
func TestLargeNetworksGetPlansShorterThanFirstFit(t *testing.T) {
	for _, radio := range []struct {
		beams        mesh.Beams
		interference mesh.Interference
	}{{mesh.BeamsMulti, mesh.InterferenceProtocol}, {mesh.BeamsMulti, mesh.InterferenceSINR}, {mesh.BeamsSingle, mesh.InterferenceSINR}} {
		s, err := generate.Random(1800, generate.Demand{MeanBits: 30_000, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		s.Radio.Beams, s.Radio.Interference, s.Radio.IsolationDB = radio.beams, radio.interference, 10
		for v := 1; v < len(s.Nodes); v += 2 {
			s.Demands = append(s.Demands, mesh.Demand{To: s.Nodes[v].ID, Bits: 1000})
		}
		n := meshtest.Network(t, s)
		if air.Crowded(n) != (radio.interference == mesh.InterferenceSINR) {
			t.Fatal("the network is too small for this test")
		}
		ours, baseline := run(t, n, "ims", defaults), run(t, n, "first-fit", defaults)
		if ours.Err != nil || baseline.Err != nil {
			t.Fatalf("%v: %v, %v", radio, ours.Err, baseline.Err)
		}
		if got := ours.Plan.Summary; got.Slots >= baseline.Plan.Summary.Slots {
			t.Errorf("%v: %d slots, and %d by first fit", radio, got.Slots, baseline.Plan.Summary.Slots)
		}
	}
}

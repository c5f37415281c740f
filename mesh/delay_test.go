package mesh_test

import (
	"slices"
	"testing"

	"github.com/slotmesh/slotmesh/internal/meshtest"
	"github.com/slotmesh/slotmesh/mesh"
)

func TestDelaysAndBuffers(t *testing.T) {
	n, plan := meshtest.Parse(t, fixture), validPlan()
	plan.Slots[1][0].Carries[0].Bits = 750
	plan.Slots = append(plan.Slots, mesh.Slot{send("a", "base", 0, 250)})
	if got := n.Delays(plan.Slots); !slices.Equal(got, []mesh.Delay{{MeanSlots: 2.5, WorstSlots: 4}, {MeanSlots: 1, WorstSlots: 1}, {MeanSlots: 3, WorstSlots: 3}}) || n.PeakBufferBits(plan.Slots) != 1000 {
		t.Errorf("batch: %v, with a peak of %g bits", got, n.PeakBufferBits(plan.Slots))
	}
	// Backwards, the relay's turns come before its supply, so the bits wait a frame.
	slices.Reverse(plan.Slots)
	if got := n.Delays(plan.Slots); got[0] != (mesh.Delay{MeanSlots: 6.5, WorstSlots: 7}) || n.PeakBufferBits(plan.Slots) != 1000 {
		t.Errorf("periodic: %v, with a peak of %g bits", got, n.PeakBufferBits(plan.Slots))
	}
}

package coordinator_test

import (
	"testing"
	"time"

	"github.com/slotmesh/slotmesh/internal/meshtest"
	"github.com/slotmesh/slotmesh/mesh"
)

// BenchmarkILPAgainstTextbook reports how many times faster ilp proves the
// optimum, on the same engine. Where the textbook model has no proof at its
// limit, "proved" is 0 and the true ratio is higher.
func BenchmarkILPAgainstTextbook(b *testing.B) {
	needCBC(b)
	o := defaults
	o.Solver, o.TimeLimit = "cbc", 30*time.Second
	for _, name := range []string{"packets-13", "packets-17a", "packets-17b"} {
		b.Run(name, func(b *testing.B) {
			n, want := meshtest.Case(b, name)
			for b.Loop() {
				ours, textbook := run(b, n, "ilp", o), run(b, n, "ilp-textbook", o)
				if ours.Err != nil || ours.Plan.Summary.Slots != want.Slots || ours.Plan.Summary.Status != mesh.StatusOptimal {
					b.Fatalf("ilp did not prove %d slots: %v", want.Slots, ours.Err)
				}
				proved := 0.0
				if textbook.Err == nil && textbook.Plan.Summary.Status == mesh.StatusOptimal {
					proved = 1
				}
				b.ReportMetric(ours.Elapsed.Seconds(), "ilp-s")
				b.ReportMetric(textbook.Elapsed.Seconds(), "textbook-s")
				b.ReportMetric(proved, "proved")
				b.ReportMetric(float64(textbook.Elapsed)/float64(ours.Elapsed), "ratio")
			}
		})
	}
}

package pqueue_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slotmesh/slotmesh/internal/pqueue"
)

func TestPopsAsAStableSortWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var q pqueue.Queue[int]
	var waiting [][2]int
	for item := range 5000 {
		priority := random.IntN(20)
		q.Push(float64(priority), item)
		waiting = append(waiting, [2]int{priority, item})
		for q.Len() > 0 && random.IntN(2) == 0 {
			slices.SortStableFunc(waiting, func(a, b [2]int) int { return a[0] - b[0] })
			if _, got := q.Pop(); got != waiting[0][1] {
				t.Fatalf("got item %d, want %d", got, waiting[0][1])
			}
			waiting = waiting[1:]
		}
	}
}

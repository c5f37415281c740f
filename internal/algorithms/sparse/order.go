package sparse

import (
	"context"
	"slices"

	"github.com/slotmesh/slotmesh/internal/pqueue"
)

// minimumDegree returns an elimination order that keeps the Cholesky factor
// sparse. It works on the quotient graph, where an eliminated vertex becomes
// an element that stands for the clique of its neighbours, and it uses the
// approximate degrees of Amestoy, Davis and Duff, "An Approximate Minimum
// Degree Ordering Algorithm". It consumes adjacent.
func minimumDegree(ctx context.Context, adjacent [][]int) ([]int, error) {
	n := len(adjacent)
	var (
		elements = make([][]int, n) // of each vertex
		members  = make([][]int, n) // of each element; nil once absorbed
		degree   = make([]int, n)   // -1 once eliminated
		mark     = make([]int, n)   // the last step at which a vertex joined the pivot's clique
		outside  = make([]int, n)   // an element's members outside that clique
		counted  = make([]int, n)   // the step for which outside holds
		queue    pqueue.Queue[int]
		order    = make([]int, 0, n)
	)
	for v := range n {
		degree[v] = len(adjacent[v])
		queue.Push(float64(degree[v]), v)
	}
	for len(order) < n {
		queuedAt, pivot := queue.Pop()
		if int(queuedAt) != degree[pivot] {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		order = append(order, pivot)
		step := len(order)
		degree[pivot], mark[pivot] = -1, step

		var clique []int
		gather := func(vertices []int) {
			for _, v := range vertices {
				if mark[v] != step {
					mark[v] = step
					clique = append(clique, v)
				}
			}
		}
		gather(adjacent[pivot])
		for _, e := range elements[pivot] {
			gather(members[e])
			members[e] = nil
		}
		if len(clique) == n-step { // what is left is dense, so its order is of no account
			return append(order, clique...), nil
		}
		for _, v := range clique {
			for _, e := range elements[v] {
				if counted[e] != step {
					counted[e], outside[e] = step, len(members[e])
				}
				outside[e]--
			}
		}
		for _, v := range clique {
			adjacent[v] = slices.DeleteFunc(adjacent[v], func(w int) bool { return mark[w] == step })
			elements[v] = slices.DeleteFunc(elements[v], func(e int) bool { return outside[e] <= 0 })
			d := len(adjacent[v]) + len(clique) - 1
			for _, e := range elements[v] {
				d += outside[e]
			}
			elements[v] = append(elements[v], pivot)
			if d = min(d, degree[v]+len(clique)-1, n-step-1); d != degree[v] {
				degree[v] = d
				queue.Push(float64(d), v)
			}
		}
		members[pivot] = clique
	}
	return order, nil
}

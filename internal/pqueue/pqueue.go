// Package pqueue is a typed priority queue. Unlike container/heap it does not
// allocate for each item, which the simulator's inner loop cannot afford.
package pqueue

// Queue yields its items by ascending priority, and equal priorities in the
// order of their arrival. The zero value is an empty queue.
type Queue[T any] struct {
	heap   []entry[T]
	pushed uint64
}

type entry[T any] struct {
	priority float64
	arrival  uint64
	item     T
}

func (e *entry[T]) before(other *entry[T]) bool {
	return e.priority < other.priority || e.priority == other.priority && e.arrival < other.arrival
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return len(q.heap) }

// Next returns the priority of the first item. The queue must not be empty.
func (q *Queue[T]) Next() float64 { return q.heap[0].priority }

// Push adds an item.
func (q *Queue[T]) Push(priority float64, item T) {
	q.pushed++
	e := entry[T]{priority, q.pushed, item}
	i := len(q.heap)
	q.heap = append(q.heap, e)
	for ; i > 0 && e.before(&q.heap[(i-1)/2]); i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = e
}

// Pop removes the first item. The queue must not be empty.
func (q *Queue[T]) Pop() (priority float64, item T) {
	size := len(q.heap) - 1
	first, last := q.heap[0], q.heap[size]
	i := 0
	for child := 1; child < size; child = 2*i + 1 {
		if child+1 < size && q.heap[child+1].before(&q.heap[child]) {
			child++
		}
		if !q.heap[child].before(&last) {
			break
		}
		q.heap[i], i = q.heap[child], child
	}
	q.heap[i], q.heap[size] = last, entry[T]{}
	q.heap = q.heap[:size]
	return first.priority, first.item
}

// Package sparse solves the normal equations A·D·Aᵀ·y = r of an
// interior-point method by sparse Cholesky factorisation. gonum has dense
// factorisations only.
package sparse

import (
	"context"
	"errors"
	"math"
	"slices"
)

const (
	// leastPivot is the share of a diagonal entry below which a pivot is mere
	// rounding error, and is raised. Leaving such a row out would freeze the
	// very multipliers that must grow on a cut that is full.
	leastPivot = 1e-14
	// maxEntries bounds the factor, at 12 bytes an entry, to 3 GB.
	maxEntries = 250_000_000
)

// ErrTooLarge means that the factor would not fit in memory.
var ErrTooLarge = errors.New("the model is too large to factorise")

// Column holds the nonzero entries of one column of A. No row repeats.
type Column struct {
	Rows   []int
	Values []float64
}

// Normal is the factorisation L·E·Lᵀ of A·D·Aᵀ, with L unit lower triangular
// and E diagonal, in a fill-reducing order of the rows.
type Normal struct {
	columns []Column
	order   []int     // the row of A at each position
	place   []int     // the position of each row of A
	uses    [][]entry // by position: where the row appears in A

	rows    [][]int32 // by column of L: the positions below the diagonal, ascending
	values  [][]float64
	inverse []float64 // 1/E, or 0 for an empty row
	work    []float64
}

type entry struct{ column, index int }

// NewNormal analyses the pattern of a matrix with the given columns. The
// caller may change their Values before each Factor, but not their Rows.
func NewNormal(ctx context.Context, rows int, columns []Column) (*Normal, error) {
	uses := make([][]entry, rows)
	for j, column := range columns {
		for k, i := range column.Rows {
			uses[i] = append(uses[i], entry{j, k})
		}
	}
	adjacent := make([][]int, rows)
	for i := range rows {
		for _, use := range uses[i] {
			adjacent[i] = append(adjacent[i], columns[use.column].Rows...)
		}
		slices.Sort(adjacent[i])
		adjacent[i] = slices.DeleteFunc(slices.Compact(adjacent[i]), func(k int) bool { return k == i })
	}
	order, err := minimumDegree(ctx, adjacent)
	if err != nil {
		return nil, err
	}
	n := &Normal{
		columns: columns, order: order, place: make([]int, rows), uses: make([][]entry, rows),
		rows: make([][]int32, rows), values: make([][]float64, rows), inverse: make([]float64, rows), work: make([]float64, rows),
	}
	for k, i := range n.order {
		n.place[i], n.uses[k] = k, uses[i]
	}
	return n, n.analyse(ctx)
}

// analyse finds the pattern of L: a column has the entries of the matrix and
// those of its children in the elimination tree.
func (n *Normal) analyse(ctx context.Context) error {
	children := make([][]int, len(n.order))
	mark := make([]int, len(n.order))
	entries := 0
	var below []int32
	for k := range n.order {
		below = below[:0]
		add := func(i int) {
			if i > k && mark[i] != k+1 {
				mark[i] = k + 1
				below = append(below, int32(i))
			}
		}
		for _, use := range n.uses[k] {
			for _, i := range n.columns[use.column].Rows {
				add(n.place[i])
			}
		}
		for _, child := range children[k] {
			for _, i := range n.rows[child] {
				add(int(i))
			}
		}
		if entries += len(below); entries > maxEntries {
			return ErrTooLarge
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		slices.Sort(below)
		n.rows[k], n.values[k] = slices.Clone(below), make([]float64, len(below))
		if len(below) > 0 {
			children[below[0]] = append(children[below[0]], k)
		}
	}
	return nil
}

// Factor factorises A·diag(d)·Aᵀ, column by column from the left. It fails
// only when ctx ends.
func (n *Normal) Factor(ctx context.Context, d []float64) error {
	// Each finished column waits in the list of the next row that it updates.
	size := len(n.order)
	first, next, cursor := slices.Repeat([]int{-1}, size), make([]int, size), make([]int, size)
	pivots, work := make([]float64, size), n.work
	clear(work)
	wait := func(j int) {
		if cursor[j] < len(n.rows[j]) {
			row := n.rows[j][cursor[j]]
			next[j], first[row] = first[row], j
		}
	}
	for k := range size {
		if k%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for _, use := range n.uses[k] {
			column := n.columns[use.column]
			weight := d[use.column] * column.Values[use.index]
			for p, i := range column.Rows {
				if at := n.place[i]; at >= k {
					work[at] += weight * column.Values[p]
				}
			}
		}
		diagonal := work[k]
		for j := first[k]; j >= 0; {
			rows := n.rows[j][cursor[j]:]
			values := n.values[j][cursor[j]:][:len(rows)]
			weight := values[0] * pivots[j]
			for p, i := range rows {
				work[i] -= weight * values[p]
			}
			following := next[j]
			cursor[j]++
			wait(j)
			j = following
		}
		if pivots[k], n.inverse[k] = max(math.Abs(work[k]), leastPivot*diagonal), 0; pivots[k] > 0 {
			n.inverse[k] = 1 / pivots[k]
		}
		work[k] = 0
		for p, i := range n.rows[k] {
			n.values[k][p], work[i] = work[i]*n.inverse[k], 0
		}
		wait(k)
	}
	return nil
}

// Solve replaces r with the solution y.
func (n *Normal) Solve(r []float64) {
	work := n.work
	for k, i := range n.order {
		work[k] = r[i]
	}
	for k, rows := range n.rows {
		for p, i := range rows {
			work[i] -= n.values[k][p] * work[k]
		}
	}
	for k, rows := range slices.Backward(n.rows) {
		y := work[k] * n.inverse[k]
		for p, i := range rows {
			y -= n.values[k][p] * work[i]
		}
		work[k], r[n.order[k]] = y, y
	}
}

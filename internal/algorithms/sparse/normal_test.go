package sparse_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/slotmesh/slotmesh/internal/algorithms/sparse"
)

// The matrices may be singular, so the right side is taken from their range.
func TestSolvesWhatDenseAlgebraMultiplied(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		rows := 1 + random.IntN(40)
		columns := make([]sparse.Column, 1+random.IntN(120))
		a, d := mat.NewDense(rows, len(columns), nil), make([]float64, len(columns))
		for j := range columns {
			d[j] = 0.1 + random.Float64()
			for _, i := range random.Perm(rows)[:1+random.IntN(min(rows, 3))] {
				a.Set(i, j, float64(1-2*random.IntN(2)))
				columns[j].Rows, columns[j].Values = append(columns[j].Rows, i), append(columns[j].Values, a.At(i, j))
			}
		}
		var product mat.Dense
		product.Product(a, mat.NewDiagDense(len(d), d), a.T())
		y := make([]float64, rows)
		for i := range y {
			y[i] = random.NormFloat64()
		}
		var want, got mat.VecDense
		want.MulVec(&product, mat.NewVecDense(rows, y))

		normal, err := sparse.NewNormal(t.Context(), rows, columns)
		if err == nil {
			err = normal.Factor(t.Context(), d)
		}
		if err != nil {
			t.Fatal(err)
		}
		copy(y, want.RawVector().Data)
		normal.Solve(y)
		got.MulVec(&product, mat.NewVecDense(rows, y))
		if !floats.EqualApprox(got.RawVector().Data, want.RawVector().Data, 1e-8) {
			t.Fatalf("seed %d: got %v, want %v", seed, got.RawVector().Data, want.RawVector().Data)
		}
	}
}

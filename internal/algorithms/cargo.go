package algorithms

import (
	"cmp"
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/mesh"
)

// MergeCargo sorts cargo by demand, in place, and sums each demand's parts.
func MergeCargo(cargo []mesh.Cargo) []mesh.Cargo {
	slices.SortStableFunc(cargo, func(a, b mesh.Cargo) int { return cmp.Compare(a.Demand, b.Demand) })
	merged := cargo[:0]
	for _, c := range cargo {
		if last := len(merged) - 1; last >= 0 && merged[last].Demand == c.Demand {
			merged[last].Bits += c.Bits
		} else {
			merged = append(merged, c)
		}
	}
	return merged
}

// ShareCargo merges cargo, in place, and returns one slot's even share of it.
func ShareCargo(cargo []mesh.Cargo, slots int) []mesh.Cargo {
	cargo = MergeCargo(cargo)
	for i := range cargo {
		cargo[i].Bits /= float64(slots)
	}
	return cargo
}

// Power returns 2^x − 1: the signal-to-noise ratio that x bits per symbol need.
func Power(x float64) float64 { return math.Expm1(x * math.Ln2) }

package mesh

import "math"

// Channel is the physics that all links share.
type Channel struct {
	BandwidthHz float64
	SlotS       float64
	NoiseW      float64 // N: the noise density times the bandwidth
	Margin      float64 // Ω: the gap to Shannon capacity, as a ratio
	Leakage     float64 // the share of an interfering signal that passes the antennas' isolation
}

// Symbols returns B·τ, the number of channel uses in a slot.
func (c Channel) Symbols() float64 { return c.BandwidthHz * c.SlotS }

// CapacityBits returns the most that one slot carries over a path of the
// given gain: B·τ·log2(1 + G·p / (Ω·(N+I))).
func (c Channel) CapacityBits(gain, powerW, interferenceW float64) float64 {
	return c.Symbols() * math.Log1p(gain*powerW/(c.Margin*(c.NoiseW+interferenceW))) / math.Ln2
}

// PowerW returns the least power that carries bits in one slot. It is the
// inverse of CapacityBits.
func (c Channel) PowerW(gain, bits, interferenceW float64) float64 {
	return math.Expm1(bits/c.Symbols()*math.Ln2) * c.Margin * (c.NoiseW + interferenceW) / gain
}

func newChannel(r Radio) Channel {
	const wattsPerMilliwatt = 1e-3
	return Channel{
		BandwidthHz: r.BandwidthHz,
		SlotS:       r.SlotS,
		NoiseW:      ratio(valueOr(r.NoiseDBmHz, DefaultNoiseDBmHz)) * wattsPerMilliwatt * r.BandwidthHz,
		Margin:      ratio(r.MarginDB),
		Leakage:     ratio(-r.IsolationDB),
	}
}

// ratio converts decibels.
func ratio(db float64) float64 { return math.Pow(10, db/10) }

func valueOr[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

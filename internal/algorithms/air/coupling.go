package air

import (
	"gonum.org/v1/gonum/floats"

	"github.com/slotmesh/slotmesh/mesh"
)

const (
	// minHeadroom keeps a slot away from the point where the powers needed
	// grow without bound, near which the radios' own power control crawls.
	minHeadroom = 0.05
	// maxCachedStations bounds the table of gains between all pairs to 128 MB.
	maxCachedStations = 4000
)

// coupling solves the power iteration p = γ(1 + Fp) in closed form, where γ
// holds the powers without interference and F the interfering gains over the
// noise. It keeps the inverse of I − γF, and borders it for each new
// transmission, so that trying one costs O(k²) in a slot of k.
type coupling struct {
	n       *mesh.Network
	gains   [][]float64 // rows of F by sending station, filled on demand
	alone   []float64   // γ
	inverse [][]float64

	// What raise found out about the candidate.
	hears, disturbs, response []float64
	headroom                  float64
}

func newCoupling(n *mesh.Network) coupling {
	return coupling{n: n, gains: make([][]float64, len(n.Stations))}
}

func (c *coupling) clear() { c.alone, c.inverse = c.alone[:0], c.inverse[:0] }

// gain returns the entry of F from one station to another.
func (c *coupling) gain(from, to int) float64 {
	scale := c.n.Channel.Leakage / c.n.Channel.NoiseW
	if len(c.gains) > maxCachedStations {
		return scale * c.n.Gain(from, to)
	}
	if c.gains[from] == nil {
		c.gains[from] = make([]float64, len(c.gains))
		for v := range c.gains {
			c.gains[from][v] = scale * c.n.Gain(from, v)
		}
	}
	return c.gains[from][to]
}

// raise takes the least powers of arcs followed by the candidate's power
// without interference, and replaces them with the least powers of all
// together. It reports false if there are none, or if the candidate's is
// plainly above its limit.
func (c *coupling) raise(arcs []int, candidate int, powers []float64) bool {
	k, joins := len(arcs), c.n.Arcs[candidate]
	c.hears, c.disturbs, c.response = c.hears[:0], c.disturbs[:0], c.response[:0]
	for i, arc := range arcs {
		a := &c.n.Arcs[arc]
		c.hears = append(c.hears, powers[k]*c.gain(a.From, joins.To))
		c.disturbs = append(c.disturbs, c.alone[i]*c.gain(joins.From, a.To))
	}
	powers[k] += floats.Dot(c.hears, powers[:k])
	if powers[k] > joins.MaxPowerW*powerSlack {
		return false
	}
	for _, row := range c.inverse {
		c.response = append(c.response, floats.Dot(row, c.disturbs))
	}
	if c.headroom = 1 - floats.Dot(c.hears, c.response); c.headroom < minHeadroom {
		return false
	}
	powers[k] /= c.headroom
	floats.AddScaled(powers[:k], powers[k], c.response)
	return true
}

// accept makes the candidate of the last raise a part of the slot.
func (c *coupling) accept(alone float64) {
	k := len(c.inverse)
	last := make([]float64, k+1)
	for i, row := range c.inverse {
		floats.AddScaled(last[:k], c.hears[i]/c.headroom, row)
	}
	last[k] = 1 / c.headroom
	for i := range c.inverse {
		c.inverse[i] = append(c.inverse[i], 0)
		floats.AddScaled(c.inverse[i], c.response[i], last)
	}
	c.inverse, c.alone = append(c.inverse, last), append(c.alone, alone)
}

// Package air decides which transmissions can share a slot, and at what
// least powers.
package air

import (
	"slices"

	"github.com/slotmesh/slotmesh/mesh"
)

// powerSlack absorbs the rounding of a rate that was derived from a power limit.
const powerSlack = 1 + 1e-9

// Slot is a set of transmissions that obeys rules 1 to 4. It grows one
// transmission at a time, and keeps all of them at their least powers.
type Slot struct {
	n               *mesh.Network
	arcs            []int
	powers          []float64
	sends, receives []int // by station
	coupling        coupling
	raised          []float64 // scratch: the powers if a candidate joins
	stationW        []float64 // scratch: zero between calls
}

// NewSlot returns an empty slot.
func NewSlot(n *mesh.Network) *Slot {
	stations := len(n.Stations)
	return &Slot{n: n, sends: make([]int, stations), receives: make([]int, stations), stationW: make([]float64, stations), coupling: newCoupling(n)}
}

// Clear empties the slot.
func (s *Slot) Clear() {
	for _, arc := range s.arcs {
		s.sends[s.n.Arcs[arc].From], s.receives[s.n.Arcs[arc].To] = 0, 0
	}
	s.arcs, s.powers = s.arcs[:0], s.powers[:0]
	s.coupling.clear()
}

// PowerW returns the power of the i-th transmission that was added.
func (s *Slot) PowerW(i int) float64 { return min(s.powers[i], s.n.Arcs[s.arcs[i]].MaxPowerW) }

// Free reports whether rules 1 and 2 let an arc that is not in the slot join it.
func (s *Slot) Free(arc int) bool {
	from, to := s.n.Arcs[arc].From, s.n.Arcs[arc].To
	if s.receives[from] > 0 || s.sends[to] > 0 || s.n.Beams == mesh.BeamsSingle && s.sends[from]+s.receives[to] > 0 {
		return false
	}
	if s.n.Interference != mesh.InterferenceProtocol {
		return true
	}
	// A sender that is already on the air disturbs no one by adding a beam.
	return !slices.ContainsFunc(s.n.Stations[to].Neighbors, func(w int) bool { return w != from && s.sends[w] > 0 }) &&
		(s.sends[from] > 0 || !slices.ContainsFunc(s.n.Stations[from].Neighbors, func(w int) bool { return s.receives[w] > 0 }))
}

// Add adds a transmission of bits on a Free arc, and raises the others'
// powers to meet its interference. It reports false, and changes nothing, if
// no powers within the limits carry them all.
func (s *Slot) Add(arc int, bits float64) bool {
	a := s.n.Arcs[arc]
	alone := s.n.Channel.PowerW(a.Gain, bits, 0)
	s.raised = append(append(s.raised[:0], s.powers...), alone)
	if s.n.Interference == mesh.InterferenceSINR && !s.coupling.raise(s.arcs, arc, s.raised) {
		return false
	}
	arcs := append(s.arcs, arc) //nolint:gocritic // s.arcs takes it only on success
	if !s.withinLimits(arcs) {
		return false
	}
	if s.n.Interference == mesh.InterferenceSINR {
		s.coupling.accept(alone)
	}
	s.arcs, s.powers, s.raised = arcs, s.raised, s.powers
	s.sends[a.From]++
	s.receives[a.To]++
	return true
}

func (s *Slot) withinLimits(arcs []int) bool {
	within := true
	for i, arc := range arcs {
		a := &s.n.Arcs[arc]
		s.stationW[a.From] += s.raised[i]
		within = within && s.raised[i] <= a.MaxPowerW*powerSlack && s.stationW[a.From] <= s.n.Stations[a.From].MaxPowerW*powerSlack
	}
	for _, arc := range arcs {
		s.stationW[s.n.Arcs[arc].From] = 0
	}
	return within
}

// Conflicts returns the arcs that rules 1 and 2 bar from any slot with arc.
func Conflicts(n *mesh.Network, arc int) []int {
	from, to := &n.Stations[n.Arcs[arc].From], &n.Stations[n.Arcs[arc].To]
	arcs := slices.Concat(from.In, to.Out)
	if n.Beams == mesh.BeamsSingle {
		arcs = slices.Concat(arcs, from.Out, to.In)
	}
	if n.Interference == mesh.InterferenceProtocol {
		for _, w := range to.Neighbors {
			if w != n.Arcs[arc].From {
				arcs = append(arcs, n.Stations[w].Out...)
			}
		}
		for _, w := range from.Neighbors {
			for _, other := range n.Stations[w].In {
				if n.Arcs[other].From != n.Arcs[arc].From {
					arcs = append(arcs, other)
				}
			}
		}
	}
	slices.Sort(arcs)
	return slices.DeleteFunc(slices.Compact(arcs), func(other int) bool { return other == arc })
}

package ims

import (
	"fmt"
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/mesh"
)

// rateChoices returns the bits per slot that each arc may be planned at. The
// first choice is every arc's peak. The others slow the links that state no
// rate, to leave room for concurrent ones: a share of the sender's power for
// each beam, and under SINR half the power and a ceiling on spectral efficiency.
func rateChoices(n *mesh.Network) [][]float64 {
	var choices [][]float64
	add := func(powerShare func(mesh.Arc) float64, bitsPerSymbol float64) {
		rates := make([]float64, len(n.Arcs))
		for arc, a := range n.Arcs {
			rates[arc] = n.PeakBits(arc)
			if math.IsInf(a.MaxBits, 1) {
				shared := n.Channel.CapacityBits(a.Gain, powerShare(a)*n.Stations[a.From].MaxPowerW, 0)
				rates[arc] = min(rates[arc], shared, bitsPerSymbol*n.Channel.Symbols())
			}
		}
		if !slices.ContainsFunc(choices, func(known []float64) bool { return slices.Equal(known, rates) }) {
			choices = append(choices, rates)
		}
	}
	add(func(mesh.Arc) float64 { return 1 }, math.Inf(1))
	if n.Beams == mesh.BeamsMulti {
		add(func(a mesh.Arc) float64 { return 1 / float64(len(n.Stations[a.From].Out)) }, math.Inf(1))
	}
	if n.Interference == mesh.InterferenceSINR {
		for _, bitsPerSymbol := range []float64{8, 4, 2} {
			add(func(mesh.Arc) float64 { return 0.5 }, bitsPerSymbol)
		}
	}
	return choices
}

// weakLinkNotes names the links in use that cannot reach their stated rate.
func weakLinkNotes(n *mesh.Network, routing []routes.Route) []string {
	var weak []string
	for arc, load := range routes.Loads(n, routing) {
		if stated := n.Arcs[arc].MaxBits; load > 0 && !math.IsInf(stated, 1) && n.PeakBits(arc) < stated {
			weak = append(weak, n.ArcName(arc))
		}
	}
	if len(weak) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("too weak for their rate_bps even alone, and run slower: %s", phrase.List(weak))}
}

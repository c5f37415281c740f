package site

import (
	"cmp"
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/pattern"

	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/mesh"
)

const (
	// hearingFloor is the share of the noise above which a node at full power is heard.
	hearingFloor = 0.01
	// maxHeard is how many of the loudest nodes each one takes as neighbours. In
	// a large network nearly all are above the floor, and a full mesh of
	// connections is out of the question.
	maxHeard = 32
)

// Split hands each node of a network its own part. Given, if not nil, is a
// plan whose slot pattern the fleet must use.
func Split(n *mesh.Network, request Request, given *pattern.Given) []Site {
	settings := Settings{request, n.Channel, n.Beams, n.Interference, n.Traffic, n.Routing, n.DeadlineSlots, n.Colors}
	link := func(from, to int) Link {
		if arc, listed := n.ArcIndex(from, to); listed {
			return Link{n.Arcs[arc].Gain, n.Arcs[arc].MaxBits, n.Arcs[arc].MaxPowerW}
		}
		return Link{}
	}
	sites := make([]Site, len(n.Stations))
	for v, s := range n.Stations {
		sites[v] = Site{Settings: settings, Index: v, ID: s.ID, Role: s.Role, MaxPowerW: s.MaxPowerW, BufferBits: s.BufferBits, Color: s.Color}
		for _, w := range s.Neighbors {
			sites[v].Peers = append(sites[v].Peers, Peer{Index: w, ID: n.Stations[w].ID, Out: link(v, w), In: link(w, v)})
		}
	}
	for _, c := range commodity.Merge(n) {
		for _, s := range c.Supplies {
			sites[s.Leaf].Supplies = append(sites[s.Leaf].Supplies, Supply{s.Demand, c.Key, s.Bits})
		}
	}
	if n.Interference == mesh.InterferenceSINR {
		addEarshot(n, sites)
	}
	if given != nil {
		addGiven(n, sites, given)
	}
	return sites
}

// PeerOf returns the place among the peers of the node with the given index, or -1.
func (s *Site) PeerOf(index int) int {
	return slices.IndexFunc(s.Peers, func(p Peer) bool { return p.Index == index })
}

// addEarshot makes neighbours of the nodes that hear each other, and gives
// every node what a survey of its own would measure of the rest.
func addEarshot(n *mesh.Network, sites []Site) {
	islands := newIslands(sites)
	meet := func(v, w int) {
		if sites[v].PeerOf(w) < 0 {
			sites[v].Peers = append(sites[v].Peers, Peer{Index: w, ID: sites[w].ID})
			sites[w].Peers = append(sites[w].Peers, Peer{Index: v, ID: sites[v].ID})
			islands.join(v, w)
		}
	}
	gains := make([]float64, len(sites))
	loudest := func(v int) []int { // those that v hears at all, by falling gain
		var heard []int
		for w := range sites {
			if gains[w] = n.Gain(w, v); w != v && gains[w] > 0 {
				heard = append(heard, w)
			}
		}
		slices.SortStableFunc(heard, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
		return heard
	}
	for v := range sites {
		heard := slices.DeleteFunc(loudest(v), func(w int) bool {
			return n.Channel.Leakage*gains[w]*sites[w].MaxPowerW < hearingFloor*n.Channel.NoiseW
		})
		for _, w := range heard[:min(len(heard), maxHeard)] {
			meet(v, w)
		}
	}
	for v := range sites {
		for _, w := range loudest(v) {
			// Islands that disturb each other, however faintly, must plan together.
			if islands.find(v) != islands.find(w) {
				meet(v, w)
			} else if sites[v].PeerOf(w) < 0 {
				echo := math.Sqrt(gains[w])
				sites[v].Echo, sites[w].Echo = max(sites[v].Echo, echo), max(sites[w].Echo, echo)
			}
		}
	}
	for v := range sites {
		for i := range sites[v].Peers {
			p := &sites[v].Peers[i]
			p.Disturbs, p.Hears, p.Echo = n.Gain(v, p.Index), n.Gain(p.Index, v), sites[p.Index].Echo
		}
	}
}

// islands is a union-find forest of the nodes.
type islands []int

func newIslands(sites []Site) islands {
	parent := make(islands, len(sites))
	for v := range parent {
		parent[v] = v
	}
	for v := range sites {
		for _, p := range sites[v].Peers {
			parent.join(v, p.Index)
		}
	}
	return parent
}

func (parent islands) find(v int) int {
	for parent[v] != v {
		parent[v], v = parent[parent[v]], parent[v]
	}
	return v
}

func (parent islands) join(v, w int) { parent[parent.find(v)] = parent.find(w) }

func addGiven(n *mesh.Network, sites []Site, plan *pattern.Given) {
	for v := range sites {
		sites[v].Given = &Given{Slots: len(plan.Slots), Valid: plan.Valid, Keys: map[int]commodity.Key{}}
	}
	for t, slot := range plan.Slots {
		for _, transmission := range slot {
			from, _ := n.StationIndex(transmission.From)
			to, _ := n.StationIndex(transmission.To)
			given := sites[from].Given
			if !plan.Valid {
				transmission.PowerW, transmission.Carries = 0, nil
			}
			given.Sent = append(given.Sent, Sent{[]int{t}, sites[from].PeerOf(to), transmission.PowerW, transmission.Carries})
			for _, cargo := range transmission.Carries {
				given.Keys[cargo.Demand], _ = commodity.Of(n, cargo.Demand)
			}
		}
	}
}

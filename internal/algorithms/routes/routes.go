// Package routes chooses the paths of the demands, without regard to time.
package routes

import (
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/commodity"
	"github.com/slotmesh/slotmesh/internal/pqueue"
	"github.com/slotmesh/slotmesh/mesh"
)

// Route is a part of a demand and the arcs that it follows from its source to
// its destination. It visits no station twice.
type Route struct {
	Demand int
	Bits   float64
	Arcs   []int
}

// Cheapest sends each demand whole along its cheapest path, given each arc's
// cost; an infinite cost bars the arc. With routing: tree, the paths also
// form the two trees, and the result is ErrNoPlan if no such trees are found.
func Cheapest(n *mesh.Network, commodities []commodity.Commodity, cost []float64) ([]Route, error) {
	groups := slices.SortedFunc(slices.Values(commodities), func(a, b commodity.Commodity) int { return commodity.Compare(a.Key, b.Key) })
	// Earlier commodities fix hops that bind later ones. One that is cut off
	// by them goes first in the next attempt.
	for attempt := 0; ; attempt++ {
		t := trees{Network: n, cost: cost, next: map[int]int{}, previous: map[int]int{}}
		failed := slices.IndexFunc(groups, func(g commodity.Commodity) bool { return !t.add(g) })
		if failed < 0 {
			return t.routes, nil
		}
		group := groups[failed]
		if failed == 0 || attempt > 2*len(groups) {
			return nil, algorithms.Because(algorithms.ErrNoPlan, "%s finds no route that agrees with one next hop and one previous hop at each node",
				commodity.Describe(n, group.Supplies[0].Demand))
		}
		groups = slices.Insert(slices.Delete(groups, failed, failed+1), 0, group)
	}
}

// trees holds the routes chosen so far and the hops that they have fixed.
type trees struct {
	*mesh.Network
	cost           []float64
	routes         []Route
	next, previous map[int]int // the arc of a station's traffic to bases, and from bases
}

// add routes one commodity.
func (t *trees) add(group commodity.Commodity) bool {
	var up, down bool
	if t.Routing == mesh.RoutingTree {
		up, down = group.Trees()
	}
	exit := t.exits(group.Key, func(arc int) bool {
		next, hasNext := t.next[t.Arcs[arc].From]
		previous, hasPrevious := t.previous[t.Arcs[arc].To]
		return (!up || !hasNext || next == arc) && (!down || !hasPrevious || previous == arc)
	})
	for _, s := range group.Supplies {
		var arcs []int
		for v := s.Leaf; !t.IsEnd(group.Root, v); {
			arc := exit[v]
			if arc < 0 {
				return false
			}
			if up {
				t.next[t.Arcs[arc].From] = arc
			}
			if down {
				t.previous[t.Arcs[arc].To] = arc
			}
			arcs = append(arcs, arc)
			_, v = group.Ends(t.Arcs[arc])
		}
		if group.Outward {
			slices.Reverse(arcs)
		}
		t.routes = append(t.routes, Route{s.Demand, s.Bits, arcs})
	}
	return true
}

// exits returns each station's first arc on its cheapest way to the root, or
// -1, by Dijkstra's algorithm. gonum's breaks ties by map order, which would
// make plans differ from run to run.
func (t *trees) exits(key commodity.Key, open func(arc int) bool) []int {
	exit, distance := slices.Repeat([]int{-1}, len(t.Stations)), slices.Repeat([]float64{math.Inf(1)}, len(t.Stations))
	var queue pqueue.Queue[int]
	for v := range t.Stations {
		if t.IsEnd(key.Root, v) {
			distance[v] = 0
			queue.Push(0, v)
		}
	}
	for queue.Len() > 0 {
		d, head := queue.Pop()
		if d > distance[head] {
			continue
		}
		for _, arc := range key.Into(t.Network, head) {
			if tail, _ := key.Ends(t.Arcs[arc]); d+t.cost[arc] < distance[tail] && key.Permits(t.Network, arc) && open(arc) {
				distance[tail], exit[tail] = d+t.cost[arc], arc
				queue.Push(distance[tail], tail)
			}
		}
	}
	return exit
}

// Loads returns the bits that the routes put on each arc.
func Loads(n *mesh.Network, routes []Route) []float64 {
	loads := make([]float64, len(n.Arcs))
	for _, r := range routes {
		for _, arc := range r.Arcs {
			loads[arc] += r.Bits
		}
	}
	return loads
}

// Along returns arc costs for Cheapest that favour the arcs on which each
// station already sends or receives most, given the loads of a multipath
// routing. Base is the cost of an arc that is its stations' only choice.
func Along(n *mesh.Network, loads, base []float64) []float64 {
	const unusedShare = 1e-3
	sent, received := make([]float64, len(n.Stations)), make([]float64, len(n.Stations))
	for arc, a := range n.Arcs {
		sent[a.From] += loads[arc]
		received[a.To] += loads[arc]
	}
	cost := make([]float64, len(n.Arcs))
	for arc, a := range n.Arcs {
		share := unusedShare
		if loads[arc] > 0 {
			share += loads[arc] / min(sent[a.From], received[a.To])
		}
		cost[arc] = base[arc] / share
	}
	return cost
}

package generate

import (
	"fmt"
	"math"

	"github.com/slotmesh/slotmesh/mesh"
)

// Random grows a connected mesh: each node lands near an earlier one, and is
// linked to all within reach. One node in fifty is a base.
func Random(nodes int, demand Demand) (*mesh.Scenario, error) {
	const apartM, reachM, perBase = 200, 400, 50
	d, err := newDraft("random", nodes, mesh.Radio{BandwidthHz: 20e6, SlotS: 1e-3, ReferenceLossDB: 10, Beams: mesh.BeamsMulti, Interference: mesh.InterferenceNone}, demand)
	if err != nil {
		return nil, err
	}
	d.place("n0", mesh.RoleBase, 0, 0)
	// Open holds the nodes that may still have room around them.
	cells, open := map[[2]int][]int{{0, 0}: {0}}, []int{0}
	for v := 1; v < nodes; v = len(d.Nodes) {
		i := d.random.IntN(len(open))
		sin, cos := math.Sincos(2 * math.Pi * d.random.Float64())
		step, parent := apartM+(reachM-1-apartM)*d.random.Float64(), d.Nodes[open[i]]
		node := d.place(fmt.Sprint("n", v), "", *parent.X+step*cos, *parent.Y+step*sin)
		cell, crowded := [2]int{int(math.Floor(*node.X / reachM)), int(math.Floor(*node.Y / reachM))}, false
		var near []int
		for k := range 9 {
			for _, u := range cells[[2]int{cell[0] + k%3 - 1, cell[1] + k/3 - 1}] {
				if crowded = crowded || d.distance(u, v) < apartM; d.distance(u, v) <= reachM {
					near = append(near, u)
				}
			}
		}
		if crowded {
			if d.Nodes = d.Nodes[:v]; d.random.IntN(20) == 0 {
				open[i], open = open[len(open)-1], open[:len(open)-1]
			}
			if len(open) == 0 {
				open = everyNode(v)
			}
			continue
		}
		for _, u := range near {
			d.link(u, v, nil)
		}
		if cells[cell], open = append(cells[cell], v), append(open, v); v%perBase == 0 {
			node.Role = mesh.RoleBase
		} else {
			d.send(node.ID, "")
		}
	}
	return &d.Scenario, nil
}

func everyNode(count int) []int {
	all := make([]int, count)
	for v := range all {
		all[v] = v
	}
	return all
}

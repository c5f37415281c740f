package best

import (
	"context"
	"slices"

	"github.com/slotmesh/slotmesh/mesh"
)

// maxColorCells bounds the table of each station's arc in each slot.
const maxColorCells = 50_000_000

// colorEdges returns a frame in which no station is on two links at once, that
// is as long as the busiest station needs. By König's theorem there is one if
// the arcs in use form a bipartite graph. If it meets an odd cycle it returns nil.
func colorEdges(ctx context.Context, n *mesh.Network, slots []float64) [][]int {
	degree := make([]float64, len(n.Stations))
	for arc, count := range slots {
		degree[n.Arcs[arc].From] += count
		degree[n.Arcs[arc].To] += count
	}
	if slices.Max(degree)*float64(len(degree)) > maxColorCells {
		return nil
	}
	length := int(slices.Max(degree))
	at := make([][]int32, len(n.Stations)) // by station and slot: 1 + its arc, or 0
	for v := range at {
		at[v] = make([]int32, length)
	}
	for arc, count := range slots {
		from, to := n.Arcs[arc].From, n.Arcs[arc].To
		for range int(count) {
			free, other := slices.Index(at[from], 0), slices.Index(at[to], 0)
			// Swap the two slots along the path that alternates between them from
			// the receiver, which frees the sender's slot there too.
			for v, slot := to, free; ; slot = free + other - slot {
				next := int(at[v][slot]) - 1
				if at[v][free], at[v][other] = at[v][other], at[v][free]; next < 0 {
					break
				}
				if v = n.Arcs[next].From + n.Arcs[next].To - v; v == from || ctx.Err() != nil {
					return nil
				}
			}
			at[from][free], at[to][free] = int32(arc+1), int32(arc+1)
		}
	}
	frame := make([][]int, length)
	for v := range at {
		for t, entry := range at[v] {
			if arc := int(entry) - 1; arc >= 0 && n.Arcs[arc].From == v {
				frame[t] = append(frame[t], arc)
			}
		}
	}
	return frame
}

package generate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/mesh"
)

// maxRelays keeps a cell's size within what one base can serve.
const maxRelays = 1000

// terrains hold a, b and c of the 802.16 path-loss exponent a − b·h + c/h, for a
// mast of h metres: from hilly and wooded to flat and open.
var terrains = map[string][3]float64{"a": {4.6, 0.0075, 12.6}, "b": {4, 0.0065, 17.1}, "c": {3.6, 0.005, 20}}

// Cell is an 802.16j cell: a base, relays in rings around it, and subscribers that
// reach the two nearest of those. Each subscriber sends and receives.
func Cell(relays, subscribers int, terrain string, demand Demand) (*mesh.Scenario, error) {
	const baseMastM, relayMastM, ringM, coverM = 50, 30, 650, 400
	model, known := terrains[terrain]
	if !known || relays < 0 || relays > maxRelays || subscribers < 1 || subscribers > mesh.MaxNodes {
		return nil, fmt.Errorf("a cell has terrain a, b or c, from 0 to %d relays, and from 1 to %d subscribers", maxRelays, mesh.MaxNodes)
	}
	exponent := func(mastM float64) *float64 {
		return new(math.Round(1e4*(model[0]-model[1]*mastM+model[2]/mastM)) / 1e4)
	}
	d, err := newDraft("cell", 1+relays+subscribers, mesh.Radio{BandwidthHz: 10e6, SlotS: 5e-3 / 128, PathLossExponent: exponent(relayMastM)}, demand)
	if err != nil {
		return nil, err
	}
	d.Routing = mesh.RoutingTree
	base := d.place("bs", mesh.RoleBase, 0, 0)
	base.MaxPowerW, base.PathLossExponent = new(20.0), exponent(baseMastM)
	// linkNearest links the newest node to the nearest of the first few.
	linkNearest := func(count, among int, rateBps float64) {
		v, candidates := len(d.Nodes)-1, everyNode(among)
		slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(d.distance(a, v), d.distance(b, v)) })
		for _, u := range candidates[:min(count, among)] {
			d.link(u, v, &rateBps)
		}
	}
	for ring := 1; len(d.Nodes) <= relays; ring++ {
		inner := len(d.Nodes)
		size := min(4*ring, relays+1-inner)
		for i := range size {
			sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(size))
			relay := d.place(fmt.Sprint("rs", inner+i), "", ringM*float64(ring)*cos, ringM*float64(ring)*sin)
			relay.MaxPowerW, relay.BufferBits = new(10.0), new(4000.0)
			linkNearest(2, inner, 102.4e6)
		}
	}
	for i := range subscribers {
		sin, cos := math.Sincos(2 * math.Pi * d.random.Float64())
		around, metres := d.Nodes[d.random.IntN(1+relays)], coverM*math.Sqrt(d.random.Float64())
		subscriber := d.place(fmt.Sprint("ss", i+1), mesh.RoleSubscriber, *around.X+metres*cos, *around.Y+metres*sin)
		subscriber.MaxPowerW = new(0.1)
		d.send(subscriber.ID, "bs")
		d.send("bs", subscriber.ID)
		linkNearest(2, 1+relays, 20.48e6)
	}
	return &d.Scenario, nil
}

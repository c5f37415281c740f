package mesh

import (
	"maps"
	"slices"
)

// activity is what one node does in one slot.
type activity struct {
	sends, receives int
	powerW          float64
}

// checkAir applies rules 1 to 4, which concern one slot alone.
func (c *checker) checkAir(uses []use) {
	nodes := make(map[int]activity, 2*len(uses))
	repeats := make(map[pair]bool, len(uses))
	for _, u := range uses {
		sender := nodes[u.from]
		sender.sends++
		sender.powerW += u.powerW
		nodes[u.from] = sender
		receiver := nodes[u.to]
		receiver.receives++
		nodes[u.to] = receiver
		if repeats[pair{u.from, u.to}] {
			c.report(RuleLinks, c.id(u.from), 1, "links", "%s→%s is used more than once", c.id(u.from), c.id(u.to))
		}
		repeats[pair{u.from, u.to}] = true
	}
	for _, v := range slices.Sorted(maps.Keys(nodes)) {
		c.checkNode(v, nodes[v])
	}
	for i, u := range uses {
		if c.Interference == InterferenceProtocol {
			c.checkSilence(u, nodes)
		}
		if u.arc >= 0 {
			c.checkLink(u, c.interferenceW(uses, i))
		}
	}
}

func (c *checker) checkNode(v int, a activity) {
	switch links := a.sends + a.receives; {
	case a.sends > 0 && a.receives > 0:
		c.report(RuleLinks, c.id(v), float64(min(a.sends, a.receives)), "links", "it sends on %d and receives on %d of its links at once", a.sends, a.receives)
	case c.Beams == BeamsSingle && links > 1:
		c.report(RuleLinks, c.id(v), float64(links-1), "links", "it is on %d links, but has a single beam", links)
	}
	if limit := c.Stations[v].MaxPowerW; exceeds(a.powerW, limit) {
		c.report(RulePower, c.id(v), a.powerW-limit, "W", "it sends %.7g W in all, %.4g W over its limit of %.7g W", a.powerW, a.powerW-limit, limit)
	}
}

func (c *checker) checkSilence(u use, nodes map[int]activity) {
	for _, w := range c.Stations[u.to].Neighbors {
		if sends := nodes[w].sends; w != u.from && sends > 0 {
			c.report(RuleProtocol, c.id(w), float64(sends), "links", "it sends while its neighbour %s receives from %s", c.id(u.to), c.id(u.from))
		}
	}
}

// interferenceW returns what the other transmissions add to the noise at the
// receiver of uses[i].
func (c *checker) interferenceW(uses []use, i int) float64 {
	if c.Interference != InterferenceSINR {
		return 0
	}
	total := 0.0
	for j, other := range uses {
		if j != i && other.from != uses[i].to { // a receiver that sends breaks rule 1
			total += c.Gain(other.from, uses[i].to) * other.powerW
		}
	}
	return c.Channel.Leakage * total
}

func (c *checker) checkLink(u use, interferenceW float64) {
	arc, node := c.Arcs[u.arc], c.id(u.from)
	if exceeds(u.bits, arc.MaxBits) {
		c.report(RuleCapacity, node, u.bits-arc.MaxBits, "bits",
			"%s carries %.7g bits, %.4g more than the %.7g that its rate allows", c.ArcName(u.arc), u.bits, u.bits-arc.MaxBits, arc.MaxBits)
	}
	if capacity := c.Channel.CapacityBits(arc.Gain, u.powerW, interferenceW); exceeds(u.bits, capacity) {
		c.report(RuleCapacity, node, u.bits-capacity, "bits",
			"%s carries %.7g bits, %.4g more than the %.7g that %.4g W carry against %.4g W of noise and interference",
			c.ArcName(u.arc), u.bits, u.bits-capacity, capacity, u.powerW, c.Channel.NoiseW+interferenceW)
	}
	// A limit that the link only inherits from its sender is reported for the node.
	if arc.MaxPowerW < c.Stations[u.from].MaxPowerW && exceeds(u.powerW, arc.MaxPowerW) {
		c.report(RulePower, node, u.powerW-arc.MaxPowerW, "W",
			"%s is sent at %.7g W, %.4g W over the link's limit of %.7g W", c.ArcName(u.arc), u.powerW, u.powerW-arc.MaxPowerW, arc.MaxPowerW)
	}
}

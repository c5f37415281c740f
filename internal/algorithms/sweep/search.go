package sweep

import (
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms"
)

// memory is how many earlier proposals stay in the mixture. They do for the
// sweeps what conjugate directions do for steepest descent.
const memory = 9

// The range of the share of the rises that laneBold heeds.
const minCaution, maxCaution = 1e-6, 0.25

// Goal says when a search ends.
type Goal struct {
	Gap      float64
	Patience int // the most sweeps without headway
	// Report is called at every node after each sweep.
	Report func(energyJ, boundJ float64)
}

// Result is the end of a search, at one node.
type Result struct {
	End End
	// Flows is the node's part of the best valid routing, if Found.
	Flows   []float64
	Found   bool
	EnergyJ float64 // of the fleet
	BoundJ  float64
	Use     float64            // the greatest share of any limit, at the end
	Limits  []algorithms.Limit // the node's part in the proof, if Infeasible
}

// Search looks for the least-energy routing. It is collective.
func (g *Graph) Search(goal Goal) Result {
	g.caution = maxCaution
	idle := make([]float64, len(g.edges))
	g.passPrices(idle)
	flows := g.propose(idle)[laneNewton]
	leader := newLeader(goal, g.supply)
	var result Result
	var earlier [][]float64
	for result.End == running {
		g.passPrices(flows)
		routings := slices.Concat([][]float64{flows}, g.propose(flows), earlier)
		d := g.duals(flows)
		var o order
		for o == nil || o[orderAccept] == 0 {
			r := g.read(flows, routings)
			r[readBound], r[readProof] = d.bound, d.proof
			o = g.group.Decide(r, mergeReadings, func(total []float64) []float64 { return leader.decide(total, len(routings)) })
			flows = mix(routings, o[orderFields:])
		}
		g.adaptCaution(o[orderFields+1+laneBold])
		earlier = remember(routings[1:], o[orderFields+1:])
		if o[orderKeep] > 0 {
			result.Flows, result.Found = flows, true
		}
		if o[orderReprice] > 0 {
			g.weigh(flows)
			g.eachLimit(func(l *limit, use, size float64) {

				l.update(use, o[orderAim], o[orderTypical]*min(size, g.supply), o[orderSettled] > 0)
			})
		}
		result.End, result.EnergyJ, result.BoundJ, result.Use = End(o[orderEnd]), o[orderEnergy], o[orderBound], o[orderUse]
		if result.End == Infeasible {
			result.Limits = d.limits
		}
		goal.Report(result.EnergyJ, result.BoundJ)
	}
	return result
}

// adaptCaution makes laneBold bolder while its proposals win weight.
func (g *Graph) adaptCaution(weight float64) {
	if weight > 0.05 {
		g.caution = max(g.caution/3, minCaution)
	} else if weight < 0.001 {
		g.caution = min(g.caution*2, maxCaution)
	}
}

// remember keeps the newest proposals, dropping first those that had no weight.
func remember(proposals [][]float64, weights []float64) [][]float64 {
	spare := len(proposals) - memory
	var kept [][]float64
	for p, proposal := range slices.Backward(proposals) {
		if weights[p] == 0 && spare > 0 {
			spare--
		} else {
			kept = append(kept, proposal)
		}
	}
	slices.Reverse(kept)
	return kept[:min(len(kept), memory)]
}

// Tidy drops the specks that mixing leaves on edges that the routing has all
// but given up, if the result stays valid and within the gap. It is collective.
func (g *Graph) Tidy(result *Result, gap float64) {
	for _, speck := range []float64{1e-2, 1e-4, 1e-7} {
		flows := g.passFlows(1, func(v *vertex, _ int, _ float64, shares []float64) {
			old := result.Flows[v.first:v.end]
			largest := slices.Max(old)
			for i, x := range old {
				if x >= speck*largest {
					shares[v.first+i] = max(x, dry*dry*g.supply)
				}
			}
		})[0]
		r := reading(g.group.Total(mergeReadings, g.read(flows, nil)...))
		if r[readUse] <= maxUse && r[readEnergy] <= max(result.EnergyJ, result.BoundJ*(1+gap)) {
			result.Flows, result.EnergyJ = flows, r[readEnergy]
			return
		}
		if r[readExpired] > 0 {
			return
		}
	}
}

// Shares returns, by commodity and peer, the flow that moves on to that peer.
func (g *Graph) Shares(flows []float64) [][]float64 {
	shares := make([][]float64, len(g.member.Keys))
	for k := range shares {
		shares[k] = make([]float64, g.group.Peers)
	}
	g.forward(func(gate) {}, func(int) {}, func(gate gate) {
		for _, e := range gate.edges {
			shares[g.edges[e].commodity][gate.peer] += flows[e]
		}
	})
	return shares
}

// Package rpcd is the program that each node runs for the method of that
// name: distributed routing and power control for the least energy.
//
// The fleet settles on a slot pattern and a length, searches for the best
// routing on it with package sweep, and stops by itself when its own lower
// bound certifies the requested gap. docs/rpcd.md explains the method.
package rpcd

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/slotmesh/slotmesh/internal/algorithms/pattern"
	"github.com/slotmesh/slotmesh/internal/algorithms/peers"
	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/internal/algorithms/sweep"
	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/mesh"
)

const (
	// patience is how many sweeps may pass without headway.
	patience = 300
	// gapShare of the requested gap is aimed at, which leaves room for rounding.
	gapShare = 0.98
	// maxGrowth bounds the factor by which one failure lengthens the pattern.
	maxGrowth = 16
)

// Run plans the node's part of the network.
func Run(m *site.Member) site.Outcome {
	if len(m.Keys) == 0 {
		return site.Outcome{}
	}
	p := planner{Member: m}
	m.Report(site.Progress{Stage: "choosing the pattern"})
	p.colours = colour(m)
	slots := m.DeadlineSlots
	if slots == 0 || m.Traffic == mesh.TrafficPeriodic {
		var stranded *site.Outcome
		if slots, stranded = p.survey(); stranded != nil {
			return *stranded
		}
	}
	for {
		outcome, last := p.onPattern(p.colours.turns(m, slots), slots)
		if outcome.Verdict == site.Planned || m.DeadlineSlots > 0 || last.End == sweep.Expired || 2*slots > mesh.MaxSlots {
			return outcome
		}
		slots = min(slots*int(min(max(math.Ceil(last.Use), 2), maxGrowth)), mesh.MaxSlots)
	}
}

// planner is the state of Run.
type planner struct {
	*site.Member
	colours colouring
	hops    int // the longest route that periodic traffic may take
	sweeps  int
}

// survey measures the routes. It sets hops, and returns the deadline or else
// a first length: the cycles in which the farthest demand arrives, and one more.
func (p *planner) survey() (slots int, stranded *site.Outcome) {
	ways := cheapestWays(p.Member, p.waitCost, nil)
	lost := p.Demands(func(k int) bool { return ways[k].exit < 0 })
	var wait, hops float64
	for k, w := range ways {
		if hops = max(hops, float64(w.hops)); p.OwnBits[k] > 0 {
			wait = max(wait, w.cost)
		}
	}
	if p.Traffic == mesh.TrafficPeriodic {
		for _, w := range cheapestWays(p.Member, p.energyCost, nil) {
			hops = max(hops, float64(w.hops))
		}
	}
	total := p.Group.Total(peers.Max, wait, hops)
	if math.IsInf(total[0], 1) {
		return 0, &site.Outcome{Verdict: site.Stranded, Stranded: lost}
	}
	p.hops = int(total[1]) + 2
	switch cycle := p.colours.count; {
	case p.DeadlineSlots > 0:
		return p.DeadlineSlots, nil
	case p.Traffic == mesh.TrafficPeriodic:
		return cycle, nil
	default:
		return min((int(total[0])/cycle+2)*cycle, mesh.MaxSlots), nil
	}
}

func (p *planner) waitCost(k, peer int) float64 {
	return float64(p.colours.wait(peer, p.Keys[k].Outward))
}

func (p *planner) energyCost(k, peer int) float64 { return 1 / p.Peers[peer].Toward(p.Keys[k]).Gain }

// attempt is a search on one graph.
type attempt struct {
	sweep.Result
	graph    *sweep.Graph
	stranded bool
}

// onPattern plans on the given turns. It also returns the last search's result.
func (p *planner) onPattern(turns []pattern.Turn, slots int) (site.Outcome, sweep.Result) {
	outcome := site.Outcome{Slots: slots, Turns: turns}
	best := p.search(turns, slots, nil)
	switch {
	case best.stranded:
		outcome.Verdict, outcome.Stranded = site.Stranded, best.graph.Stranded()
		return outcome, best.Result
	case best.End == sweep.Infeasible:
		outcome.Verdict, outcome.Limits = site.Overloaded, best.Limits
		return outcome, best.Result
	case p.Group.Leader():
		outcome.BoundJ = best.BoundJ
	}
	outcome.Reason = "the search for a routing within the limits made no more headway"
	if best.Found && p.Routing == mesh.RoutingTree {
		best, outcome.Reason = p.searchTrees(best, turns, slots), "none of the trees that the fleet tried fits the pattern"
	}
	if !best.Found {
		if outcome.Verdict = site.GaveUp; best.End == sweep.Expired {
			outcome.Reason = "the time limit came before any routing obeyed the limits"
		}
		return outcome, best.Result
	}
	best.graph.Tidy(&best.Result, p.Gap*gapShare)
	outcome.Sent, outcome.Reason = best.graph.Transmissions(best.Flows), ""
	return outcome, best.Result
}

// search finds the best routing over the open links.
func (p *planner) search(turns []pattern.Turn, slots int, open func(k, peer int) bool) attempt {
	a := attempt{graph: sweep.Build(p.Member, sweep.Layout{Turns: turns, Hops: p.hops, Open: open})}
	if a.stranded = p.Group.Any(a.graph.Stranded() != nil); a.stranded {
		return a
	}
	a.Result = a.graph.Search(sweep.Goal{Gap: p.Gap * gapShare, Patience: patience, Report: func(energyJ, boundJ float64) {
		if p.sweeps++; math.IsInf(energyJ, 1) {
			energyJ = 0
		}
		p.Report(site.Progress{Stage: "routing on " + phrase.Count(slots, "slot"), Sweep: p.sweeps, EnergyJ: energyJ, BoundJ: boundJ})
	}})
	return a
}

// searchTrees rounds a multipath routing to trees in a few ways, and returns
// the best routing on any of them.
func (p *planner) searchTrees(multipath attempt, turns []pattern.Turn, slots int) attempt {
	const unusedShare = 1e-3
	shares := multipath.graph.Shares(multipath.Flows)
	along := func(k, peer int) float64 {
		return 1 / (unusedShare + shares[k][peer]/max(floats.Sum(shares[k]), math.SmallestNonzeroFloat64))
	}
	var best attempt
	for _, cost := range []linkCost{along, p.energyCost, p.waitCost} {
		r := singlePaths(p.Member, cost)
		if r == nil {
			continue
		}
		if a := p.search(turns, slots, r.open); !best.Found || a.Found && a.EnergyJ < best.EnergyJ {
			best = a
		}
		if best.Found && best.EnergyJ <= multipath.BoundJ*(1+p.Gap*gapShare) {
			break
		}
	}
	return best
}

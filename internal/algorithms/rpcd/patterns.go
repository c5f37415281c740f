package rpcd

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/paths"
	"github.com/slotmesh/slotmesh/internal/algorithms/pattern"
	"github.com/slotmesh/slotmesh/internal/algorithms/peers"
	"github.com/slotmesh/slotmesh/internal/algorithms/reserve"
	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/mesh"
)

// maxGrowth bounds the factor by which one failure lengthens a pattern.
const maxGrowth = 16

func (p *planner) hopCost(int, int) float64 { return 1 }

func (p *planner) energyCost(k, peer int) float64 { return 1 / p.Peers[peer].Toward(p.Keys[k]).Gain }

func (p *planner) airtimeCost(k, peer int) float64 {
	return 1 / reserve.Rate(p.Member, p.Peers[peer].Toward(p.Keys[k]))
}

// farthest returns the highest cost of any demand's cheapest way, or else the
// outcome for the demands that have none.
func (p *planner) farthest(cost paths.Cost) (float64, *result) {
	ways, highest := paths.Cheapest(p.Member, cost), 0.0
	for k, w := range ways {
		if p.OwnBits[k] > 0 {
			highest = max(highest, w.Cost)
		}
	}
	if highest = p.Group.Total(peers.Max, highest)[0]; math.IsInf(highest, 1) {
		return 0, &result{Outcome: site.Outcome{Verdict: site.Stranded, Stranded: p.Demands(func(k int) bool { return ways[k].Exit < 0 })}}
	}
	return highest, nil
}

// onColours plans on node colours. Without a deadline it begins with the
// cycles in which the farthest demand arrives, and one more, and lengthens the
// pattern until the demands fit.
func (p *planner) onColours(c colouring) result {
	wait := func(k, peer int) float64 { return float64(c.wait(peer, p.Keys[k].Outward)) }
	slots := p.DeadlineSlots
	if slots == 0 {
		longest, stranded := p.farthest(wait)
		if stranded != nil {
			return *stranded
		}
		if slots = c.count; p.Traffic == mesh.TrafficBatch {
			slots = min((int(longest)/c.count+2)*c.count, mesh.MaxSlots)
		}
	}
	for {
		r := p.onPattern(task{slots: slots, classes: pattern.Classes(c.turns(p.Member, slots), p.Traffic), trees: []paths.Cost{p.energyCost, wait, p.hopCost}})
		if r.Verdict == site.Planned || p.DeadlineSlots > 0 || r.expired || r.treeless || 2*slots > mesh.MaxSlots {
			return r
		}
		slots = min(slots*int(min(max(math.Ceil(r.use), 2), maxGrowth)), mesh.MaxSlots)
	}
}

// onBookings books slots for single paths, within the colours if there are
// any, and stretches them to the deadline. Where the interference of many
// adds up to too much, it books again more warily, and then lengthens the pattern.
func (p *planner) onBookings(colours *colouring) result {
	routing := paths.Single(p.Member, p.airtimeCost)
	if routing == nil {
		if _, stranded := p.farthest(p.hopCost); stranded != nil {
			return *stranded
		}
		return gaveUp(noTrees)
	}
	limit := cmp.Or(p.DeadlineSlots, mesh.MaxSlots)
	airtime := 0.0
	for k, w := range routing.Ways {
		if w.Exit >= 0 {
			airtime += routing.Out[k] * p.airtimeCost(k, w.Exit)
		}
	}
	if longest := p.Group.Total(peers.Max, airtime)[0]; longest > float64(limit+1) {
		return p.tooLong(math.Ceil(longest), airtime, limit)
	}
	rules := reserve.Rules{Share: 1.0 / 3}
	if colours != nil {
		rules.MaySend = func(slot int) bool { return slot%colours.count == colours.own-1 }
	}
	for attempt := 0; ; attempt++ {
		loads, busy := reserve.Book(p.Member, routing, rules)
		booked := 0
		for _, l := range loads {
			booked = max(booked, l.Slot+1)
		}
		if booked = int(p.Group.Total(peers.Max, float64(booked))[0]); booked > limit {
			return p.tooLong(float64(booked), float64(busy), limit)
		}
		slots := cmp.Or(p.DeadlineSlots, min(booked<<max(attempt-1, 0), limit))
		if colours != nil {
			slots = booked // stretching would leave the colours
		}
		t := stretch(loads, booked, slots, p.Traffic)
		t.routing = routing
		const lastAttempt = 8
		if r := p.onPattern(t); !r.retry() || p.Interference != mesh.InterferenceSINR || attempt == lastAttempt {
			return r
		}
		rules.Share /= 10
	}
}

// tooLong gives up. The busiest node words the reason.
func (p *planner) tooLong(slots, busy float64, limit int) result {
	if p.Group.Total(peers.Max, busy)[0] > busy {
		return gaveUp("")
	}
	return gaveUp(fmt.Sprintf("the fleet's slot assignment needs %.0f slots or more, and a plan may have %d; the busiest node is %s; raise deadline_slots or the rates of its links, or send fewer bits",
		slots, limit, p.ID))
}

// stretch spreads a timetable of booked slots evenly over a longer one.
func stretch(loads []site.Load, booked, slots int, traffic mesh.Traffic) task {
	t := task{slots: slots, seeded: true}
	var turns []pattern.Turn
	for _, l := range slices.SortedFunc(slices.Values(loads), func(a, b site.Load) int { return a.Slot - b.Slot }) {
		class := pattern.Class{Slots: pattern.Stretch(l.Slot, booked, slots), Links: []int{l.Peer}}
		for _, slot := range class.Slots {
			turns = append(turns, pattern.Turn{Slot: slot, Links: class.Links})
		}
		l.Slot = class.Slots[0]
		t.classes, t.loads = append(t.classes, class), append(t.loads, l)
	}
	if traffic == mesh.TrafficPeriodic {
		t.classes = pattern.Classes(turns, traffic)
	}
	return t
}

// onGiven plans on the pattern of a given plan, which stands unless it is beaten.
func (p *planner) onGiven() result {
	t := task{slots: p.Given.Slots, seeded: p.Given.Valid}
	var turns []pattern.Turn
	givenJ, multiple := 0.0, cmp.Or(p.multiple, 1)
	for _, s := range p.Given.Sent {
		if len(turns) == 0 || turns[len(turns)-1].Slot != s.Slots[0] {
			turns = append(turns, pattern.Turn{Slot: s.Slots[0]})
		}
		turns[len(turns)-1].Links = append(turns[len(turns)-1].Links, s.Peer)
		givenJ += s.PowerW * p.Channel.SlotS
		for _, cargo := range s.Carries {
			t.loads = append(t.loads, site.Load{Slot: s.Slots[0], Peer: s.Peer, Commodity: slices.Index(p.Keys, p.Given.Keys[cargo.Demand]), Bits: cargo.Bits * multiple})
		}
	}
	t.classes = pattern.Classes(turns, p.Traffic)
	r := p.onPattern(t)
	if givenJ = p.Group.Total(peers.Sum, givenJ)[0]; t.seeded && multiple == 1 && (r.Verdict != site.Planned || r.energyJ >= givenJ) {
		r.Outcome, r.energyJ = site.Outcome{Slots: t.slots, Turns: turns, Sent: p.Given.Sent, BoundJ: r.BoundJ}, givenJ
	}
	return r
}

package ims

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/slotmesh/slotmesh/internal/algorithms/air"
	"github.com/slotmesh/slotmesh/internal/algorithms/routes"
	"github.com/slotmesh/slotmesh/mesh"
)

var (
	errDeadlock = errors.New("full buffers block each other")
	errTooLong  = errors.New("the timetable is too long")
)

// link is an arc that a wave of routes uses.
type link struct {
	arc       int
	rate      float64 // bits per slot
	slots     float64 // ℓ: the slots that it still needs
	crowd     float64 // ξ: those that it and the links in conflict with it still need
	ahead     float64 // the most hops that any of its routes has left after it
	conflicts []*link
}

// rule gives the priority of a link; the lowest is offered the slot first.
type rule func(*link) float64

// rules returns the orders to try. The first is the paper's, which carries
// its guarantee. It leaves the bottleneck for last, so the opposite order is
// usually shorter. With batch traffic, position along the routes matters too.
func rules(n *mesh.Network) []rule {
	all := []rule{
		func(l *link) float64 { return l.crowd },
		func(l *link) float64 { return -l.crowd },
	}
	if n.Traffic == mesh.TrafficBatch {
		all = append(all,
			func(l *link) float64 { return l.ahead - l.crowd/(1+l.crowd) },
			func(l *link) float64 { return -l.ahead - l.crowd/(1+l.crowd) })
	}
	return all
}

// timetable fills slots until the backlog is empty.
type timetable struct {
	backlog
	rates []float64
	rule  rule
	air   *air.Slot
	taken []float64 // scratch for offer
}

func newTimetable(n *mesh.Network, rates []float64, rule rule) *timetable {
	return &timetable{
		backlog: backlog{
			n: n, batch: n.Traffic == mesh.TrafficBatch,
			queues: make([][]lot, len(n.Arcs)), pending: make([]float64, len(n.Arcs)), transit: make([]float64, len(n.Stations)),
		},
		rates: rates, rule: rule, air: air.NewSlot(n),
	}
}

// run schedules the waves one after another, in at most limit slots.
func (t *timetable) run(ctx context.Context, waves [][]routes.Route, limit int) ([]mesh.Slot, error) {
	var slots []mesh.Slot
	for _, wave := range waves {
		t.add(wave)
		links := t.links(wave)
		for {
			var ready []*link
			for _, l := range links {
				if len(t.queues[l.arc]) > 0 {
					ready = append(ready, l)
				}
			}
			if len(ready) == 0 {
				break
			}
			if len(slots) == limit {
				return nil, errTooLong
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			slot := t.fill(ready)
			if len(slot) == 0 {
				return nil, errDeadlock
			}
			slots = append(slots, slot)
		}
	}
	return slots, nil
}

// links builds the conflict graph of a wave that has just been added.
func (t *timetable) links(wave []routes.Route) []*link {
	var links []*link
	byArc := map[int]*link{}
	for _, r := range wave {
		for hop, arc := range r.Arcs {
			if byArc[arc] == nil {
				byArc[arc] = &link{arc: arc, rate: t.rates[arc]}
				links = append(links, byArc[arc])
			}
			byArc[arc].ahead = max(byArc[arc].ahead, float64(len(r.Arcs)-1-hop))
		}
	}
	for _, l := range links {
		for _, arc := range air.Conflicts(t.n, l.arc) {
			if other := byArc[arc]; other != nil {
				l.conflicts = append(l.conflicts, other)
			}
		}
		t.recount(l)
		if !t.batch { // an even spread over the same slots needs less power
			l.rate = t.pending[l.arc] / max(l.slots, 1)
		}
	}
	return links
}

// recount updates ℓ and ξ after a link's pending bits have changed.
func (t *timetable) recount(l *link) {
	change := max(math.Ceil(t.pending[l.arc]/l.rate-overfill), 0) - l.slots
	l.slots += change
	l.crowd += change
	for _, other := range l.conflicts {
		other.crowd += change
	}
}

// fill builds one slot. Links with a full load, or their last, choose first;
// the others use what air is left.
func (t *timetable) fill(ready []*link) mesh.Slot {
	slices.SortStableFunc(ready, func(a, b *link) int { return cmp.Compare(t.rule(a), t.rule(b)) })
	t.air.Clear()
	var slot mesh.Slot
	send := func(l *link, bits float64) {
		if bits > 0 && t.air.Add(l.arc, min(bits, l.rate)) {
			a := t.n.Arcs[l.arc]
			slot = append(slot, mesh.Transmission{From: t.n.Stations[a.From].ID, To: t.n.Stations[a.To].ID, Carries: t.move(l.arc, t.taken)})
			t.recount(l)
		}
	}
	for _, fullOnly := range []bool{true, false} {
		partial := ready[:0]
		for _, l := range ready {
			if !t.air.Free(l.arc) {
				continue
			}
			var bits float64
			t.taken, bits = t.offer(l.arc, l.rate, t.taken[:0])
			if fullOnly && bits < min(l.rate, t.pending[l.arc])*(1-mesh.Tolerance) {
				partial = append(partial, l)
			} else {
				send(l, bits)
			}
		}
		ready = partial
	}
	for i := range slot {
		slot[i].PowerW = t.air.PowerW(i)
	}
	return slot
}

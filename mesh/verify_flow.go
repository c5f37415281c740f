package mesh

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// holding identifies the bits of one demand at one node.
type holding struct{ demand, station int }

// ledger follows the demands through a plan and applies rules 5 to 7.
type ledger struct {
	*checker
	balance   map[holding]float64 // received minus sent, away from the demand's ends
	transit   []float64           // the sum of each station's balances
	sent      []float64           // by demand, from its source
	delivered []float64           // by demand
	nextHop   map[int]int         // of traffic to bases
	lastHop   map[int]int         // of traffic from bases
}

func newLedger(c *checker) *ledger {
	return &ledger{
		checker:   c,
		balance:   map[holding]float64{},
		transit:   make([]float64, len(c.Stations)),
		sent:      make([]float64, len(c.Flows)),
		delivered: make([]float64, len(c.Flows)),
		nextHop:   map[int]int{},
		lastHop:   map[int]int{},
	}
}

// record books one slot. All bits leave before any arrive, since a node may
// send only what it held when the slot began.
func (l *ledger) record(uses []use) {
	for _, u := range uses {
		for _, cargo := range u.carries {
			l.checkWay(u, cargo)
			l.depart(u.from, cargo)
		}
		if l.Routing == RoutingTree {
			l.checkTree(u)
		}
	}
	var filled []int
	for _, u := range uses {
		for _, cargo := range u.carries {
			switch flow := l.Flows[cargo.Demand]; {
			case l.IsEnd(flow.To, u.to):
				l.delivered[cargo.Demand] += cargo.Bits
			case l.IsEnd(flow.From, u.to):
				l.sent[cargo.Demand] -= cargo.Bits
			default:
				l.balance[holding{cargo.Demand, u.to}] += cargo.Bits
				l.transit[u.to] += cargo.Bits
				filled = append(filled, u.to)
			}
		}
	}
	slices.Sort(filled)
	for _, v := range slices.Compact(filled) {
		if held, limit := l.transit[v], l.Stations[v].BufferBits; l.Traffic == TrafficBatch && exceeds(held, limit) {
			l.report(RuleBuffers, l.id(v), held-limit, "bits", "it holds %.7g bits in transit, %.4g more than its buffer of %.7g", held, held-limit, limit)
		}
	}
}

func (l *ledger) depart(station int, cargo Cargo) {
	flow := l.Flows[cargo.Demand]
	var held float64
	switch key := (holding{cargo.Demand, station}); {
	case l.IsEnd(flow.From, station):
		held = flow.Bits - l.sent[cargo.Demand]
		l.sent[cargo.Demand] += cargo.Bits
	case l.IsEnd(flow.To, station):
		held = l.delivered[cargo.Demand]
		l.delivered[cargo.Demand] -= cargo.Bits
	default:
		held = l.balance[key]
		l.balance[key] -= cargo.Bits
		l.transit[station] -= cargo.Bits
	}
	if short := cargo.Bits - held; l.Traffic == TrafficBatch && short > Tolerance*flow.Bits {
		l.report(RuleBuffers, l.id(station), min(short, cargo.Bits), "bits",
			"it sends %.7g bits of demand %d but held %.7g when the slot began", cargo.Bits, cargo.Demand, max(held, 0))
	}
}

// checkWay reports bits that go where their demand may not, however few.
func (l *ledger) checkWay(u use, cargo Cargo) {
	flow := l.Flows[cargo.Demand]
	if l.IsEnd(flow.To, u.from) {
		l.report(RuleDelivery, l.id(u.from), cargo.Bits, "bits", "%.7g bits of demand %d leave their destination", cargo.Bits, cargo.Demand)
	}
	if l.IsEnd(flow.From, u.to) {
		l.report(RuleDelivery, l.id(u.to), cargo.Bits, "bits", "%.7g bits of demand %d return to their source", cargo.Bits, cargo.Demand)
	} else if l.Stations[u.to].Role == RoleSubscriber && flow.To != u.to {
		l.report(RuleDelivery, l.id(u.to), cargo.Bits, "bits", "a subscriber receives %.7g bits of demand %d, which is not addressed to it", cargo.Bits, cargo.Demand)
	}
}

func (l *ledger) checkTree(u use) {
	var up, down float64
	for _, cargo := range u.carries {
		if l.AtBase(l.Flows[cargo.Demand].To) {
			up += cargo.Bits
		}
		if l.AtBase(l.Flows[cargo.Demand].From) {
			down += cargo.Bits
		}
	}
	check := func(hops map[int]int, node, hop int, bits float64, format string) {
		if bits == 0 {
			return
		}
		if first, known := hops[node]; !known {
			hops[node] = hop
		} else if first != hop {
			l.report(RuleTree, l.id(node), bits, "bits", format, bits, l.id(hop), l.id(first))
		}
	}
	check(l.nextHop, u.from, u.to, up, "it sends %.7g bits bound for a base to %s, but its next hop is %s")
	check(l.lastHop, u.to, u.from, down, "it receives %.7g bits of a base's traffic from %s, but its previous hop is %s")
}

// checkDelivery closes the books after the last slot.
func (l *ledger) checkDelivery() {
	for d, flow := range l.Flows {
		if off := math.Abs(l.delivered[d] - flow.Bits); !(off <= Tolerance*flow.Bits) {
			demand := l.Scenario.Demands[d]
			l.report(RuleDelivery, cmp.Or(demand.To, demand.From), off, "bits",
				"%.7g of the %.7g bits of demand %d arrive, a difference of %.4g", l.delivered[d], flow.Bits, d, off)
		}
	}
	maps.DeleteFunc(l.balance, func(key holding, bits float64) bool { return math.Abs(bits) <= Tolerance*l.Flows[key.demand].Bits })
	for _, key := range slices.SortedFunc(maps.Keys(l.balance), func(a, b holding) int {
		return cmp.Or(cmp.Compare(a.demand, b.demand), cmp.Compare(a.station, b.station))
	}) {
		if bits := l.balance[key]; bits > 0 {
			l.report(RuleDelivery, l.id(key.station), bits, "bits", "%.7g bits of demand %d stay here", bits, key.demand)
		} else {
			l.report(RuleDelivery, l.id(key.station), -bits, "bits", "it sends %.7g bits more of demand %d than it receives", -bits, key.demand)
		}
	}
}

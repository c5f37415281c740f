package mesh_test

import (
	"math"
	"slices"
	"testing"

	"github.com/slotmesh/slotmesh/internal/meshtest"
	"github.com/slotmesh/slotmesh/mesh"
)

// The fixture: s - a - base, with a second way a - b - base, and a far pair
// c - base2. A slot has 1,000 symbols, and 1 µW gives a signal-to-noise ratio of 1.
const fixture = `
radio: {bandwidth_hz: 1e6, slot_s: 1e-3, noise_dbm_hz: -180, max_power_w: 1e-4, interference: none}
nodes:
  - {id: base, role: base}
  - {id: base2, role: base}
  - {id: a}
  - {id: b}
  - {id: c}
  - {id: s, role: subscriber}
links:
  - {from: a, to: base, gain_db: -90, rate_bps: 2e6}
  - {from: a, to: b, gain_db: -90}
  - {from: b, to: base, gain_db: -90}
  - {from: s, to: a, gain_db: -90, max_power_w: 1e-5}
  - {from: c, to: base2, gain_db: -90}
  - {from: c, to: a, gain_db: -90}
  - {from: base, to: base2, gain_db: -90}
demands:
  - {from: s, bits: 1000}
  - {from: c, bits: 1000}
  - {to: b, bits: 1000}
`

func send(from, to string, demand int, bits float64) mesh.Transmission {
	return mesh.Transmission{From: from, To: to, PowerW: 1e-6, Carries: []mesh.Cargo{{Demand: demand, Bits: bits}}}
}

func validPlan() *mesh.Plan {
	return &mesh.Plan{Slots: []mesh.Slot{
		{send("s", "a", 0, 1000), send("c", "base2", 1, 1000)},
		{send("a", "base", 0, 1000)},
		{send("base", "b", 2, 1000)},
	}}
}

func TestEachRuleCatchesItsBreach(t *testing.T) {
	type S = *mesh.Scenario
	type P = *mesh.Plan
	add := func(p P, transmissions ...mesh.Transmission) {
		for _, tr := range transmissions {
			p.Slots = append(p.Slots, mesh.Slot{tr})
		}
	}
	for _, c := range []struct {
		name   string
		breach func(S, P)
		want   mesh.Violation
	}{
		{"unlisted link", func(_ S, p P) { p.Slots[0][1].To = "base" }, mesh.Violation{Rule: 1, Slot: 1, Node: "c", Amount: 1}},
		{"against a directed link", func(s S, _ P) { s.Links[2].Directed = true }, mesh.Violation{Rule: 1, Slot: 3, Node: "base", Amount: 1}},
		{"unknown node", func(_ S, p P) { add(p, send("a", "ghost", 0, 0)) }, mesh.Violation{Rule: 1, Slot: 4, Node: "ghost", Amount: 1}},
		{"link used twice", func(s S, p P) {
			s.Radio.Beams = mesh.BeamsMulti
			p.Slots[1] = mesh.Slot{send("a", "base", 0, 500), send("a", "base", 0, 500)}
		}, mesh.Violation{Rule: 1, Slot: 2, Node: "a", Amount: 1}},
		{"sends and receives", func(s S, p P) {
			s.Radio.Beams = mesh.BeamsMulti
			p.Slots = []mesh.Slot{p.Slots[0], {p.Slots[1][0], p.Slots[2][0]}}
		}, mesh.Violation{Rule: 1, Slot: 2, Node: "base", Amount: 1}},
		{"two beams", func(_ S, p P) { p.Slots[1] = append(p.Slots[1], send("a", "b", 0, 0)) }, mesh.Violation{Rule: 1, Slot: 2, Node: "a", Amount: 1}},
		{"a receiver's neighbour sends", func(s S, _ P) { s.Radio.Interference = mesh.InterferenceProtocol }, mesh.Violation{Rule: 2, Slot: 1, Node: "c", Amount: 1}},
		{"over the rate", func(s S, _ P) { s.Links[0].RateBps = new(9e5) }, mesh.Violation{Rule: 3, Slot: 2, Node: "a", Amount: 100}},
		{"too little power", func(_ S, p P) { p.Slots[1][0].PowerW = (math.Sqrt2 - 1) * 1e-6 }, mesh.Violation{Rule: 3, Slot: 2, Node: "a", Amount: 500}},
		{"interference", func(s S, _ P) { s.Radio.Interference = mesh.InterferenceSINR },
			mesh.Violation{Rule: 3, Slot: 1, Node: "s", Amount: 1000 - 1000*math.Log2(1.5)}},
		{"the sender's own other beam", func(s S, p P) {
			s.Radio.Beams, s.Radio.Interference, s.Radio.IsolationDB = mesh.BeamsMulti, mesh.InterferenceSINR, 10
			p.Slots[0][0].PowerW = 2e-6
			p.Slots[1] = append(p.Slots[1], send("a", "b", 0, 0))
		}, mesh.Violation{Rule: 3, Slot: 2, Node: "a", Amount: 1000 - 1000*math.Log2(1+1/1.1)}},
		{"node power", func(_ S, p P) { p.Slots[2][0].PowerW = 3e-4 }, mesh.Violation{Rule: 4, Slot: 3, Node: "base", Amount: 2e-4}},
		{"link power", func(_ S, p P) { p.Slots[0][0].PowerW = 3e-5 }, mesh.Violation{Rule: 4, Slot: 1, Node: "s", Amount: 2e-5}},
		{"negative power", func(_ S, p P) { add(p, mesh.Transmission{From: "a", To: "b", PowerW: -1}) }, mesh.Violation{Rule: 4, Slot: 4, Node: "a", Amount: 1}},
		{"short delivery", func(_ S, p P) { p.Slots[2][0].Carries[0].Bits = 990 }, mesh.Violation{Rule: 5, Node: "b", Amount: 10}},
		{"bits left at a relay", func(s S, p P) {
			s.Traffic = mesh.TrafficPeriodic
			add(p, send("s", "a", 0, 7))
		}, mesh.Violation{Rule: 5, Node: "a", Amount: 7}},
		{"a speck returns to its source", func(_ S, p P) { add(p, send("a", "c", 1, 1e-9)) }, mesh.Violation{Rule: 5, Slot: 4, Node: "c", Amount: 1e-9}},
		{"a speck leaves its destination", func(_ S, p P) { add(p, send("base", "base2", 0, 1e-9)) }, mesh.Violation{Rule: 5, Slot: 4, Node: "base", Amount: 1e-9}},
		{"a subscriber relays", func(_ S, p P) { add(p, send("a", "s", 1, 1e-9)) }, mesh.Violation{Rule: 5, Slot: 4, Node: "s", Amount: 1e-9}},
		{"unknown demand", func(_ S, p P) { add(p, send("a", "b", 3, 5)) }, mesh.Violation{Rule: 5, Slot: 4, Node: "a", Amount: 5}},
		{"negative bits", func(_ S, p P) { add(p, send("a", "b", 0, -5)) }, mesh.Violation{Rule: 5, Slot: 4, Node: "a", Amount: 5}},
		{"sent before it arrived", func(_ S, p P) { p.Slots[0], p.Slots[1] = p.Slots[1], p.Slots[0] }, mesh.Violation{Rule: 6, Slot: 1, Node: "a", Amount: 1000}},
		{"full buffer", func(s S, _ P) { s.Nodes[2].BufferBits = new(600.0) }, mesh.Violation{Rule: 6, Slot: 1, Node: "a", Amount: 400}},
		{"two next hops", func(s S, p P) {
			s.Routing = mesh.RoutingTree
			add(p, send("a", "b", 0, 1e-9))
		}, mesh.Violation{Rule: 7, Slot: 4, Node: "a", Amount: 1e-9}},
		{"two previous hops", func(s S, p P) {
			s.Routing = mesh.RoutingTree
			p.Slots[2][0].Carries[0].Bits = 700
			add(p, send("base", "a", 2, 300), send("a", "b", 2, 300))
		}, mesh.Violation{Rule: 7, Slot: 5, Node: "b", Amount: 300}},
		{"past the deadline", func(s S, _ P) { s.DeadlineSlots = new(2) }, mesh.Violation{Rule: 8, Slot: 3, Amount: 1}},
	} {
		t.Run(c.name, func(t *testing.T) {
			n, plan := meshtest.Parse(t, fixture), validPlan()
			meshtest.Valid(t, n, plan.Slots)
			c.breach(n.Scenario, plan)
			got := mesh.Verify(meshtest.Network(t, n.Scenario), plan)
			if len(got) != 1 || got[0].Rule != c.want.Rule || got[0].Slot != c.want.Slot || got[0].Node != c.want.Node {
				t.Fatalf("got %v, want only %v", got, c.want)
			}
			meshtest.Near(t, "the amount", got[0].Amount, c.want.Amount, 1e-9)
		})
	}
}

func TestWhatTheRulesAllow(t *testing.T) {
	for name, change := range map[string]func(*mesh.Scenario, *mesh.Plan){
		"periodic traffic in any order, past any buffer": func(s *mesh.Scenario, p *mesh.Plan) {
			s.Traffic, s.Nodes[2].BufferBits = mesh.TrafficPeriodic, new(1.0)
			slices.Reverse(p.Slots)
		},
		"own and delivered bits outside the buffer": func(s *mesh.Scenario, _ *mesh.Plan) {
			s.Nodes[3].BufferBits, s.Nodes[4].BufferBits, s.Nodes[2].BufferBits = new(0.0), new(0.0), new(1000.0)
		},
		"amounts within the tolerance": func(_ *mesh.Scenario, p *mesh.Plan) { p.Slots[1][0].Carries[0].Bits *= 1 + 0.9e-6 },
		"different trees up and down":  func(s *mesh.Scenario, _ *mesh.Plan) { s.Routing = mesh.RoutingTree },
	} {
		t.Run(name, func(t *testing.T) {
			n, plan := meshtest.Parse(t, fixture), validPlan()
			change(n.Scenario, plan)
			meshtest.Valid(t, meshtest.Network(t, n.Scenario), plan.Slots)
		})
	}
}

package generate

import (
	"cmp"

	"github.com/slotmesh/slotmesh/mesh"
)

// Shape holds the sizes of a network. Each kind reads its own.
type Shape struct {
	Nodes, Side, Relays, Subscribers int
	Rings                            []int
	Terrain                          string
}

// Kind is one kind of network.
type Kind struct {
	Usual    Shape
	MeanBits float64 // its usual demand
	Make     func(Shape, Demand) (*mesh.Scenario, error)
}

// Kinds holds every kind, by name.
var Kinds = map[string]Kind{
	"rings":  {Shape{Rings: []int{1, 3, 5, 1}}, 1e7, func(s Shape, d Demand) (*mesh.Scenario, error) { return Rings(s.Rings, d) }},
	"cell":   {Shape{Relays: 4, Subscribers: 20, Terrain: "c"}, 8000, func(s Shape, d Demand) (*mesh.Scenario, error) { return Cell(s.Relays, s.Subscribers, s.Terrain, d) }},
	"grid":   {Shape{Side: 5}, 250_000, func(s Shape, d Demand) (*mesh.Scenario, error) { return Grid(s.Side, d) }},
	"random": {Shape{Nodes: 30}, 12000, func(s Shape, d Demand) (*mesh.Scenario, error) { return Random(s.Nodes, d) }},
	"line":   {Shape{Nodes: 10}, 1000, func(s Shape, d Demand) (*mesh.Scenario, error) { return Line(s.Nodes, d) }},
}

// Or returns the shape with its zero sizes taken from another.
func (s Shape) Or(other Shape) Shape {
	if s.Rings == nil {
		s.Rings = other.Rings
	}
	s.Nodes, s.Side, s.Terrain = cmp.Or(s.Nodes, other.Nodes), cmp.Or(s.Side, other.Side), cmp.Or(s.Terrain, other.Terrain)
	s.Relays, s.Subscribers = cmp.Or(s.Relays, other.Relays), cmp.Or(s.Subscribers, other.Subscribers)
	return s
}

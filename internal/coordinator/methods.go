// Package coordinator is the base station: it knows the methods, runs them
// alone or side by side, and lets no plan out that the verifier has not passed.
package coordinator

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/slotmesh/slotmesh/internal/algorithms"
	"github.com/slotmesh/slotmesh/internal/algorithms/convex"
	"github.com/slotmesh/slotmesh/internal/algorithms/ims"
	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/internal/fleet"
	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/mesh"
)

// Method is one way to make a plan.
type Method struct {
	Name      string
	Summary   string
	Objective mesh.Objective
	// central solves on the base station. A method without it runs on the fleet.
	central func(context.Context, *mesh.Network, Options) (algorithms.Result, error)
}

// OnFleet reports whether the nodes compute the plan.
func (m Method) OnFleet() bool { return m.central == nil }

// Methods returns every method.
func Methods() []Method {
	return []Method{
		{"rpcd", "least energy, by distributed routing and power control", mesh.ObjectiveEnergy, nil},
		{"convex", "least energy: the central answer to the same problem", mesh.ObjectiveEnergy,
			func(ctx context.Context, n *mesh.Network, o Options) (algorithms.Result, error) {
				return convex.Solve(ctx, n, o.pattern, o.Options)
			}},
		{"ims", "fewest slots, by LP routing and Interference-aware Makespan Scheduling", mesh.ObjectiveSlots,
			func(ctx context.Context, n *mesh.Network, o Options) (algorithms.Result, error) {
				return ims.Solve(ctx, n, o.Options)
			}},
	}
}

// Names returns the names of all methods.
func Names() []string {
	var names []string
	for _, m := range Methods() {
		names = append(names, m.Name)
	}
	return names
}

// Find returns the method of that name.
func Find(name string) (Method, error) {
	names := Names()
	i := slices.Index(names, name)
	if i < 0 {
		return Method{}, fmt.Errorf("unknown method %q; did you mean %q? The methods are %s", name, phrase.Nearest(name, names), strings.Join(names, ", "))
	}
	return Methods()[i], nil
}

// run makes an unverified plan.
func (m Method) run(ctx context.Context, n *mesh.Network, o Options) (fleet.Result, error) {
	if m.Objective == mesh.ObjectiveEnergy && (n.Beams != mesh.BeamsMulti || n.Interference != mesh.InterferenceNone || n.Routing != mesh.RoutingMultipath) {
		return fleet.Result{}, algorithms.Because(algorithms.ErrUnsupported, "%s needs beams: multi, interference: none and routing: multipath", m.Name)
	}
	if m.OnFleet() {
		return fleet.Solve(ctx, o.Launcher, n, site.Request{Method: m.Name, Gap: o.Gap, Seed: o.Seed}, o.Options)
	}
	result, err := m.central(ctx, n, o)
	return fleet.Result{Result: result}, err
}

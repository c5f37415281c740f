package mesh_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/slotmesh/slotmesh/internal/meshtest"
	"github.com/slotmesh/slotmesh/mesh"
)

func TestVersion1FilesOpenWhole(t *testing.T) {
	n, err := mesh.LoadNetwork("testdata/v1/scenario.yaml")
	if err != nil {
		t.Fatal(err)
	}
	s, r := n.Scenario, n.Scenario.Nodes[1]
	if n.Traffic != mesh.TrafficPeriodic || n.Routing != mesh.RoutingTree || n.Beams != mesh.BeamsMulti || n.DeadlineSlots != 4 || n.Colors != 2 ||
		len(n.Arcs) != 3 || n.Arcs[0].MaxBits != 3000 || n.Arcs[1].MaxPowerW != 0.5 || n.Stations[0].MaxPowerW != 5 ||
		n.Stations[1].BufferBits != 4000 || *r.Latitude != 51 || n.Flows[1] != (mesh.Flow{From: mesh.AnyBase, To: 1, Bits: 2000}) {
		t.Errorf("misread: %+v", n)
	}
	meshtest.Near(t, "noise", n.Channel.NoiseW, 1e-14, 1e-12)
	meshtest.Near(t, "the gain by the smaller exponent", n.Gain(1, 0), 1e-6, 1e-12)
	meshtest.Near(t, "the link's gain", n.Gain(2, 1), 1e-8, 1e-12)
	meshtest.Near(t, "the measured gain", n.Gain(2, 0), 1e-11, 1e-12)
	meshtest.Near(t, "the gain against the measured one", n.Gain(0, 2), 0, 0)

	for _, name := range []string{"copy.json", "copy.yaml"} {
		path := filepath.Join(t.TempDir(), name)
		if err := s.Save(path); err != nil {
			t.Fatal(err)
		}
		if again, err := mesh.LoadNetwork(path); err != nil || !reflect.DeepEqual(again.Scenario, s) {
			t.Errorf("%s differs from the original: %v", name, err)
		}
	}

	plan, err := mesh.LoadPlan("testdata/v1/plan.json")
	if err != nil {
		t.Fatal(err)
	}
	meshtest.Near(t, "energy", meshtest.Valid(t, n, plan.Slots), plan.Summary.EnergyJ, 1e-12)
	stored, _ := os.ReadFile("testdata/v1/plan.json")
	if written, err := plan.JSON(); err != nil || !bytes.Equal(written, stored) {
		t.Errorf("the plan is written back as\n%s\n%v", written, err)
	}
}

const small = `radio: {bandwidth_hz: 5e6, slot_s: 1}
nodes:
  - {id: 1, role: base, x: 0, y: 0}
  - {id: "Zoë, \"2\"", x: 3, y: 4}
links:
  - {from: 1, to: "Zoë, \"2\""}
`

func TestBadScenariosNameThePlaceAndTheCause(t *testing.T) {
	swap := func(old, replacement string) string { return strings.Replace(small, old, replacement, 1) }
	for _, c := range []struct{ file, text, want string }{
		{"a.yaml", swap("bandwidth_hz", "band_width"), `a.yaml:1: radio: unknown field "band_width"; did you mean "bandwidth_hz"?`},
		{"a.yaml", swap(", slot_s: 1", ""), "a.yaml:1: radio.slot_s: this field is required"},
		{"a.yaml", swap("x: 3", "x: three"), `a.yaml:4: nodes[1].x: expected a number, found "three"`},
		{"a.yaml", swap("x: 3", "x: .nan"), "nodes[1].x: expected a number"},
		{"a.yaml", swap("x: 3", "x: 3, x: 5"), "a.yaml:4: nodes[1].x: this field is given twice"},
		{"a.yaml", swap("x: 3, ", ""), "a.yaml:4: nodes[1]: give both x and y"},
		{"a.yaml", swap(", x: 3, y: 4", ""), "a.yaml:6: links[0]: the gain"},
		{"a.yaml", swap("x: 3, y: 4", "latitude: 3, longitude: 4"), "use one kind throughout"},
		{"a.yaml", swap("5e6", "0"), "radio.bandwidth_hz: must be above 0"},
		{"a.yaml", swap("role: base", "role: hub"), `a.yaml:3: nodes[0].role: must be one of base, relay, subscriber, not "hub"`},
		{"a.yaml", swap("from: 1", "from: 11"), `a.yaml:6: links[0].from: no node has the id "11"; did you mean "1"?`},
		{"a.yaml", swap("y: 0", "y: 0, color: 1"), "has no color"},
		{"a.yaml", strings.ReplaceAll(small, "x:", "color: 1, x:"), "both have color 1"},
		{"a.yaml", small + "  - {from: \"Zoë, \\\"2\\\"\", to: 1}\n", "a.yaml:7: links[1]: an earlier link"},
		{"a.yaml", small + "demands: [{bits: 1}]", "a.yaml:7: demands[0]: give from, to or both"},
		{"a.yaml", small + "demands: [{from: 1, bits: 1}]", "is a base itself"},
		{"a.yaml", swap("role: base, ", "") + "routing: tree\ndemands: [{from: 1, to: \"Zoë, \\\"2\\\"\", bits: 1}]", "with routing: tree"},
		{"a.yaml", small + "deadline_slots: 2.5", "expected a whole number"},
		{"a.yaml", small + "version: 2\nfuture: 1", "version: this release reads version 1, not 2"},
		{"a.yaml", small + "---\nname: b", "a second YAML document"},
		{"a.yaml", "radio: &r {<<: *r}", "merge key"},
		{"a.yaml", swap("Zoë", "Zo\xeb"), "byte 0xEB on line 4 is not UTF-8"},
		{"a.yaml", "nodes: [\n", "invalid YAML"},
		{"a.json", "{\n\"nodes\": [,]}", "a.json:2: invalid JSON"},
		{"a.json", "{\n\"radio\": {},\n\"nodes\": 3}", "a.json:3: nodes: expected a list"},
		{"a.json", " ", "a.json: the file is empty"},
	} {
		_, err := mesh.ParseNetwork(c.file, []byte(c.text))
		if _, ok := errors.AsType[*mesh.InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		}
	}
}

func TestScenariosAsEditorsSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(small)
	want := meshtest.Parse(t, small).Scenario
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + small,
		"CRLF":            strings.ReplaceAll(small, "\n", "\r\n"),
		"UTF-16":          utf16,
		"null and merge":  strings.Replace(small, "bandwidth_hz: 5e6", "<<: {bandwidth_hz: 5_000_000, slot_s: 9}, beams: null", 1),
	} {
		if got := meshtest.Parse(t, text).Scenario; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestBadPlans(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 2, "slots": 7}`:              "p.json: version: this release reads version 1, not 2",
		`{"radio": {}}`:                           "p.json: slots: this field is required",
		"{\"slots\": [[\n{\"power_w\": \"a\"}]]}": "p.json:2: slots.power_w: expected a number",
	} {
		if _, err := mesh.ParsePlan("p.json", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDistanceOnTheGlobe(t *testing.T) {
	pole, equator := mesh.Node{Latitude: new(90.0), Longitude: new(0.0)}, mesh.Node{Latitude: new(0.0), Longitude: new(77.0)}
	metres, _ := pole.DistanceM(&equator)
	meshtest.Near(t, "a quarter meridian", metres, math.Pi/2*mesh.EarthRadiusM, 1e-12)
}

func FuzzScenario(f *testing.F) {
	stored, _ := os.ReadFile("testdata/v1/scenario.yaml")
	f.Add(stored)
	f.Add([]byte(`{"radio": {"bandwidth_hz": 1, "slot_s": 1}, "nodes": [{"id": 1}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := mesh.ParseNetwork("fuzz.yaml", data)
		if err != nil {
			return
		}
		for arc := range n.Arcs {
			if peak := n.PeakBits(arc); math.IsNaN(peak) || math.IsInf(peak, 0) {
				t.Fatalf("%s carries %g bits", n.ArcName(arc), peak)
			}
		}
	})
}

func FuzzPlan(f *testing.F) {
	n, err := mesh.LoadNetwork("testdata/v1/scenario.yaml")
	if err != nil {
		f.Fatal(err)
	}
	stored, _ := os.ReadFile("testdata/v1/plan.json")
	f.Add(stored)
	f.Fuzz(func(t *testing.T, data []byte) {
		if plan, err := mesh.ParsePlan("fuzz.json", data); err == nil {
			for _, v := range mesh.Verify(n, plan) {
				if math.IsNaN(v.Amount) || math.IsInf(v.Amount, 0) {
					t.Fatal(v)
				}
			}
		}
	})
}

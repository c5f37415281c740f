// Package importer turns the files that communities publish about their
// networks into scenarios that can be planned.
//
// A reader for each format fills a survey with what the file says. The rest
// is common to all: choosing an island and its bases, placing the nodes,
// estimating gains, and adding a radio and traffic. Every guess and every
// omission goes into the Report. Only ids, positions and links are copied.
package importer

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/internal/textfile"
	"github.com/slotmesh/slotmesh/mesh"
)

// The default radio is an outdoor 2.4 GHz wifi channel.
const (
	bandwidthHz      = 20e6
	slotS            = 1e-3
	maxPowerW        = 0.1
	marginDB         = 5
	pathLossExponent = 2.7
	referenceLossDB  = 24 // 40 dB of free space at 1 m, less two 8 dBi antennas
	// demandBits is what each node sends to the bases: one full Ethernet frame.
	demandBits = 12000
)

// Options are the user's choices.
type Options struct {
	Bases        []string // in place of the file's gateways
	Beams        mesh.Beams
	Interference mesh.Interference
}

// Report says what an import made of its files.
type Report struct {
	Nodes   int      `json:"nodes"`
	Links   int      `json:"links"`
	Bases   int      `json:"bases"`
	Demands int      `json:"demands"`
	Assumed []string `json:"assumed"`
	Dropped []string `json:"dropped"`
}

// String gives the scenario's size.
func (r *Report) String() string {
	return fmt.Sprintf("%s (%s), %s, %s", phrase.Count(r.Nodes, "node"), phrase.Count(r.Bases, "base"), phrase.Count(r.Links, "link"), phrase.Count(r.Demands, "demand"))
}

func (r *Report) assume(format string, args ...any) {
	r.Assumed = append(r.Assumed, fmt.Sprintf(format, args...))
}

// drop records the omission of count things, if there are any.
func (r *Report) drop(count int, noun, why string) {
	if count > 0 {
		r.Dropped = append(r.Dropped, phrase.Count(count, noun)+" "+why)
	}
}

// Import reads the files as one network. Its error is a *mesh.InputError.
func Import(files []string, o Options) (*mesh.Scenario, *Report, error) {
	var s survey
	for _, file := range files {
		data, err := textfile.Read(file)
		if err == nil {
			data, err = textfile.UTF8(data)
		}
		if err != nil {
			return nil, nil, &mesh.InputError{File: file, Problems: []mesh.Problem{{Message: err.Error()}}}
		}
		if problem := s.readMeshviewer(data); problem != nil {
			return nil, nil, &mesh.InputError{File: file, Problems: []mesh.Problem{mesh.Problem(*problem)}}
		}
	}
	name, _, _ := strings.Cut(filepath.Base(files[0]), ".")
	scenario, report, err := s.scenario(name, o)
	if err != nil {
		return nil, nil, &mesh.InputError{File: strings.Join(files, ", "), Problems: []mesh.Problem{{Message: err.Error()}}}
	}
	return scenario, report, nil
}

func (s *survey) scenario(name string, o Options) (*mesh.Scenario, *Report, error) {
	report := &Report{Dropped: []string{}}
	s.tidy(report)
	if err := s.keepIsland(o.Bases, report); err != nil {
		return nil, nil, err
	}
	scenario := &mesh.Scenario{Version: mesh.ScenarioVersion, Name: name, Radio: mesh.Radio{
		BandwidthHz: bandwidthHz, SlotS: slotS, MaxPowerW: new(maxPowerW), MarginDB: marginDB,
		PathLossExponent: new(pathLossExponent), ReferenceLossDB: referenceLossDB, Beams: o.Beams, Interference: o.Interference,
	}}
	bases := s.chooseBases(o.Bases, report)
	for _, site := range s.sites {
		node := mesh.Node{ID: site.id}
		if bases[site.id] {
			node.Role = mesh.RoleBase
		} else {
			scenario.Demands = append(scenario.Demands, mesh.Demand{From: site.id, Bits: demandBits})
		}
		scenario.Nodes = append(scenario.Nodes, node)
	}
	s.place(scenario.Nodes, report)
	s.addLinks(scenario, report)
	report.assume("a radio of %s and %s with %d dB of margin, in slots of %s; a path loss of %d dB at 1 m with exponent %g; beams: %s, interference: %s",
		phrase.Amount(bandwidthHz, "Hz"), phrase.Amount(maxPowerW, "W"), marginDB, phrase.Amount(slotS, "s"), referenceLossDB, pathLossExponent, o.Beams, o.Interference)
	report.assume("traffic: every other node sends one batch of %d bits to any base", demandBits)
	report.Nodes, report.Links, report.Bases, report.Demands = len(scenario.Nodes), len(scenario.Links), len(bases), len(scenario.Demands)
	if _, err := mesh.NewNetwork(scenario); err != nil {
		return nil, nil, fmt.Errorf("the scenario made from it would be invalid: %w", err)
	}
	return scenario, report, nil
}

package check

import (
	"fmt"
	"math"

	"github.com/slotmesh/slotmesh/mesh"
)

// units warns of values that are valid, but likelier meant in another unit.
func (r *Review) units(s *mesh.Scenario) {
	doubt := func(path string, value *float64, low, high float64, guess string) {
		if value != nil && *value > low && *value < high {
			r.add(Warning, path, "%g is unusual; %s", *value, guess)
		}
	}
	inf := math.Inf(1)
	power := func(path string, value *float64) {
		doubt(path+".max_power_w", value, 20, inf, "the unit is W, not mW or dBm")
	}
	gain := func(path string, value *float64) {
		doubt(path+".gain_db", value, 0, inf, "a loss is a negative gain in dB")
	}
	doubt("radio.bandwidth_hz", &s.Radio.BandwidthHz, 0, 5000, "the unit is Hz, not kHz or MHz")
	doubt("radio.slot_s", &s.Radio.SlotS, 1, inf, "the unit is s, not ms")
	doubt("radio.noise_dbm_hz", s.Radio.NoiseDBmHz, -140, inf, "this is the noise in one Hz, not in the whole band")
	doubt("radio.margin_db", &s.Radio.MarginDB, -inf, 0, "a negative margin beats Shannon's limit")
	doubt("radio.reference_loss_db", &s.Radio.ReferenceLossDB, -inf, -10, "a loss is positive")
	power("radio", s.Radio.MaxPowerW)
	low, high, first := [2]float64{inf, inf}, [2]float64{-inf, -inf}, -1
	for v, node := range s.Nodes {
		if power(fmt.Sprintf("nodes[%d]", v), node.MaxPowerW); node.X != nil && node.Y != nil {
			low, high = [2]float64{min(low[0], *node.X), min(low[1], *node.Y)}, [2]float64{max(high[0], *node.X), max(high[1], *node.Y)}
			if first < 0 {
				first = v
			}
		}
	}
	if span := max(high[0]-low[0], high[1]-low[1]); span > 0 && span < 5 {
		r.add(Warning, fmt.Sprintf("nodes[%d].x", first), "all nodes lie within %.2g m; x and y are metres, not km or degrees", span)
	}
	for i, l := range s.Links {
		path := fmt.Sprintf("links[%d]", i)
		doubt(path+".rate_bps", l.RateBps, 0, 1000, "the unit is bit/s, not Mbit/s")
		gain(path, l.GainDB)
		power(path, l.MaxPowerW)
	}
	for i, g := range s.Gains {
		gain(fmt.Sprintf("gains[%d]", i), &g.GainDB)
	}
	for i, d := range s.Demands {
		doubt(fmt.Sprintf("demands[%d].bits", i), &d.Bits, 0, 1, "the unit is bits, not Mbit")
	}
}

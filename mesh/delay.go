package mesh

import "math"

// Delay says when a demand's bits arrive, in slots counted from 1. It is zero
// for a demand without bits.
type Delay struct {
	MeanSlots  float64 `json:"mean_slots"`
	WorstSlots int     `json:"worst_slots"`
}

// hop is one demand's part of a transmission.
type hop struct {
	slot, from, to int
	bits           float64
}

// hops returns each demand's hops in the order of time.
func (n *Network) hops(slots []Slot) [][]hop {
	hops := make([][]hop, len(n.Flows))
	for t, slot := range slots {
		for _, transmission := range slot {
			for _, c := range transmission.Carries {
				hops[c.Demand] = append(hops[c.Demand], hop{t, n.stationByID[transmission.From], n.stationByID[transmission.To], c.Bits})
			}
		}
	}
	return hops
}

// Delays returns the delay of each demand in a valid plan. With periodic
// traffic it follows the bits of one frame through as many frames as they need.
func (n *Network) Delays(slots []Slot) []Delay {
	delays := make([]Delay, len(n.Flows))
	for d, hops := range n.hops(slots) {
		flow, held := n.Flows[d], map[int]float64{}
		left := make([]float64, len(hops)) // of each hop's part in this frame's bits
		for i, h := range hops {
			left[i] = h.bits
		}
		arrived, weighted := 0.0, 0.0
		for frame, moved := 0, true; moved && frame <= len(n.Stations); frame++ {
			moved = false
			for i, h := range hops {
				bits := left[i]
				if !n.IsEnd(flow.From, h.from) {
					bits = min(bits, held[h.from])
				}
				if frame > 0 && bits <= Tolerance*flow.Bits || bits <= 0 {
					continue
				}
				left[i], held[h.from], held[h.to], moved = left[i]-bits, held[h.from]-bits, held[h.to]+bits, true
				if at := frame*len(slots) + h.slot + 1; n.IsEnd(flow.To, h.to) {
					arrived, weighted, delays[d].WorstSlots = arrived+bits, weighted+bits*float64(at), at
				}
			}
		}
		if arrived > 0 {
			delays[d].MeanSlots = weighted / arrived
		}
	}
	return delays
}

// PeakBufferBits returns the most bits that any node holds in transit in a
// valid plan. With periodic traffic, each node begins the frame with the least
// stock of each demand that lets it keep to the plan.
func (n *Network) PeakBufferBits(slots []Slot) float64 {
	type change struct {
		station int
		bits    float64
	}
	changes, held := make([][]change, len(slots)), make([]float64, len(n.Stations))
	for d, hops := range n.hops(slots) {
		flow, balance, stock := n.Flows[d], map[int]float64{}, map[int]float64{}
		for _, h := range hops {
			for _, c := range []change{{h.from, -h.bits}, {h.to, h.bits}} {
				if n.IsEnd(flow.From, c.station) || n.IsEnd(flow.To, c.station) {
					continue
				}
				changes[h.slot], balance[c.station] = append(changes[h.slot], c), balance[c.station]+c.bits
				if lacking := -balance[c.station] - stock[c.station]; lacking > 0 {
					stock[c.station], held[c.station] = stock[c.station]+lacking, held[c.station]+lacking
				}
			}
		}
	}
	peak := 0.0
	for _, slot := range changes {
		for _, c := range slot { // a node only sends or only receives in a slot
			peak = math.Max(peak, max(held[c.station], held[c.station]+c.bits))
			held[c.station] += c.bits
		}
	}
	return peak
}

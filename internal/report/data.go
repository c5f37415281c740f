package report

import (
	"math"
	"strconv"

	"github.com/slotmesh/slotmesh/mesh"
)

// data is what the page's script draws.
type data struct {
	Nodes  []node   `json:"nodes"`
	Arcs   [][2]int `json:"arcs"`
	Plans  []plan   `json:"plans"`
	SlotS  float64  `json:"slotS"`
	Placed int      `json:"placed"`
}

type node struct {
	ID     string    `json:"id"`
	Role   mesh.Role `json:"role"`
	X      short     `json:"x"`
	Y      short     `json:"y"`
	Placed bool      `json:"placed"`
}

type plan struct {
	Method    string         `json:"method"`
	Objective mesh.Objective `json:"objective"`
	// A transmission is its sender, receiver, power, bits and SINR in dB.
	Slots [][][5]short `json:"slots"`
}

// short is written with six digits.
type short float64

func (x short) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(x), 'g', 6, 64), nil
}

func (c *Comparison) data() data {
	n := c.Network
	d := data{Nodes: layout(n), Arcs: [][2]int{}, Plans: []plan{}, SlotS: n.Channel.SlotS}
	for _, v := range d.Nodes {
		if v.Placed {
			d.Placed++
		}
	}
	for _, a := range n.Arcs {
		if _, back := n.ArcIndex(a.To, a.From); !back || a.From < a.To {
			d.Arcs = append(d.Arcs, [2]int{a.From, a.To})
		}
	}
	for _, e := range filter(c.Entries, func(e Entry) bool { return e.Plan != nil && len(e.Plan.Slots) > 0 }) {
		p := plan{Method: e.Method, Objective: e.Plan.Summary.Objective}
		for _, slot := range e.Plan.Slots {
			p.Slots = append(p.Slots, transmissions(n, slot))
		}
		d.Plans = append(d.Plans, p)
	}
	return d
}

func transmissions(n *mesh.Network, slot mesh.Slot) [][5]short {
	const silenceDB = -400
	from, all := make([]int, len(slot)), make([][5]short, len(slot))
	for i, sent := range slot {
		from[i], _ = n.StationIndex(sent.From)
	}
	for i, sent := range slot {
		to, _ := n.StationIndex(sent.To)
		noise := n.Channel.NoiseW
		for k := 0; n.Interference == mesh.InterferenceSINR && k < len(slot); k++ {
			if k != i {
				noise += n.Channel.Leakage * n.Gain(from[k], to) * slot[k].PowerW
			}
		}
		sinr := max(10*math.Log10(n.Gain(from[i], to)*max(sent.PowerW, 0)/noise), silenceDB)
		all[i] = [5]short{short(from[i]), short(to), short(sent.PowerW), short(sent.Bits()), short(sinr)}
	}
	return all
}

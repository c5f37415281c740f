package mesh_test

import (
	"fmt"

	"github.com/slotmesh/slotmesh/mesh"
)

func ExampleVerify() {
	n, err := mesh.ParseNetwork("pair.yaml", []byte(`
radio: {bandwidth_hz: 1e6, slot_s: 0.001}
nodes: [{id: hub, role: base}, {id: home}]
links: [{from: home, to: hub, gain_db: -90, rate_bps: 1e6}]
demands: [{from: home, bits: 1500}]`))
	if err != nil {
		fmt.Println(err)
		return
	}
	plan := &mesh.Plan{Slots: []mesh.Slot{
		{{From: "home", To: "hub", PowerW: 0.01, Carries: []mesh.Cargo{{Demand: 0, Bits: 1500}}}},
	}}
	for _, violation := range mesh.Verify(n, plan) {
		fmt.Println(violation)
	}
	// Output:
	// rule 3, slot 1, node home: home→hub carries 1500 bits, 500 more than the 1000 that its rate allows
}

func ExampleChannel_PowerW() {
	channel := mesh.Channel{BandwidthHz: 1e6, SlotS: 0.001, NoiseW: 1e-15, Margin: 1}
	// Two bits per symbol need a signal three times the noise.
	power := channel.PowerW(1e-9, 2000, 0)
	fmt.Printf("%.3g W carry %.0f bits\n", power, channel.CapacityBits(1e-9, power, 0))
	// Output:
	// 3e-06 W carry 2000 bits
}

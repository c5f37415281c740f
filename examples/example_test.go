package examples_test

import (
	"fmt"

	"github.com/slotmesh/slotmesh/examples"
	"github.com/slotmesh/slotmesh/mesh"
)

func Example() {
	n, err := mesh.ParseNetwork("village.yaml", []byte(examples.Village))
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(len(n.Stations), "nodes,", len(n.Flows), "demands")
	// Output: 11 nodes, 8 demands
}

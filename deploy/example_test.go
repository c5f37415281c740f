package deploy_test

import (
	"fmt"
	"io/fs"

	"github.com/slotmesh/slotmesh/deploy"
)

func Example() {
	fmt.Println(fs.Glob(deploy.Kubernetes, "k8s/*"))
	// Output: [k8s/base-station.yaml k8s/kustomization.yaml k8s/network-policy.yaml k8s/nodes.yaml] <nil>
}

// Package examples carries the example network, so that an installed bs can write it out.
package examples

import _ "embed"

// Village is the scenario of village.yaml: two bases, four relays and five subscribers.
//
//go:embed village.yaml
var Village string

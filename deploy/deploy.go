// Package deploy carries the Kubernetes manifests, so that bs can write them out.
package deploy

import "embed"

// Kubernetes holds the kustomize base, under k8s.
//
//go:embed k8s/*.yaml
var Kubernetes embed.FS

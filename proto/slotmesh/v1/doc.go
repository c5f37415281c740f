// Package slotmeshv1 holds the gRPC services of a mesh node: NodeService,
// through which a base station starts and watches a run, and NeighborService,
// which carries the algorithm's messages between neighbours.
//
// The code is generated from the .proto files beside it by proto/generate.sh.
package slotmeshv1

// Package mesh defines what every Slotmesh method shares: the scenario, the
// radio physics, the plan, and the verifier that judges a plan.
//
// A [Scenario] is a file's content as written. [NewNetwork] checks it, applies
// the defaults and numbers its nodes and links, giving a [Network];
// [LoadNetwork] does both from a file. [Verify] lists every way in which a
// [Plan] breaks the eight rules of validity on that network.
//
// The formats and the rules are specified in docs/formats.md.
package mesh

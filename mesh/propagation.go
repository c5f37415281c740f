package mesh

import "math"

// EarthRadiusM is the radius of the sphere on which latitudes and longitudes lie.
const EarthRadiusM = 6_371_000.0

// Gain returns G(from, to) as a ratio: the link's stated gain, else the
// measured one, else the path loss over the distance. It is 0 for a pair with
// none of these.
func (n *Network) Gain(from, to int) float64 {
	if gain, ok := n.statedGains[pair{from, to}]; ok {
		return gain
	}
	a, b := &n.Scenario.Nodes[from], &n.Scenario.Nodes[to]
	metres, ok := a.DistanceM(b)
	if !ok {
		return 0
	}
	shared := valueOr(n.Scenario.Radio.PathLossExponent, DefaultPathLossExponent)
	exponent := min(valueOr(a.PathLossExponent, shared), valueOr(b.PathLossExponent, shared))
	return n.referenceGain * math.Pow(max(metres, 1), -exponent)
}

// DistanceM returns the distance to other: straight between X and Y, along
// the great circle between coordinates. It reports false unless both nodes
// are placed in the same way.
func (n *Node) DistanceM(other *Node) (float64, bool) {
	switch {
	case n.onPlane() && other.onPlane():
		return math.Hypot(*n.X-*other.X, *n.Y-*other.Y), true
	case n.onGlobe() && other.onGlobe():
		const radians = math.Pi / 180
		north := math.Sin((*n.Latitude - *other.Latitude) * radians / 2)
		east := math.Sin((*n.Longitude - *other.Longitude) * radians / 2)
		haversine := north*north + math.Cos(*n.Latitude*radians)*math.Cos(*other.Latitude*radians)*east*east
		return 2 * EarthRadiusM * math.Asin(math.Sqrt(min(haversine, 1))), true
	}
	return 0, false
}

func (n *Node) onPlane() bool { return n.X != nil && n.Y != nil }
func (n *Node) onGlobe() bool { return n.Latitude != nil && n.Longitude != nil }

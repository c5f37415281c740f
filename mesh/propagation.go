package mesh

import "math"

// EarthRadiusM is the radius of the sphere on which latitudes and longitudes lie.
const EarthRadiusM = 6_371_000.0

// Gain returns G(from, to) as a ratio: the link's stated gain, else the
// measured one, else the path loss over the distance. It is 0 for a pair with
// none of these.
func (n *Network) Gain(from, to int) float64 {
	if len(n.statedGains) > 0 {
		if gain, ok := n.statedGains[pair{from, to}]; ok {
			return gain
		}
	}
	a, b := &n.places[from], &n.places[to]
	square := (a.x-b.x)*(a.x-b.x) + (a.y-b.y)*(a.y-b.y)
	if !a.onPlane || !b.onPlane {
		metres, ok := n.Scenario.Nodes[from].DistanceM(&n.Scenario.Nodes[to])
		if !ok {
			return 0
		}
		square = metres * metres
	}
	// Under SINR, this is most of the time that a large plan takes to make or to verify.
	switch square, exponent := max(square, 1), min(a.exponent, b.exponent); exponent {
	case 2:
		return n.referenceGain / square
	case 3:
		return n.referenceGain / (square * math.Sqrt(square))
	default:
		return n.referenceGain * math.Exp(-exponent/2*math.Log(square))
	}
}

// place is what Gain needs of a node, packed closely.
type place struct {
	x, y, exponent float64
	onPlane        bool
}

func newPlace(node *Node, radio *Radio) place {
	return place{valueOr(node.X, 0), valueOr(node.Y, 0), valueOr(node.PathLossExponent, valueOr(radio.PathLossExponent, DefaultPathLossExponent)), node.onPlane()}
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

// Package plane lays coordinates onto a local map.
package plane

import (
	"math"

	"github.com/slotmesh/slotmesh/mesh"
)

// Project returns how many metres a position lies east and north of an origin.
// It suits distances of up to about 100 km.
func Project(latitude, longitude, originLatitude, originLongitude float64) (x, y float64) {
	const radians = math.Pi / 180
	x = mesh.EarthRadiusM * radians * math.Remainder(longitude-originLongitude, 360) * math.Cos(originLatitude*radians)
	return x, mesh.EarthRadiusM * radians * (latitude - originLatitude)
}

package importer

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/slotmesh/slotmesh/internal/phrase"
)

// survey is what the files say about a network.
type survey struct {
	sites []site
	links []radioLink
	wired int // links that are not radio links
}

type site struct {
	id                  string
	located             bool // the file gives a position, possible or not
	latitude, longitude float64
	uplink              evidence
}

type radioLink struct {
	from, to string
	quality  float64 // the share of packets that arrive
}

// evidence is a sign that a node has an uplink. A higher one is surer.
type evidence int

const (
	besideGateway evidence = iota + 1
	tunnelEnd
	flaggedGateway
)

// index returns each id's place in sites.
func (s *survey) index() map[string]int {
	index := make(map[string]int, len(s.sites))
	for i, site := range slices.Backward(s.sites) {
		index[site.id] = i
	}
	return index
}

// tidy leaves each node once, and the best link of each pair of known nodes.
func (s *survey) tidy(report *Report) {
	seen, listed := map[string]bool{}, len(s.sites)
	s.sites = slices.DeleteFunc(s.sites, func(site site) bool {
		repeated := seen[site.id]
		seen[site.id] = true
		return repeated
	})
	var links []radioLink
	var unknown, loops, repeats int
	byEnds := map[[2]string]int{}
	for _, l := range s.links {
		ends := [2]string{min(l.from, l.to), max(l.from, l.to)}
		switch i, repeated := byEnds[ends]; {
		case !seen[l.from] || !seen[l.to]:
			unknown++
		case l.from == l.to:
			loops++
		case repeated:
			repeats++
			links[i].quality = max(links[i].quality, l.quality)
		default:
			byEnds[ends], links = len(links), append(links, l)
		}
	}
	s.links = links
	report.drop(listed-len(s.sites), "node", "listed again under the same id")
	report.drop(s.wired, "link", "other than wifi")
	report.drop(unknown, "link", "to nodes that are not listed")
	report.drop(loops, "link", "from a node to itself")
	report.drop(repeats, "link", "listed again between the same nodes; the best quality counts")
}

// keepIsland leaves the largest set of nodes that radio links connect or, if
// bases are named, the sets that hold them.
func (s *survey) keepIsland(bases []string, report *Report) error {
	if len(s.links) == 0 {
		return errors.New("it has no wifi link between two listed nodes, so there is no mesh to plan")
	}
	index, g := s.index(), simple.NewUndirectedGraph()
	for _, l := range s.links {
		g.SetEdge(simple.Edge{F: simple.Node(index[l.from]), T: simple.Node(index[l.to])})
	}
	islands := topo.ConnectedComponents(g)
	islandOf := slices.Repeat([]int{-1}, len(s.sites))
	for i, island := range islands {
		for _, n := range island {
			islandOf[n.ID()] = i
		}
	}
	keep, why := map[int]bool{}, "outside the islands of the bases"
	for _, id := range bases {
		v, listed := index[id]
		if !listed {
			return fmt.Errorf("--base: no node has the id %q", id)
		}
		if islandOf[v] < 0 {
			return fmt.Errorf("--base: node %q has no wifi link", id)
		}
		keep[islandOf[v]] = true
	}
	if len(bases) == 0 {
		keep[largest(islands, islandOf)], why = true, "outside the largest wifi island"
	}
	outside := func(id string) bool { return !keep[islandOf[index[id]]] }
	nodes, links := len(s.sites), len(s.links)
	s.sites = slices.DeleteFunc(s.sites, func(site site) bool { return outside(site.id) })
	s.links = slices.DeleteFunc(s.links, func(l radioLink) bool { return outside(l.from) })
	report.drop(nodes-len(s.sites), "node", fmt.Sprintf("%s: %d without a wifi link, and %s with %s",
		why, nodes-g.Nodes().Len(), phrase.Count(len(islands)-len(keep), "other island"), phrase.Count(links-len(s.links), "link")))
	return nil
}

// largest breaks ties by the order of the file, since that of islands is random.
func largest(islands [][]graph.Node, islandOf []int) int {
	best := -1
	for _, i := range islandOf {
		if i >= 0 && (best < 0 || len(islands[i]) > len(islands[best])) {
			best = i
		}
	}
	return best
}

// chooseBases takes the named nodes, or else those with the surest sign of an uplink.
func (s *survey) chooseBases(named []string, report *Report) map[string]bool {
	ids := named
	if len(named) == 0 {
		surest := slices.MaxFunc(s.sites, func(a, b site) int { return int(a.uplink - b.uplink) }).uplink
		for _, site := range s.sites {
			if site.uplink == surest {
				ids = append(ids, site.id)
			}
		}
		if surest == 0 {
			ids = []string{s.bestLinked()}
		}
		report.assume("%s: %s; --base names others", map[evidence]string{
			flaggedGateway: "the bases are the gateways",
			tunnelEnd:      "no gateway is on the island, so the bases are the ends of vpn links",
			besideGateway:  "no gateway or vpn link is on the island, so the bases are the nodes whose next hop is their gateway",
			0:              "nothing on the island shows an uplink, so the base is the node with the most links",
		}[surest], phrase.List(ids))
	}
	bases := map[string]bool{}
	for _, id := range ids {
		bases[id] = true
	}
	return bases
}

func (s *survey) bestLinked() string {
	degree := map[string]int{}
	for _, l := range s.links {
		degree[l.from]++
		degree[l.to]++
	}
	return slices.MaxFunc(s.sites, func(a, b site) int { return degree[a.id] - degree[b.id] }).id
}

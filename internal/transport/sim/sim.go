// Package sim runs a whole fleet in one process, on a seeded simulated
// network. The nodes are the same machines that run behind gRPC.
package sim

import (
	"context"
	"maps"
	"math/rand/v2"
	"time"

	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/internal/node"
	"github.com/slotmesh/slotmesh/internal/pqueue"
)

// Simulated time is counted in typical frame delays.
const (
	tickEvery = 8.0
	lateBy    = 30.0 // at most, for a frame that is held back
)

// pollEvery is how many events pass between looks at the real clock.
const pollEvery = 512

const watchEvery = 100 * time.Millisecond

// Faults are the network's misbehaviour.
type Faults struct {
	Loss, Duplicate, Reorder float64 // chances for each frame
	// Restarts gives, by node, the round at which it loses its state.
	Restarts map[int]int64
}

// Config describes one simulated run.
type Config struct {
	Seed   uint64
	Faults Faults
	// WrapUp, if set, is when the nodes are told that the time limit is near.
	WrapUp time.Time
	// Watch, if set, is called now and then with every node's status.
	Watch func([]node.Status)
}

// delivery is a frame on its way or, with to below 0, the fleet's next tick.
type delivery struct {
	to, peer int
	frame    node.Frame
}

type network struct {
	Config
	sites    []site.Site
	machines []*node.Machine
	back     [][]int // by node and peer: the node's place among that peer's peers
	random   *rand.Rand
	events   pqueue.Queue[delivery]
	now      float64
	running  int // machines that have not ended
	restarts map[int]int64
	watched  time.Time
}

// Run runs the fleet until every node has ended or one has failed, and returns
// their statuses. If ctx ends first, it returns them with ctx's error.
func Run(ctx context.Context, sites []site.Site, config Config) ([]node.Status, error) {
	n := &network{
		Config: config, sites: sites, machines: make([]*node.Machine, len(sites)), back: make([][]int, len(sites)),
		random: rand.New(rand.NewPCG(config.Seed, 0)), restarts: maps.Clone(config.Faults.Restarts),
	}
	defer n.close()
	for v := range sites {
		for _, p := range sites[v].Peers {
			n.back[v] = append(n.back[v], sites[p.Index].PeerOf(v))
		}
		if err := n.boot(v, 1); err != nil {
			return nil, err
		}
	}
	n.events.Push(tickEvery, delivery{to: -1})
	for count := 1; n.running > 0; count++ {
		if count%pollEvery == 0 {
			if err := ctx.Err(); err != nil {
				return n.statuses(), err
			}
			n.poll()
		}
		var d delivery
		if n.now, d = n.events.Pop(); d.to < 0 {
			n.tick()
			continue
		}
		m := n.machines[d.to]
		n.count(m, -1)
		n.send(d.to, m.Receive(d.peer, d.frame))
		if n.count(m, +1); m.Ended() && m.Status().Failure != "" {
			break
		}
		if round, due := n.restarts[d.to]; due && m.Status().Traffic.Rounds >= round {
			delete(n.restarts, d.to)
			n.count(m, -1)
			m.Close()
			if err := n.boot(d.to, 2); err != nil {
				return nil, err
			}
		}
	}
	return n.statuses(), nil
}

func (n *network) boot(v int, incarnation uint64) error {
	m, err := node.New(&n.sites[v], incarnation)
	if err != nil {
		return err
	}
	n.machines[v] = m
	n.send(v, m.Start())
	n.count(m, +1)
	return nil
}

func (n *network) count(m *node.Machine, change int) {
	if !m.Ended() {
		n.running += change
	}
}

func (n *network) tick() {
	for v, m := range n.machines {
		n.send(v, m.Tick())
	}
	// On a faultless network, ticks serve only to free acknowledged messages.
	wait := tickEvery
	if n.Faults.Loss == 0 && n.Faults.Restarts == nil {
		wait *= 32
	}
	n.events.Push(n.now+wait, delivery{to: -1})
}

func (n *network) send(from int, out []node.Envelope) {
	happens := func(chance float64) bool { return chance > 0 && n.random.Float64() < chance }
	for _, e := range out {
		d := delivery{n.sites[from].Peers[e.Peer].Index, n.back[from][e.Peer], e.Frame}
		for again := true; again; again = happens(n.Faults.Duplicate) {
			delay := 0.5 + n.random.Float64()
			if happens(n.Faults.Reorder) {
				delay += lateBy * n.random.Float64()
			}
			if !happens(n.Faults.Loss) {
				n.events.Push(n.now+delay, d)
			}
		}
	}
}

func (n *network) poll() {
	if !n.WrapUp.IsZero() && time.Now().After(n.WrapUp) {
		for _, m := range n.machines {
			m.Expire()
		}
	}
	if n.Watch != nil && time.Since(n.watched) > watchEvery {
		n.watched = time.Now()
		n.Watch(n.statuses())
	}
}

func (n *network) statuses() []node.Status {
	statuses := make([]node.Status, len(n.machines))
	for v, m := range n.machines {
		statuses[v] = m.Status()
	}
	return statuses
}

func (n *network) close() {
	for _, m := range n.machines {
		if m != nil {
			m.Close()
		}
	}
}

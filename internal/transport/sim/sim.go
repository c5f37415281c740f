// Package sim runs a whole fleet in one process, on a seeded simulated
// network. The nodes are the same machines that run behind gRPC.
package sim

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/internal/faults"
	"github.com/slotmesh/slotmesh/internal/node"
	"github.com/slotmesh/slotmesh/internal/pqueue"
)

const (
	// latency is a frame's usual journey, in simulated time.
	latency = time.Millisecond
	// pollEvery is how many events pass between looks at the real clock.
	pollEvery  = 512
	watchEvery = 100 * time.Millisecond
)

// Config describes one simulated run.
type Config struct {
	Seed   uint64
	Faults faults.Spec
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

// host is a node and what the network does to it.
type host struct {
	*node.Machine
	site     *site.Site
	back     []int // by peer: this node's place among that peer's peers
	injector *faults.Injector
	crashes  int
}

type network struct {
	Config
	hosts   []host
	random  *rand.Rand
	events  pqueue.Queue[delivery]
	now     time.Duration
	running int // machines that have not ended
	watched time.Time
}

// Run runs the fleet until every node has ended or one has failed, and returns
// their statuses. It ends early with ctx's error, or with a *node.LostError when
// a node is killed.
func Run(ctx context.Context, sites []site.Site, config Config) ([]node.Status, error) {
	n := &network{Config: config, hosts: make([]host, len(sites)), random: rand.New(rand.NewPCG(config.Seed, 0))}
	defer n.close()
	for v := range sites {
		h := &n.hosts[v]
		h.site, h.injector = &sites[v], faults.NewInjector(config.Faults, sites[v].ID, config.Seed, uint64(1+v))
		for _, p := range h.site.Peers {
			h.back = append(h.back, sites[p.Index].PeerOf(v))
		}
		if err := n.boot(h); err != nil {
			return nil, err
		}
	}
	n.tick()
	for count := 1; n.running > 0; count++ {
		if count%pollEvery == 0 {
			if err := ctx.Err(); err != nil {
				return n.statuses(), err
			}
			n.poll()
		}
		at, d := n.events.Pop()
		if n.now = time.Duration(at); d.to < 0 {
			n.tick()
		} else if err := n.deliver(d); err != nil || n.hosts[d.to].Ended() && n.hosts[d.to].Status().Failure != "" {
			return n.statuses(), err
		}
	}
	return n.statuses(), nil
}

func (n *network) deliver(d delivery) error {
	h := &n.hosts[d.to]
	if h.injector.Cut(h.site.Peers[d.peer].ID, h.Round(), n.now) {
		return nil
	}
	n.count(h, -1)
	n.send(h, h.Receive(d.peer, d.frame))
	crash, due := n.Faults.CrashOf(h.site.ID, h.crashes)
	switch {
	case !due || h.Round() < crash.Round:
		n.count(h, +1)
		return nil
	case !crash.Restarts:
		return &node.LostError{ID: h.site.ID}
	}
	h.Close()
	h.crashes++
	return n.boot(h)
}

func (n *network) boot(h *host) (err error) {
	if h.Machine, err = node.New(h.site, uint64(1+h.crashes)); err == nil {
		n.send(h, h.Start())
		n.count(h, +1)
	}
	return err
}

func (n *network) count(h *host, change int) {
	if !h.Ended() {
		n.running += change
	}
}

func (n *network) tick() {
	for v := range n.hosts {
		n.send(&n.hosts[v], n.hosts[v].Tick())
	}
	// Where nothing is lost, ticks serve only to free acknowledged messages.
	wait := 8*latency + 2*n.Faults.Delay
	if !n.Faults.Drops() {
		wait *= 32
	}
	n.events.Push(float64(n.now+wait), delivery{to: -1})
}

func (n *network) send(h *host, out []node.Envelope) {
	for _, e := range out {
		peer := &h.site.Peers[e.Peer]
		if h.injector.Cut(peer.ID, h.Round(), n.now) {
			continue
		}
		for _, delay := range h.injector.Fate() {
			n.events.Push(float64(n.now+delay)+(0.5+n.random.Float64())*float64(latency), delivery{peer.Index, h.back[e.Peer], e.Frame})
		}
	}
}

func (n *network) poll() {
	if !n.WrapUp.IsZero() && time.Now().After(n.WrapUp) {
		for _, h := range n.hosts {
			h.Expire()
		}
	}
	if n.Watch != nil && time.Since(n.watched) > watchEvery {
		n.watched = time.Now()
		n.Watch(n.statuses())
	}
}

func (n *network) statuses() []node.Status {
	statuses := make([]node.Status, len(n.hosts))
	for v, h := range n.hosts {
		statuses[v] = h.Status()
	}
	return statuses
}

func (n *network) close() {
	for _, h := range n.hosts {
		if h.Machine != nil {
			h.Close()
		}
	}
}

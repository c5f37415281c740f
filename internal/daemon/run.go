package daemon

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/internal/node"
	"github.com/slotmesh/slotmesh/internal/transport/link"
	"github.com/slotmesh/slotmesh/internal/transport/members"
	"github.com/slotmesh/slotmesh/internal/wire"
	pb "github.com/slotmesh/slotmesh/proto/slotmesh/v1"
)

// tickEvery is long beside a frame's journey even on a loaded machine. Streams
// lose nothing unless they break, so faster ticks would only add traffic.
const tickEvery = 200 * time.Millisecond

// run gives a machine its clock and its links.
type run struct {
	id      string
	peers   []string
	members *members.List
	log     *zap.Logger
	ctx     context.Context // ends when the run is stopped
	cancel  context.CancelFunc
	ticker  sync.WaitGroup

	mu      sync.Mutex
	machine *node.Machine
	links   *link.Set
	news    chan struct{} // closed, and replaced, when the machine ends and at each tick
}

func startRun(id string, s *site.Site, wrapUp time.Duration, list *members.List, log *zap.Logger) (*run, error) {
	// The clock makes each incarnation higher than those before a restart.
	machine, err := node.New(s, uint64(time.Now().UnixNano()))
	if err != nil {
		return nil, err
	}
	r := &run{id: id, members: list, log: log.With(zap.String("run", id)), machine: machine, news: make(chan struct{})}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	for _, p := range s.Peers {
		r.peers = append(r.peers, p.ID)
	}
	r.log.Info("run started", zap.String("method", s.Method), zap.Strings("neighbours", r.peers))
	r.mu.Lock()
	defer r.mu.Unlock()
	r.links = link.Open(link.Config{RunID: id, Self: s.ID, Peers: r.peers, Lookup: list.Lookup, Deliver: r.deliver, Log: r.log})
	r.links.Send(machine.Start())
	r.ticker.Go(func() { r.keepTime(wrapUp) })
	return r, nil
}

// drive applies a step to the machine, unless the run has been stopped.
func (r *run) drive(step func(*node.Machine)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() != nil {
		return
	}
	ended := r.machine.Ended()
	if step(r.machine); r.machine.Ended() && !ended {
		status := r.machine.Status()
		r.log.Info("run ended", zap.Int64("rounds", status.Traffic.Rounds), zap.String("failure", status.Failure))
		r.announce()
	}
}

func (r *run) announce() {
	close(r.news)
	r.news = make(chan struct{})
}

func (r *run) deliver(peer int, frames []*pb.Frame) {
	r.drive(func(m *node.Machine) {
		for _, f := range frames {
			r.links.Send(m.Receive(peer, wire.ToFrame(f)))
		}
	})
}

func (r *run) keepTime(wrapUp time.Duration) {
	ticks := time.NewTicker(tickEvery)
	defer ticks.Stop()
	var expiry <-chan time.Time
	if wrapUp > 0 {
		expiry = time.After(wrapUp)
	}
	for {
		select {
		case <-r.ctx.Done():
			return
		case <-expiry:
			r.drive((*node.Machine).Expire)
		case <-ticks.C:
			r.drive(func(m *node.Machine) {
				r.links.Send(m.Tick())
				r.announce()
			})
		}
	}
}

// status returns the node's state, and a channel that closes when it is worth another look.
func (r *run) status() (node.Status, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	status := r.machine.Status()
	for _, id := range r.peers {
		if r.members.Lost(id) {
			status.Lost = append(status.Lost, id)
		}
	}
	return status, r.news
}

func (r *run) stop() {
	r.cancel()
	r.ticker.Wait()
	r.links.Close()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.machine.Close()
}

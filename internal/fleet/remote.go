package fleet

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	"github.com/slotmesh/slotmesh/internal/algorithms/site"
	"github.com/slotmesh/slotmesh/internal/node"
	"github.com/slotmesh/slotmesh/internal/transport/link"
	"github.com/slotmesh/slotmesh/internal/wire"
	pb "github.com/slotmesh/slotmesh/proto/slotmesh/v1"
)

const (
	watchEvery  = 100 * time.Millisecond
	stopTimeout = time.Second
)

// Remote is the Launcher for nodes that are already listening.
type Remote struct {
	Addresses []string // of their gRPC services, in the order of the sites
}

type update struct {
	site   int
	status node.Status
	err    error
}

// Launch implements Launcher.
func (r Remote) Launch(ctx context.Context, job Job) ([]node.Status, error) {
	runID, updates := rand.Text(), make(chan update)
	var watchers sync.WaitGroup
	defer watchers.Wait()
	watching, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	for v := range job.Sites {
		watchers.Go(func() {
			report := func(u update) {
				select {
				case updates <- u:
				case <-watching.Done():
				}
			}
			err := direct(watching, r.Addresses[v], runID, &job.Sites[v], job.WrapUp, func(s node.Status) { report(update{site: v, status: s}) })
			report(update{err: fmt.Errorf("lost node %s: %s", job.Sites[v].ID, status.Convert(err).Message())})
		})
	}
	statuses, ticks := make([]node.Status, len(job.Sites)), time.NewTicker(watchEvery)
	defer ticks.Stop()
	for {
		select {
		case <-ctx.Done():
			return statuses, context.Cause(ctx)
		case <-ticks.C:
			job.Watch(statuses)
		case u := <-updates:
			if u.err != nil {
				return statuses, u.err
			}
			if statuses[u.site] = u.status; u.status.Failure != "" || u.status.Ended() && finished(job.Sites, statuses) {
				return statuses, nil
			}
		}
	}
}

// finished reports whether every node has an outcome from the same epoch as its neighbours'.
func finished(sites []site.Site, statuses []node.Status) bool {
	for v, s := range statuses {
		if !s.Ended() || slices.ContainsFunc(sites[v].Peers, func(p site.Peer) bool { return statuses[p.Index].Epoch != s.Epoch }) {
			return false
		}
	}
	return true
}

// direct starts the run at one node and passes on its statuses, until ctx ends
// or the node is lost. It then stops the run there.
func direct(ctx context.Context, address, runID string, s *site.Site, wrapUp time.Time, report func(node.Status)) error {
	conn, err := link.Dial(address)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	client := pb.NewNodeServiceClient(conn)
	request := &pb.StartRequest{RunId: runID, Site: wire.FromSite(s)}
	if !wrapUp.IsZero() {
		request.WrapUpS = max(time.Until(wrapUp), time.Nanosecond).Seconds()
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
		defer cancel()
		_, _ = client.Stop(ctx, &pb.StopRequest{RunId: runID}) // the next Start ends the run too
	}()
	started, err := client.Start(ctx, request)
	if err != nil {
		return err
	}
	if started.GetAlgorithmRevision() != node.Revision {
		return fmt.Errorf("it runs algorithm revision %d, not %d; install meshnode from the same release as bs", started.GetAlgorithmRevision(), node.Revision)
	}
	stream, err := client.Watch(ctx, &pb.WatchRequest{RunId: runID})
	for err == nil {
		var response *pb.WatchResponse
		if response, err = stream.Recv(); err == nil {
			report(wire.ToStatus(response))
		}
	}
	return err
}

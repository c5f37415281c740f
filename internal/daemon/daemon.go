// Package daemon is the mesh node as a network service: it wraps the node's
// state machine in gRPC servers, gossip and a clock.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/slotmesh/slotmesh/internal/node"
	"github.com/slotmesh/slotmesh/internal/transport/link"
	"github.com/slotmesh/slotmesh/internal/transport/members"
	"github.com/slotmesh/slotmesh/internal/wire"
	pb "github.com/slotmesh/slotmesh/proto/slotmesh/v1"
)

// Config describes a node.
type Config struct {
	ID    string
	Fleet string
	// The gRPC and gossip addresses. Port 0 picks a free one.
	Listen, Gossip netip.AddrPort
	Seeds          []string
	Log            *zap.Logger
	ServerOptions  []grpc.ServerOption
}

// Addresses is where a node listens. It prints them as JSON when it is ready.
type Addresses struct {
	GRPC   string `json:"grpc"`
	Gossip string `json:"gossip"`
}

// Daemon is a running node.
type Daemon struct {
	pb.UnimplementedNodeServiceServer
	pb.UnimplementedNeighborServiceServer
	Addresses Addresses

	config  Config
	members *members.List
	server  *grpc.Server
	served  chan error

	mu  sync.Mutex
	run *run
}

// Listen starts a node, and returns once it has tried to join its seeds.
func Listen(ctx context.Context, config Config) (*Daemon, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", config.Listen.String())
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", config.Listen, err)
	}
	d := &Daemon{config: config, served: make(chan error, 1)}
	d.members, err = members.Start(members.Config{
		ID: config.ID, Fleet: config.Fleet, Listen: config.Gossip, Service: listener.Addr().String(), Seeds: config.Seeds, Log: config.Log,
	})
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	d.Addresses = Addresses{GRPC: listener.Addr().String(), Gossip: d.members.Address()}
	d.server = grpc.NewServer(append(link.ServerOptions(), config.ServerOptions...)...)
	pb.RegisterNodeServiceServer(d.server, d)
	pb.RegisterNeighborServiceServer(d.server, d)
	go func() { d.served <- d.server.Serve(listener) }()
	config.Log.Info("listening", zap.String("grpc", d.Addresses.GRPC), zap.String("gossip", d.Addresses.Gossip))
	return d, nil
}

// Close ends any run and stops listening.
func (d *Daemon) Close() error {
	d.server.Stop()
	d.mu.Lock()
	d.endRun()
	d.mu.Unlock()
	err := <-d.served
	if errors.Is(err, grpc.ErrServerStopped) {
		err = nil
	}
	return errors.Join(err, d.members.Close())
}

func (d *Daemon) endRun() {
	if d.run != nil {
		d.run.stop()
		d.run = nil
	}
}

// find returns the current run if it has the given id.
func (d *Daemon) find(id string, otherwise codes.Code) (*run, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.run == nil || d.run.id != id {
		return nil, status.Errorf(otherwise, "node %q is not in run %q", d.config.ID, id)
	}
	return d.run, nil
}

// Start implements NodeService.
func (d *Daemon) Start(_ context.Context, request *pb.StartRequest) (*pb.StartResponse, error) {
	if id := request.GetSite().GetId(); id != d.config.ID || request.GetRunId() == "" {
		return nil, status.Errorf(codes.InvalidArgument, "a run needs an id and the site of node %q, not of %q", d.config.ID, id)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.run == nil || d.run.id != request.GetRunId() {
		wrapUp := time.Duration(request.GetWrapUpS() * float64(time.Second))
		next, err := startRun(request.GetRunId(), wire.ToSite(request.GetSite()), wrapUp, d.members, d.config.Log)
		if err != nil {
			return nil, status.Error(codes.InvalidArgument, err.Error())
		}
		d.endRun()
		d.run = next
	}
	return &pb.StartResponse{AlgorithmRevision: node.Revision}, nil
}

// Watch implements NodeService.
func (d *Daemon) Watch(request *pb.WatchRequest, stream pb.NodeService_WatchServer) error {
	r, err := d.find(request.GetRunId(), codes.NotFound)
	if err != nil {
		return err
	}
	var last *node.Status
	for {
		now, news := r.status()
		if last == nil || !now.Ended() || !last.Ended() || now.Epoch != last.Epoch {
			if err := stream.Send(wire.FromStatus(now)); err != nil {
				return err
			}
		}
		last = &now
		select {
		case <-news:
		case <-r.ctx.Done():
			return nil
		case <-stream.Context().Done():
			return nil
		}
	}
}

// Stop implements NodeService.
func (d *Daemon) Stop(_ context.Context, request *pb.StopRequest) (*pb.StopResponse, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.run != nil && d.run.id == request.GetRunId() {
		d.endRun()
	}
	return &pb.StopResponse{}, nil
}

// Exchange implements NeighborService.
func (d *Daemon) Exchange(stream pb.NeighborService_ExchangeServer) error {
	id, _ := link.Caller(stream.Context())
	r, err := d.find(id, codes.Unavailable)
	if err != nil {
		return err
	}
	return r.links.Accept(stream)
}

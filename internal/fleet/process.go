package fleet

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/slotmesh/slotmesh/internal/daemon"
	"github.com/slotmesh/slotmesh/internal/node"
)

// Processes is the Launcher that starts one operating-system process for each
// node, on free loopback ports.
type Processes struct {
	// Logs, if set, receives the nodes' logs. It must be safe for concurrent use.
	Logs io.Writer
}

// Launch implements Launcher.
func (p Processes) Launch(ctx context.Context, job Job) ([]node.Status, error) {
	executable, err := nodeExecutable()
	if err != nil {
		return nil, err
	}
	ctx, fail := context.WithCancelCause(ctx)
	f := &family{Processes: p, executable: executable, name: rand.Text(), fail: fail}
	defer f.children.Wait()
	defer fail(nil) // kills them

	remote := Remote{Addresses: make([]string, len(job.Sites))}
	seed, err := f.spawn(ctx, job.Sites[0].ID)
	if err != nil {
		return nil, err
	}
	remote.Addresses[0] = seed.GRPC
	var starting errgroup.Group
	starting.SetLimit(4 * runtime.NumCPU()) // each asks the seed for the list of members
	for v := 1; v < len(job.Sites) && ctx.Err() == nil; v++ {
		starting.Go(func() error {
			addresses, err := f.spawn(ctx, job.Sites[v].ID, "--join="+seed.Gossip)
			remote.Addresses[v] = addresses.GRPC
			return err
		})
	}
	if err := cmp.Or(starting.Wait(), context.Cause(ctx)); err != nil {
		return nil, err
	}
	return remote.Launch(ctx, job)
}

// nodeExecutable returns the meshnode installed beside this program, or else
// this program, which acts as a node when it is started under that name.
func nodeExecutable() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", fmt.Errorf("cannot find this program to start nodes from: %w", err)
	}
	if sibling, err := exec.LookPath(filepath.Join(filepath.Dir(self), daemon.Name)); err == nil {
		return sibling, nil
	}
	return self, nil
}

// family is the processes of one launch.
type family struct {
	Processes
	executable string
	name       string
	fail       context.CancelCauseFunc
	children   sync.WaitGroup
}

// spawn starts a node and waits until it listens. The node is killed when ctx
// ends; if it exits before that, it ends ctx.
func (f *family) spawn(ctx context.Context, id string, extra ...string) (daemon.Addresses, error) {
	var addresses daemon.Addresses
	var complaint firstLine
	cmd := exec.CommandContext(ctx, f.executable)
	// The node's standard input is a pipe whose other end only this process
	// holds. The kernel closes it however this process dies.
	cmd.Args = append([]string{daemon.Name, "--id=" + id, "--fleet-name=" + f.name, "--exit-with-stdin"}, extra...)
	if cmd.Stderr = f.Logs; f.Logs == nil {
		cmd.Args, cmd.Stderr = append(cmd.Args, "--log-level=error"), &complaint
	}
	// There are more nodes than cores, so a second thread in each would only spin.
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	// In a group of its own, a node leaves Ctrl-C to this process.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	_, stdinErr := cmd.StdinPipe()
	stdout, err := cmd.StdoutPipe()
	if err = errors.Join(stdinErr, err); err == nil {
		err = cmd.Start()
	}
	if err != nil {
		f.fail(fmt.Errorf("cannot start node %s: %w; --fleet sim needs no processes", id, err))
		return addresses, context.Cause(ctx)
	}
	err = json.NewDecoder(stdout).Decode(&addresses)
	f.children.Go(func() {
		_ = cmd.Wait() // any exit is too early, and ProcessState describes it
		f.fail(fmt.Errorf("node %s ended (%v) %s", id, cmd.ProcessState, complaint.text))
	})
	if err != nil {
		<-ctx.Done()
		return addresses, context.Cause(ctx)
	}
	return addresses, nil
}

// firstLine keeps the start of what is written to it.
type firstLine struct{ text []byte }

func (w *firstLine) Write(p []byte) (int, error) {
	if w.text == nil {
		line, _, _ := bytes.Cut(p, []byte("\n"))
		w.text = bytes.Clone(line)
	}
	return len(p), nil
}

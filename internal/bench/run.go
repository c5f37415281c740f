package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/slotmesh/slotmesh/mesh"
)

// bench runs the commands that it has built in dir.
type bench struct {
	dir       string
	scenarios []string
}

// usage is what a process took, with those that it started.
type usage struct {
	wall, processor time.Duration
	peakBytes       int64 // of resident memory, in the largest of them
}

// outcome is one solve. Its summary is zero if there was no plan in the time.
type outcome struct {
	usage
	mesh.Summary
	output string
}

func (o outcome) proven() bool { return o.Status == mesh.StatusOptimal }

// solving returns the method's own time, without loading and saving.
func (o outcome) solving() time.Duration {
	if o.Status == "" {
		return o.wall
	}
	return time.Duration(o.Seconds * float64(time.Second))
}

func example(name string) string { return filepath.Join("examples", "cases", name+".json") }

func caseName(path string) string {
	return code(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

func (b *bench) planPath() string { return filepath.Join(b.dir, "plan.json") }

func (b *bench) bs(ctx context.Context, args ...string) (outcome, error) {
	fmt.Fprintln(os.Stderr, "bs", strings.Join(args, " "))
	var output bytes.Buffer
	cmd := exec.CommandContext(ctx, filepath.Join(b.dir, "bs"), args...)
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return outcome{}, err
	}
	err := cmd.Wait()
	o := outcome{usage: used(cmd.ProcessState, time.Since(start)), output: output.String()}
	if err != nil {
		return o, fmt.Errorf("bs %s: %w: %s", args[0], err, o.output[max(len(o.output)-300, 0):])
	}
	return o, nil
}

func used(state *os.ProcessState, wall time.Duration) usage {
	u := usage{wall: wall, processor: state.UserTime() + state.SystemTime()}
	if rusage, ok := state.SysUsage().(*syscall.Rusage); ok {
		if u.peakBytes = rusage.Maxrss; runtime.GOOS != "darwin" {
			u.peakBytes *= 1024
		}
	}
	return u
}

func (b *bench) solve(ctx context.Context, scenario, method string, limit time.Duration, flags ...string) (outcome, error) {
	const noPlan = 3
	o, err := b.bs(ctx, slices.Concat([]string{"solve", scenario, "--method", method, "--time-limit", limit.String(), "--out", b.planPath()}, flags)...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == noPlan {
		return o, nil
	} else if err != nil {
		return o, err
	}
	o.Summary, err = readSummary(b.planPath())
	return o, err
}

// readSummary stops before the slots. Linux counts this process's memory
// towards the peak of each one that it starts, so it must stay small.
func readSummary(path string) (summary mesh.Summary, err error) {
	file, err := os.Open(path)
	if err != nil {
		return summary, err
	}
	defer func() { _ = file.Close() }()
	for decoder := json.NewDecoder(file); ; {
		if token, err := decoder.Token(); err != nil {
			return summary, fmt.Errorf("%s has no summary: %w", path, err)
		} else if token == "summary" {
			err = decoder.Decode(&summary)
			return summary, err
		}
	}
}

// generate makes a network, and returns its path.
func (b *bench) generate(ctx context.Context, args ...string) (string, error) {
	path := filepath.Join(b.dir, "network.json")
	_, err := b.bs(ctx, slices.Concat([]string{"generate", "--out", path}, args)...)
	return path, err
}

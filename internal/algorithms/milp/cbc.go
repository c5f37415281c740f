package milp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/slotmesh/slotmesh/internal/algorithms/solver"
)

// cbc runs CBC as a child process: a child can be killed at the time limit,
// and CBC is not safe on two threads of one process.
type cbc struct{ path string }

func (cbc) Name() string      { return "CBC" }
func (cbc) MaxVariables() int { return 200_000 }

func (c cbc) Solve(ctx context.Context, m *solver.Model, s Settings) (Result, error) {
	dir, err := os.MkdirTemp("", "slotmesh-cbc-")
	if err != nil {
		return unsolved(), err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	args := []string{"model.mps", "ratioGap", "0", "allowableGap", "1e-9"}
	err = os.WriteFile(filepath.Join(dir, "model.mps"), MPS(m), 0o600)
	if s.Start != nil {
		args, err = append(args, "mipStart", "./start"), errors.Join(err, os.WriteFile(filepath.Join(dir, "start"), startFile(m, s.Start), 0o600))
	}
	if err != nil {
		return unsolved(), err
	}
	if deadline, limited := ctx.Deadline(); limited {
		// Stopping by itself, a little early, CBC writes what it has.
		args = append(args, "timeMode", "elapsed", "seconds", fmt.Sprintf("%.2f", max(0.85*time.Until(deadline).Seconds(), 0.01)))
	}
	if s.MaxNodes > 0 {
		args = append(args, "maxNodes", strconv.Itoa(s.MaxNodes))
	}
	cmd := exec.CommandContext(ctx, c.path, append(args, "solve", "solution", "./solution")...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = dir, append(os.Environ(), "OPENBLAS_NUM_THREADS=1"), childAttributes()
	cmd.WaitDelay = time.Second
	runtime.LockOSThread() // on Linux the child dies with the thread that started it
	log, err := cmd.CombinedOutput()
	runtime.UnlockOSThread()
	if ctx.Err() != nil {
		return unsolved(), nil
	}
	solution, readErr := os.ReadFile(filepath.Join(dir, "solution"))
	if err = errors.Join(err, readErr); err != nil {
		return unsolved(), fmt.Errorf("cbc failed: %w: %s", err, bytes.TrimSpace(log[max(len(log)-300, 0):]))
	}
	return readSolution(m, string(solution), log), nil
}

func startFile(m *solver.Model, start []float64) []byte {
	var out bytes.Buffer
	for j, v := range m.Variables {
		if v.Integer {
			fmt.Fprintf(&out, "%d x%d %g\n", j, j, start[j])
		}
	}
	return out.Bytes()
}

var (
	valueLine = regexp.MustCompile(`(?m)^\W*\d+ +x(\d+) +(\S+)`)
	boundLine = regexp.MustCompile(`(?m)^Lower bound: +(\S+)`)
)

func readSolution(m *solver.Model, solution string, log []byte) Result {
	result := unsolved()
	verdict, _, _ := strings.Cut(solution, "\n")
	if strings.HasPrefix(verdict, "Infeasible") || strings.HasPrefix(verdict, "Integer infeasible") {
		result.Proven = true
		return result
	}
	x := make([]float64, len(m.Variables))
	for _, match := range valueLine.FindAllStringSubmatch(solution, -1) {
		if j, err := strconv.Atoi(match[1]); err == nil && j < len(x) {
			x[j], _ = strconv.ParseFloat(match[2], 64) // a misread value fails the check below
		}
	}
	if cost, feasible := objective(m, x); feasible {
		result.X, result.Objective, result.Proven = x, cost, strings.HasPrefix(verdict, "Optimal")
	}
	if match := boundLine.FindSubmatch(log); result.Proven {
		result.Bound = result.Objective
	} else if match != nil {
		const printed = 1e-3 // the log's last digit
		if bound, err := strconv.ParseFloat(string(match[1]), 64); err == nil {
			result.Bound = min(bound-printed, result.Objective)
		}
	}
	return result
}

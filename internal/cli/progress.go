package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// progress shows what a run is doing: as one line that it keeps redrawing on a
// terminal, and as a plain line every few seconds elsewhere.
type progress struct {
	out      io.Writer
	terminal int // its file descriptor, or -1

	mu           sync.Mutex
	method, step string
	since        time.Time
	quit, done   chan struct{}
}

const (
	redrawEvery = 100 * time.Millisecond
	lineEvery   = 2 * time.Second
	eraseLine   = "\r\x1b[K"
)

// startProgress begins the display. With plain set it never redraws.
func startProgress(out io.Writer, plain bool) *progress {
	p := &progress{out: out, terminal: -1, quit: make(chan struct{}), done: make(chan struct{})}
	every := lineEvery
	if file, ok := out.(*os.File); ok && !plain && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal, every = int(file.Fd()), redrawEvery
	}
	go func() {
		defer close(p.done)
		for ticks := time.Tick(every); ; {
			select {
			case <-p.quit:
				return
			case <-ticks:
				p.draw()
			}
		}
	}()
	return p
}

// begin announces a method.
func (p *progress) begin(method string) {
	p.mu.Lock()
	p.method, p.step, p.since = method, "starting", time.Now()
	p.mu.Unlock()
	p.draw()
}

// report notes the method's current step.
func (p *progress) report(step string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.step = step
}

func (p *progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	line := fmt.Sprintf("%s [%.1f s] %s", p.method, time.Since(p.since).Seconds(), p.step)
	if p.terminal < 0 {
		_, _ = fmt.Fprintln(p.out, line)
		return
	}
	// A line that wraps could not be erased.
	if width, _, err := term.GetSize(p.terminal); err == nil && width > 0 {
		line = fmt.Sprintf("%.*s", width-1, line)
	}
	_, _ = fmt.Fprint(p.out, eraseLine, line)
}

// stop ends the display, and leaves a terminal's line empty.
func (p *progress) stop() {
	close(p.quit)
	<-p.done
	if p.terminal >= 0 {
		_, _ = fmt.Fprint(p.out, eraseLine)
	}
}

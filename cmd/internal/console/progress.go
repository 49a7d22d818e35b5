package console

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/threegp/threegp/cmd/internal/task"
)

const (
	// patience is how long work runs before it counts as long.
	patience = 500 * time.Millisecond
	refresh  = 100 * time.Millisecond
)

// progress is the bar. The console's mutex guards it.
type progress struct {
	out   io.Writer
	start time.Time
	phase *task.Phase
	bar   *progressbar.ProgressBar
	shown bool
}

// Write hides the bar at first. It runs from the start all the same, or its rate would be wrong.
func (p *progress) Write(text []byte) (int, error) {
	if time.Since(p.start) < patience {
		return len(text), nil
	}
	p.shown = true
	return p.out.Write(text)
}

func (p *progress) clear() {
	if p != nil && p.shown {
		_ = p.bar.Clear()
		p.shown = false
	}
}

func (p *progress) draw(phase *task.Phase) {
	if phase == nil || phase.Total.Load() == 0 {
		return
	}
	total := phase.Total.Load()
	done := min(phase.Done.Load(), total-1) // a full bar would end its line
	if phase != p.phase || total != p.bar.GetMax64() {
		p.clear()
		unit := progressbar.OptionShowBytes(true)
		if !phase.Bytes {
			unit = progressbar.OptionShowIts()
		}
		p.phase, p.bar = phase, progressbar.NewOptions64(total, unit, progressbar.OptionSetItsString("files"),
			progressbar.OptionSetWriter(p), progressbar.OptionSetDescription(phase.Label), progressbar.OptionShowCount(),
			progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(16))
	}
	_ = p.bar.Set64(done)
	_ = p.bar.RenderBlank() // which draws the current state, also after a message took the line
}

// Watch shows a bar for the meter while work is long and a person is looking. Call stop at the end.
func (c *Console) Watch(m *task.Meter) (stop func()) {
	if c.Quiet || !IsTerminal(c.Stderr) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	c.progress = &progress{out: c.Stderr, start: time.Now()}
	done, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		for {
			select {
			case <-done:
				return
			case <-time.After(refresh):
				c.mutex.Lock()
				c.progress.draw(m.Current())
				c.mutex.Unlock()
			}
		}
	}()
	return func() {
		close(done)
		<-ended
		c.progress.clear()
	}
}

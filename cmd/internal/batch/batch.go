// Package batch runs the tasks of a command: one, or many on several workers.
package batch

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/threegp/threegp/cmd/internal/console"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/internal/files"
)

const ballastBytes = 8 << 20

// Work is one task. It returns nil if its files turn out to be no media.
type Work func(context.Context, *task.Task) task.Result

// Runner runs work, and reports on it.
type Runner struct {
	Console *console.Console
	Run     *task.Run
	Workers int
	// DryRun tells that the tasks only list their work.
	DryRun bool

	skipping   sync.Mutex
	passedOver []Skipped

	done, skipped, failed int
}

func (r *Runner) do(ctx context.Context, work Work, m *task.Meter) task.Result {
	t := r.Run.New(m)
	defer t.Close()
	return work(ctx, t)
}

// One runs a single task, with a bar for its bytes, and reports whether it succeeded.
func (r *Runner) One(ctx context.Context, work Work) bool {
	// The heap of long work is a few growing tables without pointers, so collecting it often is cheap,
	// and keeps their old copies from adding up. A short run is over before a collection would pay.
	const longWork, tightHeap = 40 * time.Millisecond, 25
	defer time.AfterFunc(longWork, func() { debug.SetGCPercent(tightHeap) }).Stop()
	m := new(task.Meter)
	stop := r.Console.Watch(m)
	result := r.do(ctx, work, m)
	stop()
	r.Console.Report(result, true)
	if result.Outcome().Skipped {
		r.Console.Tell("skipped: the output exists")
	}
	return result.Outcome().OK
}

// Many runs tasks side by side, with a bar for their number, and reports whether all succeeded.
// One that fails does not stop the rest. Results are printed in the order of the tasks.
func (r *Runner) Many(ctx context.Context, all []Work) bool {
	m := new(task.Meter)
	m.Begin("working", int64(len(all)), false)
	stop := r.Console.Watch(m)
	// Small jobs leave next to nothing alive, so the collector would run every few of them.
	// It counts this memory, which is never touched and so costs none.
	ballast := make([]byte, ballastBytes)
	defer runtime.KeepAlive(ballast)
	var workers sync.WaitGroup
	var next atomic.Int64
	var mutex sync.Mutex
	waiting, printed := map[int]task.Result{}, 0
	for range min(r.Workers, len(all)) {
		workers.Go(func() {
			for index := int(next.Add(1) - 1); index < len(all) && ctx.Err() == nil; index = int(next.Add(1) - 1) {
				result := r.do(ctx, all[index], nil)
				if ctx.Err() != nil && result != nil && !result.Outcome().OK {
					result = nil // the interruption is told once, below
				}
				m.Add(1)
				mutex.Lock()
				waiting[index] = result
				for due, ready := waiting[printed]; ready; due, ready = waiting[printed] {
					delete(waiting, printed)
					r.report(due)
					printed++
				}
				mutex.Unlock()
			}
		})
	}
	workers.Wait()
	stop()
	r.Console.Tell(r.summary())
	if ctx.Err() != nil {
		r.Console.Fail(files.ErrInterrupted.Error() + " with -skip-existing")
	}
	return r.failed == 0 && ctx.Err() == nil
}

func (r *Runner) report(result task.Result) {
	switch {
	case result == nil:
		return
	case !result.Outcome().OK:
		r.failed++
	case result.Outcome().Skipped:
		r.skipped++
	default:
		r.done++
	}
	r.Console.Report(result, false)
}

func (r *Runner) summary() string {
	verb := "done"
	if r.DryRun {
		verb = "listed"
	}
	parts := []string{fmt.Sprint(r.done, " ", verb), fmt.Sprint(r.failed, " failed")}
	if r.skipped > 0 {
		parts = append(parts, fmt.Sprint(r.skipped, " skipped as existing"))
	}
	parts = append(parts, r.reportSkipped()...)
	return r.Console.Name + ": " + strings.Join(parts, ", ")
}

// ShowsOutput reports whether standard output is a terminal that binary data may not go to.
func (r *Runner) ShowsOutput() bool {
	return !r.Run.Target.Force && console.IsTerminal(r.Console.Stdout)
}

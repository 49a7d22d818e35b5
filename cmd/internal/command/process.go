package command

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// Main runs a command as the process. After a signal it cleans up, and then dies by that signal,
// so that a shell's loop stops too.
func Main(run func(ctx context.Context, args []string, streams Streams) int) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // which lets the write fail, and the outputs be removed
	ctx, cancel := context.WithCancel(context.Background())
	signals, caught := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		caught <- <-signals
		cancel()
	}()
	code := run(ctx, os.Args[1:], Streams{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
	select {
	case received := <-caught:
		code = Failed
		dieBy(received)
	default:
	}
	if code == closedPipe {
		signal.Reset(syscall.SIGPIPE)
		_, _ = os.Stdout.WriteString("\n") // Go dies by SIGPIPE only in a write
	}
	os.Exit(code)
}

// dieBy returns only where a process cannot signal itself, as on Windows.
func dieBy(received os.Signal) {
	signal.Reset(received)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(received) == nil {
		time.Sleep(time.Second)
	}
}

//go:build unix

package blockio

import (
	"syscall"
	"time"
)

// processorTime returns what this process has used so far, and whether that is known.
func processorTime() (time.Duration, bool) {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), err == nil
}

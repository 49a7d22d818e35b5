//go:build !unix

package blockio

import "time"

func processorTime() (time.Duration, bool) { return 0, false }

// Package limit holds the bounds that keep hostile input cheap. docs/limits.md lists them for users.
package limit

import (
	"fmt"
	"time"
)

// The limits. Each is far above what real files need.
const (
	Nesting       = 32
	Tracks        = 1024
	Boxes         = 4_000_000
	Samples       = 200_000_000
	Entries       = 65_535
	EntryBytes    = 32 << 20
	Edits         = 65_535
	SampleBytes   = 256 << 20
	HeaderBytes   = 1 << 30
	TextFileBytes = 256 << 20
	LineBytes     = 1 << 20
	AssetBytes    = 16 << 20
	Length        = 100_000 * time.Hour
	// TextTime keeps any gap between two cues or rows within the 32 bits of a duration.
	TextTime = 500 * time.Hour

	// Reuse is how many times its own size a file's samples may add up to.
	Reuse = 2
	// Growth and GrowthSlack bound what repeated headers or overlapping cues may add to a stream.
	Growth      = 64
	GrowthSlack = 4 << 20
)

// Exceeded describes the passing of a limit.
func Exceeded(what string, most int64) error {
	return fmt.Errorf("past the limit of %d %s; the file is damaged, or has to be split", most, what)
}

// Grown returns how large the output made from size bytes of input may be.
func Grown(size int64) int64 { return size*Growth + GrowthSlack }

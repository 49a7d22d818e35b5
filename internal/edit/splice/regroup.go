package splice

import (
	"context"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/codec"
	"github.com/threegp/threegp/internal/iso/samplegroup"
	"github.com/threegp/threegp/internal/timing"
)

// Regroup gives each sample of AMR or AMR-WB so many frames. Every frame keeps its time.
func Regroup(ctx context.Context, t *es.Track, format es.Format, count int, warn es.Warn) error {
	before, traits := t.Samples.Len(), codec.Of(format)
	frame := traits.Decoded(t, es.Sample{})
	timing.Rescale(t, frame.Rate)
	if err := traits.SplitFrames(ctx, t); err != nil {
		return err
	}
	switch {
	case count == 1:
	case isSteady(&t.Samples, frame.Ticks):
		t.Samples = grouped(&t.Samples, count)
	default:
		warn.Printf("the frames do not follow each other evenly, so each is a sample of its own")
	}
	if t.Samples.Len() != before {
		samplegroup.DropAll(t, warn)
	}
	if t.Conform != nil { // it is conformed later
		return nil
	}
	return formats.Conform(ctx, t, warn) // which states the number in 'damr'
}

// isSteady reports whether frames can share samples, in which all but the last have one length and one entry.
func isSteady(frames *es.Table, length uint32) bool {
	for i, frame := range frames.All() {
		if frame.Entry != 0 || frame.Duration != length && i < frames.Len()-1 {
			return false
		}
	}
	return true
}

// grouped makes a sample of every so many frames.
func grouped(frames *es.Table, count int) (samples es.Table) {
	for first := 0; first < frames.Len(); first += count {
		end := min(first+count, frames.Len())
		samples.Add(es.Sample{
			Size: uint32(frames.Position(end) - frames.Position(first)), Duration: uint32(frames.Time(end) - frames.Time(first)), Sync: true,
		})
	}
	return samples
}

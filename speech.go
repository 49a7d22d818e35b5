package threegp

import (
	"context"
	"errors"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/edit/splice"
	"github.com/threegp/threegp/internal/fault"
)

// GroupFrames gives each sample of an AMR or AMR-WB track 1 to 15 frames (clause 6.7), as es.Options.FramesPerSample does
// for a raw stream. Frames with gaps between them stay single, with a warning.
func GroupFrames(ctx context.Context, t *es.Track, count int, warn es.Warn) error {
	if err := fault.OfTrack(t); err != nil {
		return err
	}
	format, err := formats.Of(t)
	if err != nil || format.Name != es.AMR && format.Name != es.AMRWB || t.Protection != nil || count < 1 || count > 15 {
		return errors.New("grouping frames takes a clear track of AMR or AMR-WB, and a number from 1 to 15")
	}
	return splice.Regroup(ctx, t, format, count, warn)
}

// countsAlike reports whether conforming has left a track its samples and its timescale.
func countsAlike(a, b *es.Track) bool {
	return a.Samples.Len() == b.Samples.Len() && a.Timescale == b.Timescale
}

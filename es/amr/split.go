package amr

import (
	"context"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/speech"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/iso/sampleentry"
)

// splitFrames makes a sample of each frame, for a track whose grouping 'damr' cannot state.
// Every frame keeps its time.
func (b *band) splitFrames(ctx context.Context, t *es.Track, censuses []speech.Census, warn es.Warn) error {
	var table es.Table
	sizes, frameTicks := b.stored(), t.Timescale/speech.FramesPerSecond
	err := blockio.EachSample(ctx, t, func(sample es.Sample, data []byte) error {
		for left := sample.Duration; len(data) > 0; data, left = data[sample.Size:], left-sample.Duration {
			sample.Size = uint32(sizes[data[0]])
			sample.Duration = min(frameTicks, left)
			if sample.Size == 0 || int(sample.Size) >= len(data) {
				sample.Size, sample.Duration = uint32(len(data)), left
			}
			table.Add(sample)
		}
		return nil
	})
	if err != nil {
		return err
	}
	warn.Printf("the samples hold differing numbers of frames, or more than %d, which clause 6.7 forbids; each frame is now a sample",
		mostFramesPerSample)
	t.Samples = table
	return sampleentry.Rewrite(t, func(i int, _ es.Entry) (es.Entry, error) {
		return b.newEntry(t.Timescale, newConfig(&censuses[i].Seen, 1)), nil
	})
}

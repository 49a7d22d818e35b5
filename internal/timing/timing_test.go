package timing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/internal/timing"
)

func TestPicturesGetTheirTimes(t *testing.T) {
	const ms = time.Millisecond
	pictures := []timing.Picture{{Order: 0}, {Order: 4}, {Order: 2}} // I, P, B
	for name, c := range map[string]struct {
		clock uint32
		opts  es.Options
		want  []time.Duration
	}{
		"assumed":    {0, es.Options{}, []time.Duration{0, 80 * ms, 40 * ms}},
		"NTSC":       {0, es.Options{FrameRate: es.Rate{Frames: 30000, Seconds: 1001}}, []time.Duration{0, 66_733_000, 33_367_000}},
		"clock":      {10, es.Options{}, []time.Duration{0, 400 * ms, 200 * ms}},
		"timestamps": {10, es.Options{Timestamps: []time.Duration{5 * ms, 30 * ms, 90 * ms}}, []time.Duration{5 * ms, 90 * ms, 30 * ms}},
	} {
		var track es.Track
		require.NoError(t, timing.Video{Pictures: pictures, Clock: c.clock, Step: 1}.Apply(&track, c.opts))
		assert.Equal(t, c.want, kit.Times(&track), name)
	}
}

func TestRescaleIsExactOrNothing(t *testing.T) {
	for timescale, want := range map[uint32]int64{8000: 160, 44100: 882, 11025: 20} {
		track := kit.Synthetic(es.Audio, 1000)
		track.Samples.Add(es.Sample{Duration: 20})
		assert.Equal(t, timescale != 11025, timing.Rescale(track, timescale))
		assert.Equal(t, want, track.Samples.Duration())
	}
}

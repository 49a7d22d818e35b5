package threegp_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestGroupFramesKeepsEachFrameAtItsTime(t *testing.T) {
	frame := kit.Stored(kit.AMRFrame(7, 0))
	for name, c := range map[string]struct {
		timescale       uint32
		durations, want []uint32
		count, stated   int
		warning         string
	}{
		"single":            {8000, []uint32{320, 320}, []uint32{160, 160, 160, 160}, 1, 1, ""},
		"three":             {8000, []uint32{320, 320}, []uint32{480, 160}, 3, 3, ""},
		"coarse ticks":      {25, []uint32{1, 1}, []uint32{480, 160}, 3, 3, ""},
		"a long last one":   {8000, []uint32{320, 400}, []uint32{480, 240}, 3, 3, ""},
		"the most":          {8000, slices.Repeat([]uint32{320}, 8), []uint32{2400, 160}, 15, 15, ""},
		"a gap":             {8000, []uint32{800, 320}, []uint32{160, 640, 160, 160}, 3, 1, "do not follow each other evenly"},
		"a gap, and single": {8000, []uint32{800, 320}, []uint32{160, 640, 160, 160}, 1, 1, ""},
	} {
		track := &es.Track{Handler: "soun", Timescale: c.timescale, Entries: []es.Entry{kit.AudioEntry("samr", 2, 8000)}}
		kit.Fill(track, es.Sample{Sync: true}, slices.Repeat([][]byte{slices.Repeat(frame, 2)}, len(c.durations))...)
		track = kit.ChangeSamples(track, func(i int, s *es.Sample) { s.Duration = c.durations[i] })
		var warnings kit.Warnings
		require.NoError(t, threegp.GroupFrames(t.Context(), track, c.count, warnings.Add), name)
		assert.Equal(t, c.want, kit.SampleDurations(track), name)
		assert.Equal(t, slices.Repeat(frame, 2*len(c.durations)), slices.Concat(kit.Samples(t, track)...), name)
		damr := track.Entries[0].Payload
		assert.EqualValues(t, c.stated, damr[len(damr)-1], "%s: frames_per_sample ends the entry", name)
		assert.Contains(t, warnings.String(), c.warning, name)
		assert.Equal(t, c.warning == "", warnings.String() == "", name)
	}
}

func TestGroupFramesTakesOnlyAMR(t *testing.T) {
	require.NoError(t, threegp.GroupFrames(t.Context(), kit.Track(t, "speech.awb"), 2, nil))
	for name, count := range map[string]int{"speech.amr": 0, "speech.awb": 16, "speech.aac": 1, "evs_nb_7k2.evs": 1} {
		assert.ErrorContains(t, threegp.GroupFrames(t.Context(), kit.Track(t, name), count, nil), "takes a clear track of AMR", name)
	}
	assert.Error(t, threegp.GroupFrames(t.Context(), nil, 1, nil))
}

package interleave_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/interleave"
	kit "github.com/threegp/threegp/internal/testkit"
)

func steady(kind es.Kind, seconds, keyEvery int) *es.Track {
	track := kit.Synthetic(kind, 1000)
	for i := range seconds * 25 {
		track.Samples.Add(es.Sample{Size: 1, Duration: 40, Sync: i%keyEvery == 0})
	}
	return track
}

func anyTracks(t *rapid.T) (tracks []*es.Track) {
	for _, kind := range rapid.SliceOfN(rapid.SampledFrom([]es.Kind{es.Video, es.Audio, es.Text}), 1, 4).Draw(t, "kinds") {
		tracks = append(tracks, kit.AnyTrack(t, kind, rapid.IntRange(1, 2).Draw(t, "entries")))
	}
	return tracks
}

// tally makes sure that chunks cover each track once and in order, with one entry each.
type tally map[int]int

func (next tally) add(t *rapid.T, tracks []*es.Track, chunk interleave.Chunk) {
	_, entryEnd := tracks[chunk.Track].Samples.EntryRun(chunk.First)
	require.True(t, chunk.First == next[chunk.Track] && chunk.First < chunk.End && chunk.End <= entryEnd, "%+v", chunk)
	next[chunk.Track] = chunk.End
}

func (next tally) finish(t *rapid.T, tracks []*es.Track) {
	for i, track := range tracks {
		require.Equal(t, track.Samples.Len(), next[i])
	}
}

func due(track *es.Track, index int) float64 {
	return track.Start().Seconds() + float64(track.Samples.Time(index))/float64(track.Timescale)
}

func TestChunksKeepClause545(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		tracks := anyTracks(t)
		milliseconds := rapid.Int64Range(1, 1000).Draw(t, "depth")
		next, latest := tally{}, 0.0
		for chunk := range interleave.Chunks(tracks, time.Duration(milliseconds)*time.Millisecond) {
			track := tracks[chunk.Track]
			next.add(t, tracks, chunk)
			length := track.Samples.Time(chunk.End) - track.Samples.Time(chunk.First)
			require.True(t, chunk.End-chunk.First == 1 || length*1000 <= milliseconds*int64(track.Timescale))
			require.GreaterOrEqual(t, due(track, chunk.First)+1e-6, latest)
			latest = due(track, chunk.First)
		}
		next.finish(t, tracks)
	})
}

func TestFragmentsStartAtKeyFramesAndDoNotDrift(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		tracks := anyTracks(t)
		length := time.Duration(rapid.Int64Range(1, 4000).Draw(t, "length")) * time.Millisecond
		next, reference := tally{}, interleave.Reference(tracks)
		for chunks := range interleave.Fragments(tracks, length) {
			require.NotEmpty(t, chunks)
			first, leader := next[reference], tracks[reference]
			for _, chunk := range chunks {
				next.add(t, tracks, chunk)
			}
			if first > 0 && first < next[reference] {
				require.True(t, leader.Samples.At(first).Sync)
			}
			for i, track := range tracks {
				if end := next[reference]; first < end && end < leader.Samples.Len() && next[i] < track.Samples.Len() {
					require.GreaterOrEqual(t, due(track, next[i])+1/float64(track.Timescale), due(leader, end),
						"track %d is left behind", i)
				}
			}
		}
		next.finish(t, tracks)
	})
}

func TestFragmentsTakeTheNearestKeyFrame(t *testing.T) {
	var starts [2][]int
	for chunks := range interleave.Fragments([]*es.Track{steady(es.Audio, 10, 1), steady(es.Video, 6, 24)}, 2*time.Second) {
		for _, chunk := range chunks {
			starts[chunk.Track] = append(starts[chunk.Track], chunk.First)
		}
	}
	assert.Equal(t, []int{0, 48, 96}, starts[0][:3])
	assert.Equal(t, []int{0, 48, 96}, starts[1][:3])
	assert.Len(t, starts[0], 5, "the sound goes on in fragments of its own")
}

func TestNoDepthStoresOneTrackAfterTheOther(t *testing.T) {
	assert.Equal(t, []interleave.Chunk{{Track: 0, End: 75}, {Track: 1, End: 50}},
		slices.Collect(interleave.Chunks([]*es.Track{steady(es.Video, 3, 25), steady(es.Audio, 2, 1)}, 0)))
}

func BenchmarkChunksOfAnHour(b *testing.B) {
	tracks := []*es.Track{steady(es.Video, 3600, 50), steady(es.Audio, 3600, 1)}
	for b.Loop() {
		assert.Len(b, slices.Collect(interleave.Chunks(tracks, 480*time.Millisecond)), 15000)
	}
}

func BenchmarkFragmentsOfAnHour(b *testing.B) {
	tracks := []*es.Track{steady(es.Video, 3600, 50), steady(es.Audio, 3600, 1)}
	for b.Loop() {
		assert.Len(b, slices.Collect(interleave.Fragments(tracks, 2*time.Second)), 1800)
	}
}

func TestASliverOfSoundJoinsTheLastFragment(t *testing.T) {
	fragments := slices.Collect(interleave.Fragments([]*es.Track{steady(es.Audio, 2, 1)}, 1920*time.Millisecond))
	assert.Equal(t, [][]interleave.Chunk{{{End: 50}}}, fragments)
}

package mux_test

import (
	"io"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/demux"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

// untouched leaves the buffer as it is, which makes gigabytes cost next to nothing.
type untouched struct{}

func (untouched) ReadAt(p []byte, _ int64) (int, error) { return len(p), nil }

// sparse keeps the start of what is written, and reads it back with anything after it.
type sparse struct {
	head []byte
	size int64
}

func (s *sparse) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	if len(s.head) == 0 {
		s.head = append(s.head, p...)
	}
	return len(p), nil
}

func (s *sparse) ReadAt(p []byte, offset int64) (int, error) {
	if offset >= s.size {
		return 0, io.EOF
	}
	copy(p, s.head[min(offset, int64(len(s.head))):])
	return len(p), nil
}

// writeLarge writes a track of some bytes whose last sample, and chunk, has 2 of them.
func writeLarge(t *testing.T, bytes int64) *sparse {
	t.Helper()
	const sampleSize = 1 << 27
	track := kit.Synthetic(es.Video, 1)
	for track.Data = (untouched{}); track.Samples.Bytes() < bytes-2; {
		track.Samples.Add(es.Sample{Size: uint32(min(sampleSize, bytes-2-track.Samples.Bytes())), Duration: 1, Sync: true})
	}
	track.Samples.Add(es.Sample{Size: 2, Duration: 1, Sync: true})
	out := new(sparse)
	require.NoError(t, mux.Write(t.Context(), out, &movie.Movie{Tracks: []*es.Track{track}}, mux.Options{}))
	file, err := demux.Open(t.Context(), out, out.size, demux.Options{})
	require.NoError(t, err)
	assert.Equal(t, bytes, file.Movie.Tracks[0].Samples.Bytes())
	return out
}

func TestWideFieldsExactlyWhenNeeded(t *testing.T) {
	const narrowest = math.MaxUint32 - 8 // the most media that a 32-bit size can count
	small := writeLarge(t, 1<<32-100_000)
	front := small.size - (1<<32 - 100_000)
	for _, c := range []struct {
		bytes         int64
		offsets       string
		largeMediaBox bool
	}{
		{math.MaxUint32 - front + 2, "stco", false},
		{math.MaxUint32 - front + 3, "co64", false},
		{narrowest, "co64", false},
		{narrowest + 1, "co64", true},
	} {
		out := writeLarge(t, c.bytes)
		table := kit.Find(t, out.head, kit.Table+"/"+c.offsets)
		assert.Equal(t, uint32(out.size-2), kit.Word(table, len(table)-4))
		assert.Equal(t, c.largeMediaBox, kit.Word(out.head, kit.Offset(t, out.head, "moov")+len(kit.Find(t, out.head, "moov"))) == 1)
	}
}

func TestVersionOneExactlyWhenNeeded(t *testing.T) {
	versions := func(m *movie.Movie) (all []byte) {
		file := kit.MuxMovie(t, m, mux.Options{Profile: profile.General})
		opened := kit.Open(t, file)
		assert.Equal(t, m.Duration(), opened.Duration())
		assert.True(t, m.Created.Equal(opened.Created))
		for _, path := range []string{"moov/mvhd", "moov/trak/tkhd", "moov/trak/mdia/mdhd"} {
			all = append(all, kit.Find(t, file, path)[8])
		}
		return all
	}
	lasting := func(timescale, last uint32) *movie.Movie {
		track := kit.Synthetic(es.Audio, timescale)
		track.Samples.Add(es.Sample{Size: 1, Duration: math.MaxInt32})
		track.Samples.Add(es.Sample{Size: 1, Duration: last})
		return &movie.Movie{Tracks: []*es.Track{track}}
	}
	assert.Equal(t, []byte{0, 0, 0}, versions(lasting(48000, math.MaxInt32)))
	assert.Equal(t, []byte{0, 0, 1}, versions(lasting(48000, math.MaxInt32+2)))
	assert.Equal(t, []byte{1, 1, 1}, versions(lasting(1000, math.MaxInt32+2)))
	dated := lasting(48000, 1)
	dated.Created = time.Date(2040, 2, 6, 6, 28, 15, 0, time.UTC)
	assert.Equal(t, []byte{0, 0, 0}, versions(dated))
	dated.Created = dated.Created.Add(time.Second)
	assert.Equal(t, []byte{1, 1, 1}, versions(dated))
}

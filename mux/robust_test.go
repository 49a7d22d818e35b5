package mux_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/threegp/threegp/demux"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func TestAnyTracksKeepTheirSamplesAndTimesInAnyProfile(t *testing.T) {
	kit.Check(t, func(r *rapid.T) {
		p := profile.Profile(rapid.Uint8Range(0, uint8(profile.Basic4)).Draw(r, "profile"))
		m := new(movie.Movie)
		for kind := es.Video; kind <= es.Text; kind++ {
			entries, count := 1, rapid.IntRange(0, 1).Draw(r, "count")
			if p.String()[2] != 'p' {
				entries, count = rapid.IntRange(1, 3).Draw(r, "entries"), 2*count
			}
			for ; (count > 0 || len(m.Tracks) == 0) && (kind != es.Text || p != profile.Basic4); count-- {
				m.Tracks = append(m.Tracks, kit.AnyTrack(r, kind, entries))
			}
		}
		var out bytes.Buffer
		require.NoError(r, mux.Write(t.Context(), &out,
			m, mux.Options{Profile: p, Segment: time.Duration(rapid.IntRange(1, 3).Draw(r, "segment")) * time.Second}))
		opened, warnings, err := kit.TryOpen(t, out.Bytes(), false)
		require.NoError(r, err)
		if !slices.ContainsFunc(m.Tracks, func(t *es.Track) bool { return t.Samples.Bytes() == 0 }) { // which has its warning
			require.Empty(r, warnings)
		}
		require.Len(r, opened.Tracks, len(m.Tracks))
		for i, track := range m.Tracks {
			require.Equal(r, kit.Samples(t, track), kit.Samples(t, opened.Tracks[i]))
			require.Equal(r, kit.Times(track), kit.Times(opened.Tracks[i]))
			require.Equal(r, kit.SyncSamples(track), kit.SyncSamples(opened.Tracks[i]))
			require.Equal(r, kit.EntryIndexes(track), kit.EntryIndexes(opened.Tracks[i]))
		}
	})
}

var errFault = errors.New("injected fault")

// fuse fails one of the calls of all the readers and writers that share it, or cancels there.
type fuse struct {
	left   atomic.Int64
	cancel func()
}

func (f *fuse) blows() bool {
	if f.left.Add(-1) != 0 {
		return false
	}
	if f.cancel != nil {
		f.cancel()
	}
	return f.cancel == nil
}

type fusedReader struct {
	*fuse
	io.ReaderAt
}

func (r fusedReader) ReadAt(p []byte, offset int64) (int, error) {
	if r.blows() {
		return 0, errFault
	}
	return r.ReaderAt.ReadAt(p, offset)
}

type fusedWriter struct {
	*fuse
	io.Writer
}

func (w fusedWriter) Write(p []byte) (int, error) {
	if w.blows() {
		return 0, errFault
	}
	return w.Writer.Write(p)
}

// pipeline muxes streams and takes the file apart again, with every read and write behind the fuse.
func pipeline(ctx context.Context, f *fuse, p profile.Profile, streams [][]byte) ([]byte, error) {
	var m movie.Movie
	var file, extracted bytes.Buffer
	for _, stream := range streams {
		track, err := formats.Read(ctx, fusedReader{f, bytes.NewReader(stream)}, int64(len(stream)), es.Options{})
		if err != nil {
			return nil, err
		}
		m.Tracks = append(m.Tracks, track)
	}
	if err := mux.Write(ctx, fusedWriter{f, &file}, &m,
		mux.Options{Profile: p, Interleave: time.Second, Segment: 5 * time.Second}); err != nil {
		return nil, err
	}
	opened, err := demux.Open(ctx, fusedReader{f, bytes.NewReader(file.Bytes())}, int64(file.Len()), demux.Options{})
	for i := 0; err == nil && i < len(opened.Movie.Tracks); i++ {
		err = formats.Write(ctx, fusedWriter{f, &extracted}, opened.Movie.Tracks[i], es.WriteOptions{})
	}
	return extracted.Bytes(), err
}

func TestAFaultAtAnyPointIsAnErrorOrDoesNoHarm(t *testing.T) {
	streams := [][]byte{bytes.Repeat(kit.Data(t, "clip.264"), 5), kit.Data(t, "speech.amr"), kit.Data(t, "speech.aac"),
		kit.Data(t, "evs_wb_5k9vbr_dtx.192"), kit.Data(t, "speech.srt")}
	for _, p := range []profile.Profile{profile.Progressive, profile.Adaptive} {
		counter := new(fuse)
		whole, err := pipeline(t.Context(), counter, p, streams)
		require.NoError(t, err)
		failures, calls := 0, -counter.left.Load()
		for point := range 2 * calls {
			ctx, cancel := context.WithCancel(t.Context())
			f, wanted := new(fuse), errFault
			f.left.Store(1 + point/2)
			if point%2 == 1 {
				f.cancel, wanted = cancel, context.Canceled
			}
			if got, err := pipeline(ctx, f, p, streams); err != nil {
				failures++
				require.ErrorIs(t, err, wanted, "at call %d", point/2)
			} else {
				require.True(t, bytes.Equal(whole, got), "a fault at call %d changed the output", point/2)
			}
			cancel()
		}
		assert.Greater(t, int64(failures), calls)
	}
}

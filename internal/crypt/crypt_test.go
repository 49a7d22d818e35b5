package crypt_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/crypt"
	"github.com/threegp/threegp/internal/iso/cenc"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
)

func TestAnyRangeIsAsInTheWhole(t *testing.T) {
	keys, err := crypt.ParseKeys([]string{strings.Repeat("01", 16) + ":" + strings.Repeat("a2", 16)})
	require.NoError(t, err)
	for _, scheme := range []es.FourCC{cenc.Counter, cenc.Pattern} {
		m := &movie.Movie{Tracks: []*es.Track{kit.Track(t, "clip.264"), kit.Track(t, "clip.263")}}
		m, err := crypt.Encrypt(t.Context(), m, crypt.Options{Scheme: scheme, Keys: keys}, nil)
		require.NoError(t, err)
		for _, track := range m.Tracks {
			whole := slices.Concat(kit.Samples(t, track)...)
			for at := 0; at+37 < len(whole); at += 37 {
				part := make([]byte, 37)
				require.NoError(t, blockio.ReadFull(track.Data, part, int64(at)))
				require.Equal(t, whole[at:at+37], part, "%s at %d", scheme, at)
			}
		}
	}
}

func TestSlicesBeyondTheRoomOfARecordAreEncryptedAsOne(t *testing.T) {
	track := kit.Track(t, "clip.264")
	sample := kit.Prefixed(slices.Repeat([][]byte{append([]byte{0, 0, 0, 1, 0x41}, bytes.Repeat([]byte{0x9A}, 40)...)}, 60)...)
	track.Samples, track.Data, track.Edits = es.Table{}, bytes.NewReader(sample), nil
	track.Samples.Add(es.Sample{Size: uint32(len(sample)), Duration: 1, Sync: true})
	keys, err := crypt.ParseKeys([]string{strings.Repeat("01", 16) + ":" + strings.Repeat("a2", 16)})
	require.NoError(t, err)
	var warnings []string
	m, err := crypt.Encrypt(t.Context(), &movie.Movie{Tracks: []*es.Track{track}}, crypt.Options{Scheme: cenc.Counter, Keys: keys},
		func(message string) { warnings = append(warnings, message) })
	require.NoError(t, err)
	assert.Len(t, warnings, 1)
	file := kit.MuxMovie(t, m, mux.Options{})
	assert.Len(t, kit.Find(t, file, kit.Table+"/senc"), 16+8+2+40*6)
	assert.False(t, bytes.Contains(file, bytes.Repeat([]byte{0x9A}, 8)))
}

package codec_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/codec"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestHeadersAreRepeatedAtKeyFramesAndChanges(t *testing.T) {
	samples := bytes.Fields([]byte("key next next changed has key"))
	track := kit.ChangeSamples(kit.Fill(kit.Synthetic(es.Video, 25), es.Sample{Duration: 1}, samples...), func(i int, s *es.Sample) {
		s.Sync, s.Entry = len(samples[i]) == 3, i/3
	})
	place := func(s es.Sample) (int64, error) {
		data, err := track.ReadSample(s)
		return map[string]int64{"key": 1, "has": -1}[string(data)], err
	}
	require.NoError(t, codec.RepeatHeaders(t.Context(), track, es.Entry{Type: "avc3"}, bytes.Fields([]byte("[0] [1]")), place))
	assert.Equal(t, bytes.Fields([]byte("k[0]ey next next [1]changed has k[1]ey")), kit.Samples(t, track))
	assert.Equal(t, []es.Entry{{Type: "avc3"}}, track.Entries)
	assert.Equal(t, make([]int, 6), kit.EntryIndexes(track))
}

// The limit is 64 times the media's size, plus 4 MiB.
func TestTheLimitOfRepeatedHeaders(t *testing.T) {
	repeat := func(size int) error {
		track := kit.Fill(kit.Synthetic(es.Video, 25), es.Sample{Duration: 1}, []byte("a"))
		return codec.RepeatHeaders(t.Context(), track, es.Entry{}, [][]byte{make([]byte, size)}, func(es.Sample) (int64, error) { return 0, nil })
	}
	require.NoError(t, repeat(64+4<<20))
	assert.ErrorContains(t, repeat(64+4<<20+1), "repeated headers")
}

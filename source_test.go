package threegp_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"maps"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

func TestDetectTellsTheKindOfAnInput(t *testing.T) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(mixedCall())
	require.NoError(t, cmp.Or(err, packer.Close()))
	wreck := append(make([]byte, 600), kit.Data(t, "speech.amr")[6:]...)
	for name, test := range map[string]struct {
		data []byte
		opts threegp.Options
		want string
	}{
		"3GP":                 {kit.Data(t, "released/basic.3gp"), threegp.Options{Recover: true}, "container"},
		"pcap":                {mixedCall(), threegp.Options{}, "packet capture"},
		"gzipped":             {packed.Bytes(), threegp.Options{}, "packet capture"},
		"AMR":                 {kit.Data(t, "speech.amr"), threegp.Options{Recover: true}, "raw stream"},
		"unknown":             {wreck, threegp.Options{}, "raw stream"},
		"unknown in a rescue": {wreck, threegp.Options{Stream: es.Options{Recover: true}}, "recording without an index"},
		"as it is told":       {packed.Bytes(), threegp.Options{Origin: threegp.Container}, "container"},
	} {
		origin, err := threegp.Detect(t.Context(), bytes.NewReader(test.data), int64(len(test.data)), test.opts)
		require.NoError(t, err, name)
		assert.Equal(t, test.want, origin.String(), name)
	}
	source, _ := indexed(t, wreck, threegp.Options{Origin: threegp.Unindexed})
	assert.Equal(t, "samr", entryTypes(source.Movie))
}

func TestOptionsThatAreWrongAreErrors(t *testing.T) {
	for want, opts := range map[string]threegp.Options{
		"Options.SDP is the text of an SDP, and not the name of its file": {SDP: "calls/a.sdp"},
		"this SDP describes no media":                                     {SDP: "v=0"},
		"there is no call -1":                                             {Call: -1},
		"key 1: this is no key":                                           {Keys: []string{"@keys.txt"}},
		"a track of Options.Like is nil":                                  {Like: &movie.Movie{Tracks: []*es.Track{nil}}},
		"the origin is none of":                                           {Origin: threegp.Unindexed + 1},
		"this is no capture":                                              {Origin: threegp.Capture},
		"this is a raw AMR stream, not a 3GP file":                        {Origin: threegp.Container},
	} {
		_, _, err := tryOpen(t, kit.Data(t, "speech.amr"), opts)
		assert.ErrorContains(t, err, want)
	}
}

func TestASourceStaysAsItIsStored(t *testing.T) {
	key := strings.Repeat("11", 16) + ":000102030405060708090a0b0c0d0e0f"
	source, _ := indexed(t, kit.Data(t, "released/v2/cbcs.3gp"), threegp.Options{Keys: []string{key}})
	unpacked, err := source.Unpack(t.Context())
	require.NoError(t, err)
	assert.NoError(t, unpacked.Tracks[1].Refusal)
	for range 2 {
		f, err := source.Select(t.Context(), es.Audio, 0)
		require.NoError(t, err)
		assert.Empty(t, f.Tracks[0].Language)
		assert.Equal(t, kit.Data(t, "released/inputs/a.aac"), kit.Extract(t, f.Tracks[0]))
		f.Tracks[0].Language = "deu"
		require.NoError(t, f.Close())
	}
	assert.Equal(t, "encv enca", entryTypes(source.Movie))
	assert.ErrorContains(t, source.Tracks[1].Refusal, "it is encrypted (cbcs)")
}

func TestSelectReadsNoMediaAndProgressTellsWhatIsRead(t *testing.T) {
	var read atomic.Int64
	source, warnings := indexed(t, fileOf(amr()), threegp.Options{Progress: func(bytes int64) { read.Add(bytes) }})
	assert.Positive(t, read.Swap(0))
	f, err := source.Select(t.Context(), 0, 0)
	require.NoError(t, err)
	assert.Zero(t, read.Load())
	assert.Empty(t, f.Pending, "the file has neither packets nor hints")
	assert.Contains(t, string(planned(t, f.Movie, profile.Progressive, warnings).Tracks[0].Entries[0].Payload), "damr")
	assert.EqualValues(t, 2, read.Load())
}

func TestAChoiceThatFindsNothingNamesOneThatDoes(t *testing.T) {
	source, _ := indexed(t, fileOf(trak("hint", "rtp ", 1), amr()), threegp.Options{})
	source.Name = "a.3gp"
	for want, opts := range map[string]threegp.Options{
		"as in Options.Track=2":                {Track: 1},
		"as in Options.Kind=0 Options.Track=2": {Kind: es.Video, Track: 2},
		"give it with Options.Kind=audio":      {Kind: es.Video},
	} {
		_, err := source.Select(t.Context(), opts.Kind, opts.Track)
		kit.ErrorMatches(t, "^a.3gp: the file has no .*"+want+"$", err)
	}
}

func TestReplayTakesTheHintTracksThatAreAskedFor(t *testing.T) {
	source, _ := indexed(t, kit.Data(t, "released/v2/hinted.3gp"), threegp.Options{})
	plan, err := source.Replay(t.Context(), filepath.Join(t.TempDir(), "a.pcap"), 5)
	require.NoError(t, err)
	assert.Equal(t, []uint32{5}, ids(plan.Movie()))
	require.NoError(t, plan.Write(t.Context()))
	for path, content := range plan.Files() {
		assert.Len(t, kit.ReadFile(t, path), int(content.Size()))
		assert.Error(t, content.Write(t.Context(), nil))
	}
	_, err = source.Replay(t.Context(), "a.pcap", 1)
	assert.ErrorContains(t, err, "the file has no hint or reception track to take: it has video track 1")
}

func TestValuesThatComeFromNoCallAreErrors(t *testing.T) {
	for _, source := range []*threegp.Source{nil, {}} {
		_, selectErr := source.Select(t.Context(), 0, 0)
		_, unpackErr := source.Unpack(t.Context())
		_, replayErr := source.Replay(t.Context(), "a.pcap")
		for _, err := range []error{selectErr, unpackErr, replayErr} {
			assert.EqualError(t, err, "this needs a source from Index")
		}
		assert.Zero(t, source.Info())
		assert.NoError(t, source.Close())
	}
	for _, plan := range []*threegp.Plan{nil, {}} {
		assert.EqualError(t, plan.Write(t.Context()), "writing needs a plan from NewPlan")
		assert.Empty(t, maps.Collect(plan.Files()))
	}
}

func TestATwinNeedsItsIndexButNoMedia(t *testing.T) {
	file := kit.Data(t, "released/basic.3gp")
	media := kit.Offset(t, file, "mdat")
	twin, err := threegp.ReadTwin(t.Context(), bytes.NewReader(file), int64(media))
	require.NoError(t, err)
	assert.Len(t, twin.Tracks, len(kit.Open(t, file).Tracks))
	_, err = threegp.ReadTwin(t.Context(), bytes.NewReader(kit.Rename(t, file, "moov", "free")), int64(len(file)))
	assert.ErrorContains(t, err, "this has no index")
}

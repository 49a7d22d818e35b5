package aac_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/aac"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/codec"
	kit "github.com/threegp/threegp/internal/testkit"
)

// heard describes a track as its frames have it.
func heard(t *testing.T, track *es.Track) string {
	t.Helper()
	d, traits := formats.Describe(track.Entries[0]), codec.Of(aac.Format())
	traits.Refine(track, &d)
	needs, err := traits.Needs(t.Context(), track)
	require.NoError(t, err)
	assert.Equal(t, codec.Need{Profile: codec.Profile(d.Detail), SampleRate: d.SampleRate, Channels: d.Channels}, needs[0])
	return fmt.Sprintf("%s, %d Hz, %d", d.Detail, d.SampleRate, d.Channels)
}

func TestTheFramesTellOfSBR(t *testing.T) {
	const hz32000, hz24000, hz22050 = 5, 6, 7
	silent, withPS := new(kit.Bits).U(7, 0).U(8, 100).U(14, 0).U(3, 7).Bytes(), kit.SBRFrame(1, 3)
	padded := new(kit.Bits).U(7, 0).U(8, 100).U(14, 0).U(3, 6).U(4, 2).U(16, 0).U(3, 7).Bytes()
	after := func(count int, frame []byte) []byte {
		return append(kit.ADTS(hz22050, 1, slices.Repeat([][]byte{frame}, count)...), kit.HEAAC(30, true)...)
	}
	for name, c := range map[string]struct {
		stream []byte
		want   string
	}{
		"SBR":                           {kit.HEAAC(40, false), "HE-AAC, 44100 Hz, 1"},
		"parametric stereo":             {kit.HEAAC(8, true), "HE-AAC v2, 44100 Hz, 2"},
		"too few frames to tell stereo": {kit.HEAAC(7, true), "HE-AAC, 44100 Hz, 1"},
		"one frame again and again":     {kit.ADTS(hz24000, 1, slices.Repeat([][]byte{withPS}, 30)...), "HE-AAC, 48000 Hz, 1"},
		"a high core":                   {kit.ADTS(hz32000, 1, withPS), "LC, 32000 Hz, 1"},
		"behind silence":                {after(300, silent), "HE-AAC v2, 44100 Hz, 2"},
		"behind three other frames":     {after(3, padded), "HE-AAC v2, 44100 Hz, 2"},
		"behind four":                   {after(4, padded), "LC, 22050 Hz, 1"},
	} {
		track, _ := kit.Read(t, c.stream, es.Options{Format: es.AAC})
		assert.Equal(t, c.want, heard(t, track), name)
		assert.Equal(t, "LC", formats.Describe(track.Entries[0]).Detail, name)
		assert.Zero(t, aac.Signalled(track), name)
	}
}

// ffprobe gives these profiles and rates. It takes any mono SBR for stereo.
func TestRealStreamsWithSBR(t *testing.T) {
	track, _ := kit.Read(t, kit.ReadFile(t, kit.Corpus(t, "es/heaacv2_nokia.aac")[0]), es.Options{})
	assert.Equal(t, "HE-AAC v2, 44100 Hz, 2", heard(t, track))
	track = kit.Open(t, kit.ReadFile(t, kit.Corpus(t, "3gp/3gs6_aac_latm_hinted.3gp")[0])).OfKind(es.Audio)[0]
	assert.Equal(t, "HE-AAC, 16000 Hz, 1", heard(t, track))
}

// The configurations are spelled from ISO/IEC 14496-3 1.6.2.1.
func TestSBRIsSignalledBehindTheCore(t *testing.T) {
	const core, sbr, ps = "00010 0111 0001 000", " 01010110111 00101 1 0100", " 10101001000 1"
	for name, c := range map[string]struct {
		config    string
		how, want aac.SBR
		result    string
	}{
		"SBR":                 {"", aac.WithSBR, aac.WithSBR, core + sbr},
		"PS":                  {"", aac.WithPS, aac.WithPS, core + sbr + ps},
		"from ahead of it":    {"00101 0111 0001 0100 00010 000", aac.WithSBR, aac.WithSBR, core + sbr},
		"PS that was there":   {"11101 0111 0001 0100 00010 000", aac.WithSBR, aac.WithPS, core + sbr + ps},
		"the first index":     {"00101 0111 0001 0000 00010 000", aac.WithSBR, 0, core + " 01010110111 00101 1 0000"},
		"the same rate stays": {"00101 0111 0001 0111 00010 100", aac.WithSBR, 0, "00010 0111 0001 100 01010110111 00101 1 0111"},
	} {
		track, _ := kit.Read(t, kit.HEAAC(10, false), es.Options{Config: new(kit.Bits).Raw(c.config).Bytes()})
		samples := kit.Samples(t, track)
		aac.SignalSBR(track, c.how, func(message string) { t.Error(message) })
		config := new(kit.Bits).Raw(c.result).Bytes()
		assert.Contains(t, string(track.Entries[0].Payload), string(append([]byte{byte(len(config))}, config...)), name)
		assert.Equal(t, c.want, aac.Signalled(track), name)
		assert.Equal(t, samples, kit.Samples(t, track))
	}
}

func TestWhatTheFramesCannotHaveIsNotSignalled(t *testing.T) {
	var warnings kit.Warnings
	for _, name := range []string{"speech.aac", "speech.amr"} {
		track := kit.Track(t, name)
		before := slices.Clone(track.Entries)
		warnings.Reset()
		aac.SignalSBR(track, aac.WithPS, warnings.Add)
		assert.Equal(t, before, track.Entries)
		kit.WarnedOnce(t, "no SBR", warnings.String())
	}
	track, _ := kit.Read(t, kit.ADTS(7, 2, kit.SBRFrame(1, 0)), es.Options{Format: es.AAC})
	warnings.Reset()
	aac.SignalSBR(track, aac.WithPS, warnings.Add)
	kit.WarnedOnce(t, "a core of one channel, and this has 2", warnings.String())
	assert.Equal(t, aac.WithSBR, aac.Signalled(track))
}

package aac_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/codec"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestAPieceIsSpelledAsADTS(t *testing.T) {
	const (
		mono, stereo = "00 01 02", "20 01 02" // blocks that start with an SCE and a CPE
		named        = "C2 00 40 01"          // a FIL of one byte, and a CPE
	)
	for name, c := range map[string]struct {
		opts   es.Options
		pieces []string
		want   string
	}{
		"a given configuration": {es.Options{Config: bits(stereo48k).Bytes()}, []string{stereo}, "FFF1 4C80 015F FC" + stereo},
		"one that comes first":  {es.Options{}, []string{"1408", mono, "1408"}, "FFF1 6040 015F FC" + mono},
		"a rate, and an SCE":    {es.Options{SampleRate: 16000}, []string{mono}, "FFF1 6040 015F FC" + mono},
		"a rate, and a CPE":     {es.Options{SampleRate: 48000}, []string{named}, "FFF1 4C80 017F FC" + named},
		"a frame, and nothing":  {es.Options{}, []string{"FFF1 6040 015F FC" + mono, ""}, "FFF1 6040 015F FC" + mono},
	} {
		spell, out, err := codec.SpellerOf(format, &c.opts)
		require.NoError(t, err, name)
		for _, piece := range c.pieces {
			out, err = spell(out, kit.Hex(piece))
			require.NoError(t, err, name)
		}
		assert.Equal(t, kit.Hex(c.want), out, name)
	}
}

func TestPiecesThatCannotBeSpelled(t *testing.T) {
	_, _, err := codec.SpellerOf(format, &es.Options{Config: []byte{0x12}})
	require.ErrorContains(t, err, "is no AudioSpecificConfig")

	spell, _, err := codec.SpellerOf(format, &es.Options{SampleRate: 1234})
	require.NoError(t, err)
	_, err = spell(nil, make([]byte, 10))
	require.ErrorContains(t, err, "does not tell its sampling rate")

	spell, _, err = codec.SpellerOf(format, &es.Options{Config: bits(mono16k).Bytes()})
	require.NoError(t, err)
	_, err = spell(nil, bits(stereo48k).Bytes())
	require.ErrorContains(t, err, "the sampling rate or the channels of AAC change")
	_, err = spell(nil, make([]byte, 8191-7)) // aac_frame_length has 13 bits, and counts the header
	require.NoError(t, err)
	_, err = spell(nil, make([]byte, 8191-7+1))
	assert.ErrorContains(t, err, "no frame of AAC has 8185 bytes")
}

package amrwbplus_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

// The lengths are those of the reference encoder's output (testdata/README.md).
func TestStreamsComeBackWithTheirLength(t *testing.T) {
	for name, ticks := range map[string]int64{"amrwb_ft2_dtx": 357120, "mono_ft16_isf1": 357120, "mono_ft20_isf8": 351360,
		"switch_amrwb": 357120} {
		data := kit.Data(t, "wbplus_"+name+".wbp")
		track, warnings := kit.Read(t, data, es.Options{})
		assert.EqualValues(t, 72000, track.Timescale)
		assert.Equal(t, ticks, track.Samples.Duration(), name)
		assert.Equal(t, data, kit.RoundTrip(t, track), name)
		if name == "amrwb_ft2_dtx" {
			assert.Contains(t, warnings, "6.9")
		} else {
			assert.Empty(t, warnings, name)
		}
	}
}

func TestStorageUnitsMatchAFileThatTheReferenceDecoderPlays(t *testing.T) {
	reference := kit.Open(t, kit.Data(t, "wbplus_switch_amrwb.3gp")).Tracks[0]
	track := kit.Track(t, "wbplus_switch_amrwb.wbp")
	assert.Equal(t, kit.Samples(t, reference), kit.Samples(t, track))
	assert.Equal(t, kit.Times(reference), kit.Times(track))
}

func TestChangeOfSamplingFrequency(t *testing.T) {
	data := append(kit.Data(t, "wbplus_mono_ft16_isf1.wbp"), kit.Data(t, "wbplus_mono_ft20_isf8.wbp")...)
	track, _ := kit.Read(t, data, es.Options{SampleRate: 16000})
	assert.EqualValues(t, 357120+351360, track.Samples.Duration())
	assert.Equal(t, data, kit.RoundTrip(t, track))
	assert.Equal(t, kit.Hex("00000031 'sawp' 000000000000 0001 0000000000000000 0002 0010 00000000 3E80 0000 0000000D 'dawp' '3gpm' 00"),
		kit.Find(t, kit.Mux(t, track), kit.Table+"/stsd/sawp"))
}

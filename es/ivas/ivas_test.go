package ivas_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/ivas"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestEveryFrameSizeComesBack(t *testing.T) {
	var data []byte
	var headers []byte
	for _, bits := range []int{264, 328, 488, 640, 960, 1280, 1600, 1920, 2560, 3200, 3840, 5120, 7680, 10240, 104, 0} {
		data = append(data, kit.G192(true, bits)...)
	}
	track, warnings := kit.Read(t, data, es.Options{})
	for _, sample := range kit.Samples(t, track) {
		headers = append(headers, sample[0])
	}
	assert.Empty(t, warnings)
	assert.Equal(t, kit.Hex("10 11 12 13 14 15 16 17 18 19 1A 1B 1C 1D 1F 0F"), headers)
	assert.Equal(t, 320*time.Millisecond, track.End())
	assert.Equal(t, data, kit.RoundTrip(t, track))
	swapped, _ := kit.Read(t, kit.Swapped(data), es.Options{})
	assert.Equal(t, data, kit.Extract(t, swapped))
}

func TestBadFrameIsStoredAsLost(t *testing.T) {
	good := kit.G192(true, 1600)
	track, warnings := kit.Read(t, slices.Concat(good, kit.G192(false, 1600), good), es.Options{})
	assert.Contains(t, warnings, "1 frame marked bad")
	assert.Equal(t, []byte{0x0E}, kit.Samples(t, track)[1])
	assert.Equal(t, slices.Concat(good, kit.G192(false, 0), good), kit.RoundTrip(t, track))
}

func TestSizesThatEVSHasTooNeedAWord(t *testing.T) {
	data := slices.Repeat(kit.G192(true, 488), 5)
	kit.Refused(t, data, es.Options{}, "Options.Format=evs", "Options.Format=ivas")
	version, err := ivas.ParseVersion("fx-19.0")
	require.NoError(t, err)
	for entryType, opts := range map[es.FourCC]es.Options{"sevs": {Format: es.EVS}, "sivs": {IVASVersion: version}} {
		track, _ := kit.Read(t, data, opts)
		assert.Equal(t, entryType, track.Entries[0].Type)
	}
}

func TestEntryOfTheChangeRequest(t *testing.T) {
	version, err := ivas.ParseVersion("fl-18.4")
	require.NoError(t, err)
	for name, c := range map[string]struct{ channels, fields string }{
		"unknown": {"0000", "0000 0000"}, "stereo": {"0002", "0002 0000"}, "binaural": {"0002", "0002 0080"},
		"sba3p": {"0000", "0003 0083"}, "masa2": {"0000", "0004 4000"}, "ism3": {"0000", "0005 0003"},
		"5.1.4": {"0000", "0006 0010"}, "omasa2": {"0000", "0007 0200"}, "osba4-1": {"0000", "0008 0401"},
	} {
		format, err := ivas.ParseFormat(name)
		require.NoError(t, err)
		assert.Equal(t, name, ivas.FormatName(format))
		track, _ := kit.Read(t, kit.G192(true, 1600), es.Options{IVASFormat: format, IVASVersion: version, SampleRate: 32000})
		assert.Equal(t, kit.Hex("0000003C 'sivs' 000000000000 0001 0000000000000000"+c.channels+"0010 00000000 7D00 0000"+
			"0000000C 'ivcf'"+c.fields+"0000000C 'iver' 0002 12 04"), kit.Find(t, kit.Mux(t, track), kit.Table+"/stsd/sivs"), name)
	}
}

package evs_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

// The bandwidths are those that the reference encoder was given (testdata/README.md).
func TestTimescaleFollowsTheWidestBand(t *testing.T) {
	for name, timescale := range map[string]uint32{
		"nb_7k2": 8000, "wb_5k9vbr_dtx": 16000, "io_12k65_dtx": 16000, "swb_13k2_dtx": 32000, "lost_edited": 32000,
		"2ch_assembled": 32000, "fb_24k4_dtx": 48000, "switch_bandwidth_24k4": 48000,
	} {
		track := kit.Track(t, "evs_"+name+".evs")
		assert.Equal(t, timescale, track.Timescale, name)
		assert.Equal(t, 250, track.Samples.Len(), name)
		assert.Equal(t, 5*time.Second, track.End(), name)
		assert.Equal(t, kit.Data(t, "evs_"+name+".evs"), kit.RoundTrip(t, track), name)
	}
}

func TestEntryOfClause614(t *testing.T) {
	assert.Equal(t, kit.Hex("00000024 'sevs' 000000000000 0001 0000000000000000 0002 0010 00000000 7D00 0000"),
		kit.Find(t, kit.Mux(t, kit.Track(t, "evs_2ch_assembled.evs")), kit.Table+"/stsd/sevs"))
}

func TestG192MatchesTheReferenceEncodersStorageFile(t *testing.T) {
	for _, name := range []string{"evs_wb_5k9vbr_dtx", "evs_io_12k65_dtx"} {
		g192 := kit.Data(t, name+".192")
		for _, data := range [][]byte{g192, kit.Swapped(g192)} {
			track, _ := kit.Read(t, data, es.Options{})
			assert.Equal(t, kit.Data(t, name+".evs"), kit.RoundTrip(t, track), name)
		}
		assert.Equal(t, g192, kit.RoundTrip(t, kit.Track(t, name+".evs"), "192"), name)
	}
}

func TestBadInput(t *testing.T) {
	good := kit.Data(t, "evs_nb_7k2.evs")
	kit.Refused(t, slices.Concat(good[:16+19], []byte{0x0D}, good[16+19:]), es.Options{}, "byte 35", "reserved")
	kit.Refused(t, kit.Hex("'#!EVS_MC1.0' 0A 00000000 0F"), es.Options{}, "0 channels")
	kit.Refused(t, slices.Concat(kit.G192(true, 144), kit.Hex("216B 9000 8100 1234"), make([]byte, 284)), es.Options{}, "byte 298")
}

func TestRecoverKeepsTheLength(t *testing.T) {
	storage := kit.Data(t, "evs_nb_7k2.evs")
	for _, c := range []struct {
		data              []byte
		header, frameSize int
	}{{storage, 16, 19}, {kit.Extract(t, kit.Track(t, "evs_nb_7k2.evs"), "192"), 0, 292}} {
		damaged := slices.Clone(c.data)
		copy(damaged[c.header+100*c.frameSize:], slices.Repeat([]byte{0xFF}, 2*c.frameSize))
		track, warnings := kit.Read(t, damaged, es.Options{Recover: true})
		assert.Contains(t, warnings, "saved 248 frames")
		assert.Equal(t, slices.Concat(storage[:16+100*19], []byte{0x0F, 0x0F}, storage[16+102*19:]), kit.Extract(t, track))
	}
}

package hevc_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
)

// The types of H.265 Table 7-1.
const trailN, trailR, tsaR, radl, rasl, bla, idr, cra = 0, 1, 3, 6, 8, 16, 19, 21

func header(kind, layer, temporal int) []byte {
	return new(kit.Bits).U(1, 0).U(6, kind).U(6, layer).U(3, temporal+1).Bytes()
}

// withProfile appends Main at level 3.1, for two temporal layers (7.3.3).
func withProfile(b *kit.Bits) *kit.Bits {
	return b.U(8, 1).U(32, 0x60000000).U(48, 0x900000000000).U(8, 93).U(16, 0)
}

func pps(quantiser int) []byte {
	return new(kit.Bits).UE(0, 0).Raw("0 0 000 0 0").UE(0, 0).SE(quantiser).NAL(header(34, 0, 0)...)
}

// sets has an order count of 4 bits.
func sets(width int) []byte {
	video := withProfile(new(kit.Bits).Raw("0000 11 000000 001 0").U(16, 0xFFFF)).Raw("0").UE(4, 2, 0).U(6, 0).UE(0).Raw("0 0")
	sequence := withProfile(new(kit.Bits).Raw("0000 001 0")).UE(0, 1, width, 144).Raw("0").UE(0, 0, 0).Raw("0").UE(4, 2, 0).
		UE(0, 1, 0, 1, 0, 0).Raw("0 0 0 0").UE(0).Raw("0 0 0 0 0")
	return slices.Concat(video.NAL(header(32, 0, 0)...), sequence.NAL(header(33, 0, 0)...), pps(0))
}

func layered(kind, order, temporal int) []byte {
	b := new(kit.Bits).Flag(true)
	if kind >= bla {
		b.Flag(false)
	}
	b.UE(0, 2)
	if kind != idr {
		b.U(4, order&15)
	}
	return b.Raw("1010 1010").NAL(header(kind, 0, temporal)...)
}

func picture(kind, order int) []byte { return layered(kind, order, 0) }

var endOfSequence = kit.Hex("00000001 4801")

func read(t *testing.T, parts ...[]byte) (*es.Track, string) {
	t.Helper()
	opts := es.Options{FrameRate: es.Rate{Frames: 25, Seconds: 1}}
	track, warnings := kit.Read(t, slices.Concat(parts...), opts)
	extracted := kit.RoundTrip(t, track)
	again, _ := kit.Read(t, extracted, opts)
	require.Equal(t, extracted, kit.RoundTrip(t, again))
	return kit.Open(t, kit.Mux(t, track)).Tracks[0], warnings
}

func TestAccessPointsAndLeadingPictures(t *testing.T) {
	track, warnings := read(t, sets(176), picture(idr, 0), picture(radl, -1), picture(trailR, 2), picture(trailN, 1),
		picture(cra, 5), picture(rasl, 3), picture(radl, 4), picture(bla, 2), picture(radl, 1))
	assert.Empty(t, warnings)
	assert.Equal(t, []float64{1, 0, 3, 2, 6, 4, 5, 8, 7}, kit.Frames(track))
	assert.Equal(t, []int{0, 4, 7}, kit.SyncSamples(track))
	assert.Equal(t, "hvc1.1.6.L93.90", formats.Describe(track.Entries[0]).Codec)
}

func TestOrderCountWrapsByTheLowestTemporalLayer(t *testing.T) {
	// Counted from the picture of layer 1, the 13 would be taken for -3.
	track, _ := read(t, sets(176), picture(idr, 0), picture(trailR, 7), layered(tsaR, 1, 1), picture(trailR, 13),
		picture(trailR, 20), layered(tsaR, 15, 1))
	assert.Equal(t, []float64{0, 2, 1, 3, 5, 4}, kit.Frames(track))
}

func TestOpenStartHidesWhatCannotBeDecoded(t *testing.T) {
	track, warnings := read(t, picture(trailR, 3), picture(trailR, 4), sets(176), picture(cra, 7), picture(rasl, 5),
		picture(radl, 6), picture(trailR, 8))
	assert.Contains(t, warnings, "dropped the first 2 pictures")
	assert.Equal(t, []float64{4, 2, 3, 5}, kit.Frames(track))
	require.Len(t, track.Edits, 2)
	assert.Equal(t, es.Edit{MediaTime: es.Gap, Duration: 120 * time.Millisecond}, track.Edits[0], "the gap covers the RASL picture too")
}

func TestStreamsJoinedEndToEnd(t *testing.T) {
	track, warnings := read(t, sets(176), picture(idr, 0), picture(trailR, 5), endOfSequence,
		sets(352), picture(cra, 3), picture(rasl, 2), picture(trailR, 4), sets(176), picture(idr, 0))
	assert.Contains(t, warnings, "dropped 1 picture")
	assert.Equal(t, []float64{0, 1, 2, 3, 4}, kit.Frames(track))
	assert.Equal(t, []int{0, 0, 1, 1, 0}, kit.EntryIndexes(track))
	assert.Equal(t, kit.Prefixed(picture(trailR, 5), endOfSequence), kit.Samples(t, track)[1])
}

func TestUnitsJoinTheRightPicture(t *testing.T) {
	unit := func(kind, layer int) []byte { return new(kit.Bits).Raw("1100 1010").NAL(header(kind, layer, 0)...) }
	laterSlice := new(kit.Bits).Raw("0 0").UE(0).U(7, 50).NAL(header(idr, 0, 0)...)
	first := [][]byte{unit(39, 0), picture(idr, 0), laterSlice, unit(40, 0), unit(idr, 1), unit(22, 0), unit(45, 0)}
	second := [][]byte{unit(35, 0), unit(41, 0), picture(trailR, 1), unit(trailR, 1), unit(62, 0)}
	track, _ := read(t, sets(176), slices.Concat(first...), slices.Concat(second...))
	assert.Equal(t, [][]byte{kit.Prefixed(first...), kit.Prefixed(second...)}, kit.Samples(t, track))
}

func TestConfigurationBox(t *testing.T) {
	track, _ := read(t, sets(176), picture(idr, 0))
	config := kit.Find(t, kit.Mux(t, track), kit.Table+"/stsd/hvc1/hvcC")
	// ISO/IEC 14496-15 8.3.3.1: 4:2:0, 8 bits, two temporal layers, lengths of four bytes, three arrays, the first complete.
	assert.Equal(t, kit.Hex("'hvcC' 01 01 60000000 900000000000 5D F000 FC FD F8 F8 0000 13 03 A0 0001"), config[4:34])
}

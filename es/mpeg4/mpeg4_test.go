package mpeg4_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

const intra, predicted, bidirectional = 0, 1, 2

// layer is a video object with a rectangular layer of 25 ticks a second (ISO/IEC 14496-2 6.2.3).
func layer(width int) []byte {
	return append(kit.Hex("00000100 00000120"), new(kit.Bits).Raw("0").U(8, 1).Raw("0 0001 0 00 1").U(16, 25).Raw("1 0 1").
		U(13, width).Raw("1").U(13, 144).Raw("1 0100 0110 1111").Bytes()...)
}

func plane(kind, seconds, tick int, coded bool) []byte {
	return append(kit.Hex("000001B6"),
		new(kit.Bits).U(2, kind).U(seconds, -1).Raw("0 1").U(5, tick).Raw("1").Flag(coded).Raw("0111 1111").Bytes()...)
}

func TestTimesComeFromThePlanes(t *testing.T) {
	// The time base of a B-plane is that of the anchor before it in display order (6.3.5).
	data := slices.Concat(layer(176), plane(intra, 0, 23, true), plane(predicted, 1, 1, true), plane(bidirectional, 0, 24, true),
		plane(bidirectional, 1, 0, true), plane(predicted, 0, 2, false), plane(intra, 0, 7, true), kit.Hex("000001B1"))
	track, _ := kit.Read(t, data, es.Options{})
	assert.Equal(t, []float64{0, 3, 1, 2, 4, 9}, kit.Frames(track))
	assert.Equal(t, []int{0, 5}, kit.SyncSamples(track))
	assert.Equal(t, data, kit.RoundTrip(t, track))
}

func TestLongConfigurationAndChangeOfSize(t *testing.T) {
	data := slices.Concat(kit.Hex("000001B0 08 000001B5 09"), layer(176), kit.Hex("000001B2"), bytes.Repeat([]byte("x"), 300),
		plane(intra, 0, 0, true), layer(352), plane(intra, 0, 1, true))
	track, _ := kit.Read(t, data, es.Options{})
	assert.Equal(t, []int{0, 1}, kit.EntryIndexes(track))
	assert.EqualValues(t, 352, track.Width>>16)
	assert.Equal(t, data, kit.RoundTrip(t, track))
}

func TestStartBeforeTheFirstHeaders(t *testing.T) {
	track, warnings := kit.Read(t,
		slices.Concat(plane(predicted, 0, 0, true), plane(predicted, 0, 1, true), bytes.Repeat([]byte{0x55}, 9000), layer(176),
			plane(intra, 0, 2, true), plane(predicted, 0, 3, true)), es.Options{})
	assert.Contains(t, warnings, "dropped the first 2 pictures")
	assert.Equal(t, []float64{2, 3}, kit.Frames(track))
}

func TestPlaceholdersOfAPackedStreamAreNoSamples(t *testing.T) {
	pictures := slices.Concat(layer(176), plane(intra, 0, 0, true), plane(predicted, 0, 2, true), plane(bidirectional, 0, 1, true))
	track, warnings := kit.Read(t, slices.Concat(pictures, plane(predicted, 0, 2, false), plane(predicted, 0, 3, true)), es.Options{})
	assert.Contains(t, warnings, "1 placeholder")
	assert.Equal(t, []float64{0, 2, 1, 3}, kit.Frames(track))
	assert.Equal(t, slices.Concat(pictures, plane(predicted, 0, 3, true)), kit.Extract(t, track))
}

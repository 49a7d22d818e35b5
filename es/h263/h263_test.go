package h263_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
)

func start(reference int) *kit.Bits { return new(kit.Bits).U(22, 0x20).U(8, reference) }

const body = "01010 0 0 1111 0101 1111 0101 1111 0101"

// baseline is a QCIF picture (H.263 5.1.3).
func baseline(reference int, intra bool) []byte {
	return start(reference).Raw("10 000 010").Flag(!intra).Raw("0000" + body).Bytes()
}

func TestTimesFollowTheTemporalReferenceAcrossItsWrap(t *testing.T) {
	data := slices.Concat(baseline(250, true), baseline(253, false), baseline(3, false), baseline(4, true))
	track, _ := kit.Read(t, data, es.Options{})
	assert.Equal(t, []time.Duration{0, 100100 * time.Microsecond, 300300 * time.Microsecond, 333667 * time.Microsecond}, kit.Times(track))
	assert.Equal(t, []int{0, 3}, kit.SyncSamples(track))
	assert.Equal(t, data, kit.RoundTrip(t, track))
}

func TestTenSecondsLastTenSeconds(t *testing.T) {
	track := kit.Track(t, "clip.263")
	assert.InDelta(t, 10, track.End().Seconds(), 1.001/30)
	assert.Equal(t, kit.Hex("00000065 's263' 000000000000 0001 00000000000000000000000000000000 00B0 0090 00480000 00480000 00000000 0001"+
		"0000000000000000000000000000000000000000000000000000000000000000 0018 FFFF 0000000F 'd263' '3gpm' 00 0A 00"),
		kit.Find(t, kit.Mux(t, track), kit.Table+"/stsd/s263"))
}

func TestCustomSizeAndClock(t *testing.T) {
	// PLUSPTYPE (5.1.4) with Annexes I, J, K and T; 320x240; a clock of 1800000/(72*1000) = 25 Hz.
	first := start(255).Raw("10 000 111 001 110 1 0001110001 1000 000 000 001 0").
		Raw("0001").U(9, 320/4-1).Raw("1").U(9, 240/4).Raw("0").U(7, 72).Raw("00" + body).Bytes()
	second := start(1).Raw("10 000 111 000 001 000 001 0 01" + body).Bytes() // the reference has ten bits now
	track, _ := kit.Read(t, slices.Concat(first, second), es.Options{})
	assert.Equal(t, []float64{0, 2}, kit.Frames(track))
	description := formats.Describe(track.Entries[0])
	assert.Equal(t, []int{320, 240}, []int{description.Width, description.Height})
	assert.Equal(t, "s263.3.50", description.Codec)
}

func TestDamageHasItsOffset(t *testing.T) {
	good := baseline(0, true)
	kit.Refused(t, slices.Concat(good, start(1).Raw("00 000 000 0 0000"+body).Bytes(), good), es.Options{}, "byte 10")
}

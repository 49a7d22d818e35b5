package avc_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

// read also holds each stream to the promise that a second round trip changes no byte.
func read(t *testing.T, parts ...[]byte) (*es.Track, string) {
	t.Helper()
	opts := es.Options{FrameRate: es.Rate{Frames: 25, Seconds: 1}}
	track, warnings := kit.Read(t, slices.Concat(parts...), opts)
	extracted := kit.RoundTrip(t, track)
	again, _ := kit.Read(t, extracted, opts)
	require.Equal(t, extracted, kit.RoundTrip(t, again))
	require.Equal(t, track.Samples.Len(), again.Samples.Len())
	return kit.Open(t, kit.Mux(t, track)).Tracks[0], warnings
}

func TestOrder(t *testing.T) {
	sixteen := []slice{at(idr, 0, 0), at(predicted, 1, 17)}
	sixteenWanted := []float64{0, 17}
	long, longWanted := []slice{at(idr, 0, 0)}, []float64{0}
	for i := 1; i <= 16; i++ {
		sixteen = append(sixteen, at(disposable, 2, i))
		sixteenWanted = append(sixteenWanted, float64(i))
	}
	for i := 1; i <= 40; i++ {
		long = append(long, at(predicted, i, 4*i), at(disposable, i+1, 4*i-2))
		longWanted = append(longWanted, float64(2*i), float64(2*i-1))
	}
	reset := slice{kind: predicted, frameNum: 2, order: 20, resets: true}
	for name, c := range map[string]struct {
		orderType int
		pictures  []slice
		frames    []float64
	}{
		"one picture":      {0, []slice{at(idr, 0, 0)}, []float64{0}},
		"identical IDRs":   {0, []slice{at(idr, 0, 0), at(idr, 0, 0), at(idr, 0, 0)}, []float64{0, 1, 2}},
		"16 B-frames":      {0, sixteen, sixteenWanted},
		"both counts wrap": {0, long, longWanted},
		"IDR starts anew": {0, []slice{at(idr, 0, 0), at(predicted, 1, 8), at(idr, 0, 0), at(predicted, 1, 4), at(disposable, 2, 2)},
			[]float64{0, 1, 2, 4, 3}},
		"operation 5": {0, []slice{at(idr, 0, 0), at(predicted, 1, 8), reset, at(predicted, 1, 4), at(disposable, 2, 2)},
			[]float64{0, 1, 2, 4, 3}},
		"type 1": {1, []slice{at(idr, 0, 0), at(predicted, 1, 0), at(disposable, 2, 0), at(disposable, 2, 2),
			at(predicted, 2, 0)}, []float64{0, 3, 1, 2, 4}},
		"type 2": {2, []slice{at(idr, 0, 0), at(predicted, 1, 0), at(disposable, 2, 0), at(predicted, 2, 0)},
			[]float64{0, 1, 2, 3}},
		"gaps in frame_num": {2, []slice{at(idr, 0, 0), at(predicted, 9, 0), at(predicted, 18, 0), at(predicted, 19, 0)},
			[]float64{0, 1, 2, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			track, _ := read(t, sps{orderType: c.orderType}.stream(c.pictures...))
			assert.Equal(t, c.frames, kit.Frames(track))
			assert.Equal(t, time.Duration(len(c.frames))*40*time.Millisecond, track.End())
		})
	}
}

func TestSlicesInAnyOrderWithRedundantOnes(t *testing.T) {
	s := sps{redundant: true}
	for _, groupMap := range []int{1, 2, 6} {
		first := [][]byte{s.slice(slice{address: 50}), s.slice(slice{}), s.slice(slice{redundancy: 1})}
		second := [][]byte{s.slice(slice{kind: predicted, frameNum: 1, order: 2, address: 20}), s.slice(at(predicted, 1, 2))}
		track, _ := read(t, s.unit(), s.pps(0, 0, groupMap), slices.Concat(first...), slices.Concat(second...))
		assert.Equal(t, [][]byte{kit.Prefixed(first...), kit.Prefixed(second...)}, kit.Samples(t, track))
	}
}

func field(k kind, st structure, frameNum, order int) slice {
	return slice{kind: k, structure: st, frameNum: frameNum, order: order}
}

func TestFields(t *testing.T) {
	track, _ := read(t, sps{fields: true}.stream(field(idr, top, 0, 0), field(predicted, bottom, 0, 1), at(predicted, 1, 4),
		field(disposable, bottom, 2, 2), field(disposable, top, 2, 3), field(predicted, top, 2, 6), at(predicted, 3, 8)))
	assert.Equal(t, []float64{0, 2, 1, 3, 3.5}, kit.Frames(track), "a pair is one sample, and a lone field half as long")
}

func TestOtherLayersStayWithTheirBasePicture(t *testing.T) {
	var s sps
	prefix := kit.Hex("00000001 6E 40 00 07")
	extension := kit.Hex("00000001 74 40 00 43 88 84")
	track, _ := read(t, s.sets(), prefix, s.slice(at(idr, 0, 0)), extension, prefix, s.slice(at(predicted, 1, 2)), extension)
	assert.Equal(t,
		[][]byte{kit.Prefixed(prefix, s.slice(at(idr, 0, 0)), extension), kit.Prefixed(prefix, s.slice(at(predicted, 1, 2)), extension)},
		kit.Samples(t, track))
}

func TestOneEntryForEachStateOfTheSets(t *testing.T) {
	s, wide := sps{}, sps{widthInBlocks: 11}
	track, _ := read(t, s.stream(at(idr, 0, 0)),
		s.pps(1, 3), s.slice(slice{kind: predicted, frameNum: 1, order: 2, pps: 1}), // a new ID
		s.stream(at(idr, 0, 0)),                   // a repetition
		s.pps(0, 5), s.slice(at(predicted, 1, 2)), // a change
		wide.stream(at(idr, 0, 0)), s.stream(at(idr, 0, 0)))
	assert.Equal(t, []int{0, 0, 0, 1, 2, 0}, kit.EntryIndexes(track))
	assert.Len(t, track.Entries, 3)
	assert.EqualValues(t, 352, track.Width>>16)
	assert.Equal(t, kit.Prefixed(s.slice(at(predicted, 1, 2))), kit.Samples(t, track)[3], "no set stays in a sample")
}

func TestConfigurationBox(t *testing.T) {
	var s sps
	track, _ := kit.Read(t, s.stream(at(idr, 0, 0)), es.Options{})
	sequence, picture := s.unit()[4:], s.pps(0, 0)[4:]
	assert.Equal(t, kit.Box("avcC", kit.Hex("01 4D 00 1E FF E1 00"), []byte{byte(len(sequence))}, sequence,
		[]byte{1, 0, byte(len(picture))}, picture),
		kit.Find(t, kit.Mux(t, track), kit.Table+"/stsd/avc1/avcC"))
}

func TestSetRedefinedBetweenFieldsStaysInTheSample(t *testing.T) {
	s := sps{fields: true}
	first := s.slice(field(idr, top, 0, 0))
	second := s.slice(field(predicted, bottom, 0, 1))
	track, warnings := read(t, s.sets(), first, s.pps(0, 5), second, s.slice(at(predicted, 1, 2)))
	assert.Contains(t, warnings, "between its two fields")
	assert.Equal(t, kit.Prefixed(first, s.pps(0, 5), second), kit.Samples(t, track)[0])
}

func TestStartInTheMiddleOfAGroup(t *testing.T) {
	var s sps
	lost := s.slices(at(predicted, 3, 6), at(predicted, 4, 8), at(predicted, 5, 10))
	rest := s.slices(at(idr, 0, 0), at(predicted, 1, 4), at(disposable, 2, 2))
	for _, data := range [][]byte{slices.Concat(lost, s.sets(), rest), slices.Concat(s.sets(), lost, rest),
		slices.Concat([]byte{0x9A, 0x17}, lost, s.sets(), rest)} {
		track, warnings := read(t, data)
		assert.Contains(t, warnings, "dropped the first 3 pictures")
		assert.Equal(t, []float64{3, 5, 4}, kit.Frames(track))
	}
}

func TestOpenGroupHidesItsLeadingPictures(t *testing.T) {
	var s sps
	track, _ := read(t, s.sets(), recoveryPoint,
		s.slices(at(intra, 5, 20), at(disposable, 6, 16), at(disposable, 6, 18), at(predicted, 6, 22)))
	assert.Equal(t, []float64{0, -2, -1, 1}, kit.Frames(track))
	assert.Equal(t, []int{0}, kit.SyncSamples(track))
	assert.Equal(t, 80*time.Millisecond, track.End())
}

func TestPaddingDoesNoHarm(t *testing.T) {
	var s sps
	first := s.slice(at(idr, 0, 0))
	second := s.slice(at(predicted, 1, 2))
	track, _ := read(t, make([]byte, 9), s.sets(), first[1:], make([]byte, 300_000), kit.Hex("000001 000001"),
		second, delimiter, make([]byte, 5))
	assert.Equal(t, [][]byte{kit.Prefixed(first), kit.Prefixed(second)}, kit.Samples(t, track))
}

func TestExtractionRepeatsSetsAtKeyFrames(t *testing.T) {
	var s sps
	key := s.slice(at(idr, 0, 0))
	other := s.slice(at(predicted, 1, 2))
	track, _ := read(t, delimiter, s.sets(), key, delimiter, other, delimiter, key)
	assert.Equal(t, slices.Concat(delimiter, s.sets(), key, delimiter, other, delimiter, s.sets(), key), kit.Extract(t, track))
}

func TestFrameRate(t *testing.T) {
	const hours = 30_000 * 4 // pictures in 4004 s
	s := sps{tick: 1001, scale: 60000}
	track, warnings := kit.Read(t, append(s.sets(), bytes.Repeat(s.slice(at(idr, 0, 0)), hours)...), es.Options{})
	assert.Empty(t, warnings)
	assert.Equal(t, 4004*time.Second, track.End())

	for _, unusable := range []sps{{}, {tick: 1, scale: 180_000}, {tick: 2_000_000_000, scale: 2}} {
		track, warnings = kit.Read(t, unusable.stream(at(idr, 0, 0)), es.Options{})
		assert.Contains(t, warnings, "Options.FrameRate")
		assert.Equal(t, 40*time.Millisecond, track.End())
	}
}

func TestATimeLapseWithAClockOfNanoseconds(t *testing.T) {
	s := sps{tick: 1_499_999_999, scale: 1_000_000_000} // 2 ns under 3 s a frame
	track, warnings := kit.Read(t, s.stream(at(idr, 0, 0), at(predicted, 1, 4), at(disposable, 2, 2)), es.Options{})
	assert.Empty(t, warnings)
	assert.Equal(t, []time.Duration{0, 6 * time.Second, 3 * time.Second}, kit.Times(kit.Open(t, kit.Mux(t, track)).Tracks[0]))
}

func TestPulldownLengthensFrames(t *testing.T) {
	s := sps{tick: 1, scale: 50, structure: true}
	threeFields := kit.Hex("00000001 06 01 01 51 80")
	twoFields := kit.Hex("00000001 06 01 01 32 80")
	track, _ := kit.Read(t, slices.Concat(s.sets(), threeFields, s.slice(at(idr, 0, 0)), twoFields, s.slice(at(predicted, 1, 2))),
		es.Options{})
	assert.Equal(t, []float64{0, 1.5}, kit.Frames(track))
}

func TestTimestampsAndDelayWithReordering(t *testing.T) {
	const ms = time.Millisecond
	data := sps{}.stream(at(idr, 0, 0), at(predicted, 1, 4), at(disposable, 2, 2))
	track, _ := kit.Read(t, data, es.Options{Timestamps: []time.Duration{0, 10 * ms, 250 * ms}})
	track.Delay(500 * ms)
	assert.Equal(t, []time.Duration{500 * ms, 750 * ms, 510 * ms}, kit.Times(kit.Open(t, kit.Mux(t, track)).Tracks[0]))
	kit.Refused(t, data, es.Options{Timestamps: []time.Duration{0, 10 * ms}}, "2 times", "3 pictures")
}

func BenchmarkIndex(b *testing.B) {
	data := bytes.Repeat(kit.Data(b, "clip.264"), 100)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		kit.Read(b, data, es.Options{})
	}
}

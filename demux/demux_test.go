package demux_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func speechFile(t testing.TB) []byte { return kit.Mux(t, kit.Track(t, "speech.amr")) }

func fragmentedFile(t testing.TB) []byte {
	return kit.MuxMovie(t, &movie.Movie{Tracks: []*es.Track{kit.Track(t, "clip.264"), kit.Track(t, "speech.amr")}},
		mux.Options{Profile: profile.Adaptive})
}

func compactSizes(t *testing.T, file []byte) []byte {
	t.Helper()
	stsz := kit.Find(t, file, kit.Table+"/stsz")
	var sizes []byte
	for at := 20; at < len(stsz); at += 4 {
		sizes = append(sizes, stsz[at+3])
	}
	return kit.Replace(t, file, kit.Table+"/stsz", kit.Box("stz2", kit.Words(0, 8, uint32(len(sizes))), sizes))
}

func wideOffsets(t *testing.T, last []byte) []byte {
	t.Helper()
	stco := kit.Find(t, last, kit.Table+"/stco")
	co64 := stco[8:16:16]
	for at := 16; at < len(stco); at += 4 {
		co64 = append(co64, kit.Words(0, kit.Word(stco, at))...)
	}
	return kit.Replace(t, last, kit.Table+"/stco", kit.Box("co64", co64))
}

// twoMediaBoxes splits 'mdat' at the second chunk.
func twoMediaBoxes(t *testing.T, file []byte) []byte {
	t.Helper()
	start := kit.Offset(t, file, "mdat")
	cut := int(kit.Word(kit.Find(t, file, kit.Table+"/stco"), 20))
	split := slices.Concat(file[:start], kit.Box("mdat", file[start+8:cut]), kit.Box("mdat", file[cut:]))
	kit.ShiftChunks(t, split, cut, 8)
	return split
}

func TestFilesAsRealWritersLeaveThem(t *testing.T) {
	file := speechFile(t)
	last, entry := kit.MovieLast(t, file), kit.Table+"/stsd/samr"
	moov := kit.Find(t, last, "moov")
	fields := kit.Find(t, file, entry)[8:]
	for name, data := range map[string][]byte{
		"moov last": last,
		"no brand":  kit.Replace(t, file, "ftyp"),
		"size 0":    kit.Patch(t, file, "mdat", -8, kit.Words(0)),
		"64-bit moov": slices.Concat(last[:len(last)-len(moov)], kit.Words(1), []byte("moov"), kit.Words(0, uint32(len(moov)+8)),
			moov[8:]),
		"two mdat":    twoMediaBoxes(t, file),
		"stray bytes": append(slices.Clone(file), "SEFT and more"...),
		"vendor boxes": kit.Append(t, append(slices.Clone(file), kit.Box("sefd", []byte{1})...), "moov/trak",
			kit.Box("uuid", make([]byte, 20))),
		"terminators":  kit.Append(t, kit.Append(t, file, entry, kit.Words(0)), "moov", kit.Box("udta", kit.Words(0))),
		"padded table": kit.Append(t, file, kit.Table+"/stts", make([]byte, 16)),
		"stz2":         compactSizes(t, file),
		"co64":         wideOffsets(t, last),
		"no damr":      kit.Replace(t, file, entry+"/damr"),
		"QuickTime sound 1": kit.Replace(t, file, entry,
			kit.Box("samr", fields[:8], kit.Hex("0001"), fields[10:28], make([]byte, 16), kit.Box("wave", fields[28:]))),
	} {
		t.Run(name, func(t *testing.T) {
			track := kit.Open(t, data).Tracks[0]
			assert.Equal(t, kit.Data(t, "speech.amr"), kit.Extract(t, track))
			require.NoError(t, formats.Conform(t.Context(), track, nil))
			assert.Equal(t, file, kit.Mux(t, track), "a remux gives the clean file")
		})
	}
}

// inBand rebuilds a track as a writer would that keeps the parameter sets in the samples.
func inBand(t *testing.T, track *es.Track, entryType es.FourCC, lengthSize int, lengthField int) *es.Track {
	t.Helper()
	units := bytes.Split(kit.Extract(t, track), []byte{0, 0, 0, 1})[1:]
	rebuilt := *track
	var data []byte
	rebuilt.Samples = es.Table{}
	for i, stored := range kit.Samples(t, track) {
		sample, start := track.Samples.At(i), len(data)
		for done := false; !done; units = units[1:] {
			data = append(append(data, kit.Words(uint32(len(units[0])))[4-lengthSize:]...), units[0]...)
			done = bytes.HasSuffix(stored, units[0])
		}
		sample.Size = uint32(len(data) - start)
		rebuilt.Samples.Add(sample)
	}
	payload := slices.Clone(track.Entries[0].Payload)
	payload[78+8+lengthField] -= byte(4 - lengthSize)
	rebuilt.Entries = []es.Entry{{Type: entryType, Payload: payload}}
	rebuilt.Data = bytes.NewReader(data)
	return kit.Open(t, kit.Mux(t, &rebuilt)).Tracks[0]
}

func TestParameterSetsMoveIntoEntries(t *testing.T) {
	for name, c := range map[string]struct {
		entryType   es.FourCC
		lengthField int
	}{"clip.264": {"avc3", 4}, "clip.265": {"hev1", 21}} {
		track := kit.Track(t, name)
		for _, lengthSize := range []int{2, 4} {
			foreign := inBand(t, track, c.entryType, lengthSize, c.lengthField)
			assert.Equal(t, kit.Extract(t, track), kit.Extract(t, foreign), name)
			require.NoError(t, formats.Conform(t.Context(), foreign, nil))
			assert.Equal(t, kit.Mux(t, track), kit.Mux(t, foreign), name)
		}
	}
}

func TestLengthFieldsOfOneByte(t *testing.T) {
	track := kit.Track(t, "clip.264")
	track.Entries[0].Payload[78+8+4] = 0xFC
	track.Samples = es.Table{}
	track.Data = bytes.NewReader(kit.Hex("02 09F0 03 658884"))
	track.Samples.Add(es.Sample{Size: 7, Duration: 1, Sync: true})
	extracted := kit.RoundTrip(t, track)
	assert.True(t, bytes.HasPrefix(extracted, kit.Hex("00000001 09F0 00000001 67")) &&
		bytes.HasSuffix(extracted, kit.Hex("00000001 658884")))
}

// withFragment appends two frames in a fragment of the old kind: an absolute offset and defaults from 'trex'.
func withFragment(t *testing.T, file []byte, extra ...[]byte) []byte {
	t.Helper()
	file = kit.Append(t, file, "moov", kit.Box("mvex", kit.Box("trex", kit.Words(0, 1, 1, 160, 1, 0))))
	moof := func(offset int) []byte {
		return kit.Box("moof", kit.Box("mfhd", kit.Words(0, 1)),
			kit.Box("traf", kit.Box("tfhd", kit.Words(1, 1, 0, uint32(offset))), slices.Concat(extra...), kit.Box("trun", kit.Words(0, 2))))
	}
	return slices.Concat(file, moof(len(file)+len(moof(0))+8), kit.Box("mdat", []byte{0x7C, 0x7C}))
}

func TestAnEditThatEndsWithTheMovieBoxExtendsOverFragments(t *testing.T) {
	track := kit.Track(t, "speech.amr")
	track.Delay(-time.Second)
	assert.Equal(t, 4040*time.Millisecond, kit.Open(t, withFragment(t, kit.Mux(t, track))).Duration())
	track.Edits[0].Duration = 2 * time.Second
	assert.Equal(t, 2*time.Second, kit.Open(t, withFragment(t, kit.Mux(t, track))).Duration(), "one that ends earlier stays")
}

func TestDecodingTimeLeavesAGapAndAdjustmentsCountAtTheStartOnly(t *testing.T) {
	tfad := kit.Box("tfad", kit.Box("tfma", kit.Words(0, 2, 300, 0xFFFFFFFF, 0x10000, 40, 0, 0x10000)))
	times := kit.Times(kit.Open(t, withFragment(t, speechFile(t), tfad, kit.Box("tfdt", kit.Words(0, 48000)))).Tracks[0])
	assert.Equal(t, []time.Duration{0, 6 * time.Second}, []time.Duration{times[0], times[250]})

	empty := speechFile(t)
	for _, table := range []string{"stts", "stsc", "stco"} {
		empty = kit.Patch(t, empty, kit.Table+"/"+table, 4, kit.Words(0))
	}
	empty = kit.Patch(t, empty, kit.Table+"/stsz", 8, kit.Words(0))
	assert.Zero(t, kit.Open(t, empty).Tracks[0].Samples.Len())
	assert.Equal(t, []time.Duration{300 * time.Millisecond, 320 * time.Millisecond},
		kit.Times(kit.Open(t, withFragment(t, empty, tfad)).Tracks[0]))
}

func TestEditListIsIgnoredInTheAdaptiveProfileOnly(t *testing.T) {
	file := kit.Append(t, fragmentedFile(t), "moov/trak", kit.Box("edts", kit.Box("elst", kit.Words(0, 1, 0, 200, 0x10000))))
	assert.Zero(t, kit.Open(t, file).Tracks[0].Start())
	assert.Equal(t, -200*time.Millisecond,
		kit.Open(t, kit.Replace(t, file, "ftyp", kit.Box("ftyp", []byte("iso6\x00\x00\x00\x00")))).Tracks[0].Start())
}

func TestDataInAnotherFileIsLeftAlone(t *testing.T) {
	m, warnings, err := kit.TryOpen(t,
		kit.Replace(t, speechFile(t), "moov/trak/mdia/minf/dinf/dref/url ", kit.Box("url ", kit.Hex("00000000 'other.3gp' 00"))), false)
	require.NoError(t, err)
	assert.Empty(t, m.Tracks)
	assert.Contains(t, warnings, "another file")
}

func TestRawStreamIsNamed(t *testing.T) {
	_, _, err := kit.TryOpen(t, kit.Data(t, "speech.amr"), false)
	assert.ErrorContains(t, err, "raw AMR stream")
}

func TestAnEditThatHidesTheLastSampleByAHairStays(t *testing.T) {
	track := kit.Track(t, "speech.amr")
	track.Samples.SetLastDuration(2)
	track.Edits = []es.Edit{{Duration: 4980 * time.Millisecond}}
	assert.Equal(t, track.Edits, kit.Open(t, kit.Mux(t, track)).Tracks[0].Edits)
}

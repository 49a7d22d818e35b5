package formats_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
)

var streams = map[string]es.FormatName{
	"speech.amr": es.AMR, "speech.awb": es.AMRWB, "speech.aac": es.AAC, "evs_nb_7k2.evs": es.EVS, "evs_wb_5k9vbr_dtx.192": es.EVS,
	"wbplus_switch_amrwb.wbp": es.AMRWBPlus, "clip.263": es.H263, "clip.m4v": es.MPEG4, "clip.264": es.AVC, "clip.265": es.HEVC,
	"speech.srt": es.SubRip, "cvo.csv": es.CVO, "location.csv": es.Location, "orientation.csv": es.Orientation,
}

func TestContentTellsTheFormat(t *testing.T) {
	for name, wanted := range streams {
		format, err := formats.Of(kit.Track(t, name))
		require.NoError(t, err)
		assert.Equal(t, wanted, format.Name, name)
	}
}

func TestForeignContentIsNamed(t *testing.T) {
	for start, words := range map[string][]string{
		"\x02#!SILK_V3":            {"SILK", "encoded first"},
		"RIFF\x24\x08\x00\x00WAVE": {"WAV", "encoded first"},
		"OggS\x00\x02":             {"Ogg", "encoded first"},
		"\xFF\xFB\x90\x00":         {"MP3", "encoded first"},
		"ID3\x03\x00\x00\x00\x00\x00\x00\xFF\xFB\x90\x00": {"MP3", "encoded first"},
		"\x00\x00\x00\x14ftyp3gp4":                        {"3GP or MP4"},
		"Dear reader,":                                    {"no stream"},
	} {
		kit.Refused(t, append([]byte(start), bytes.Repeat([]byte{0x55}, 500)...), es.Options{}, words...)
	}
	kit.Refused(t, nil, es.Options{}, "empty")
}

func TestInputThatShrinksIsAnError(t *testing.T) {
	for name := range streams {
		data := kit.Data(t, name)
		_, err := formats.Read(t.Context(), bytes.NewReader(data), int64(len(data))+5000, es.Options{})
		assert.ErrorContains(t, err, "changed while it was being read", name)
	}
}

// The names of docs/commands.md.
func TestAllFormats(t *testing.T) {
	var names []string
	for _, format := range formats.All() {
		names = append(names, string(format.Name))
	}
	assert.ElementsMatch(t,
		strings.Fields("amr amr-wb amr-wb+ evs ivas aac h263 mpeg4 avc hevc srt vtt cvo location orientation quality"), names)

	formats.All()[0].Name = "changed"
	assert.NotEqual(t, es.FormatName("changed"), formats.All()[0].Name)
}

func TestOptionsThatTimeAnyStream(t *testing.T) {
	const ms = time.Millisecond
	speech := []byte("#!AMR\n\x7C\x7C\x7C")
	pictures := kit.AVC{}.Stream(kit.AVCPicture(kit.AVCIDR, 0, 0), kit.AVCPicture(kit.AVCP, 1, 2))
	cue := []byte("00:00:00,000 --> 00:00:01,000\na")
	for _, c := range []struct {
		name string
		data []byte
		opts es.Options
		want []time.Duration
	}{
		{"none", speech, es.Options{}, []time.Duration{20 * ms, 20 * ms, 20 * ms}},
		{"the last frame", speech, es.Options{LastDuration: 5 * ms}, []time.Duration{20 * ms, 20 * ms, 5 * ms}},
		{"a tick at least", speech, es.Options{LastDuration: 1}, []time.Duration{20 * ms, 20 * ms, time.Second / 8000}},
		{"31 bits at most", speech, es.Options{LastDuration: 100 * time.Hour},
			[]time.Duration{20 * ms, 20 * ms, math.MaxInt32 * time.Second / 8000}},
		{"times for sound", speech, es.Options{Timestamps: []time.Duration{0, 20 * ms, 100 * ms}, LastDuration: 30 * ms},
			[]time.Duration{20 * ms, 80 * ms, 30 * ms}},
		{"times for pictures", pictures, es.Options{Timestamps: []time.Duration{0, 70 * ms}}, []time.Duration{70 * ms, 70 * ms}},
		{"neither fits subtitles", cue, es.Options{Timestamps: []time.Duration{0}, LastDuration: 5 * ms}, []time.Duration{time.Second, ms}},
		{"not even alone", cue, es.Options{LastDuration: 5 * ms}, []time.Duration{time.Second, ms}},
	} {
		t.Run(c.name, func(t *testing.T) {
			track, _ := kit.Read(t, c.data, c.opts)
			var got []time.Duration
			for _, ticks := range kit.SampleDurations(track) {
				got = append(got, time.Duration(ticks)*time.Second/time.Duration(track.Timescale))
			}
			assert.Equal(t, c.want, got)
		})
	}
	kit.Refused(t, speech, es.Options{LastDuration: -1}, "cannot be negative")
	kit.Refused(t, speech, es.Options{Timestamps: []time.Duration{0}}, "1 time", "3 ")
}

func TestRecoveryIsAdvisedOnlyWhereItWorks(t *testing.T) {
	frames := bytes.Repeat(kit.Stored(kit.AMRFrame(7, 1)), 20)
	noFrame := []byte{0x64} // the frame type 12
	_, warnings, err := kit.TryRead(t, slices.Concat([]byte("#!AMR\n"), frames, noFrame, frames), es.Options{})
	assert.ErrorContains(t, err, "and Options.Recover saves the rest")
	assert.Empty(t, warnings, "of the trial")
	kit.Refused(t, append([]byte("#!AMR\n"), bytes.Repeat(noFrame, 9)...), es.Options{}, "and nothing can be saved")
}

func TestATrackWithoutAFormatIsRefused(t *testing.T) {
	amr, wideband, qcelp := kit.AudioEntry("samr", 2, 8000), kit.AudioEntry("sawb", 2, 16000), kit.AudioEntry("sqcp", 2, 8000)
	of := func(entries ...es.Entry) *es.Track {
		return kit.AudioTrack(8000, kit.Lasting(160, []byte{0x7C}), entries...)
	}
	for _, c := range []struct {
		name  string
		track *es.Track
		want  string
	}{
		{"another codec", of(qcelp), "its codec is QCELP"},
		{"two codecs", of(amr, amr, wideband), "it mixes AMR and AMR-WB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := formats.Of(c.track)
			assert.ErrorIs(t, err, errors.ErrUnsupported)
			kit.ErrorMatches(t, c.want+".*cannot be written as a raw stream", formats.Write(t.Context(), io.Discard, c.track, es.WriteOptions{}))
			kit.ErrorMatches(t, c.want+".*3GP does not allow", formats.Conform(t.Context(), c.track, nil))
		})
	}
	for _, track := range []*es.Track{nil, of()} {
		_, err := formats.Of(track)
		assert.ErrorContains(t, err, "no sample entry")
	}
	timeless := of(amr)
	timeless.Timescale = 0
	kit.ErrorMatches(t, "(?i)timescale", formats.Write(t.Context(), io.Discard, timeless, es.WriteOptions{}))
	kit.ErrorMatches(t, "(?i)timescale", formats.Conform(t.Context(), timeless, nil))
	assert.ErrorContains(t, formats.Write(t.Context(), nil, of(amr), es.WriteOptions{}), "writer is nil")
}

func TestEntriesThatConformAlikeBecomeOne(t *testing.T) {
	track := kit.AudioTrack(1000, []kit.AudioSample{{Data: []byte{0}, Duration: 1}, {Data: []byte{1}, Duration: 1, Entry: 1}},
		es.Entry{Type: "3gvo", Payload: kit.Hex("000000000000 0001 02")}, es.Entry{Type: "3gvo", Payload: kit.Hex("000000000000 0001 03")})
	want := track.Entries[:1]
	require.NoError(t, formats.Conform(t.Context(), track, nil))
	assert.Equal(t, want, track.Entries)
	assert.Equal(t, []int{0, 0}, kit.EntryIndexes(track))

	track.Data = kit.Unreadable{}
	assert.ErrorIs(t, formats.Conform(t.Context(), track, nil), kit.ErrUnreadable)
}

func TestDescribe(t *testing.T) {
	sinf := func(original string) []byte {
		return kit.Box("sinf", kit.Box("frma", []byte(original)), kit.Box("schm", kit.Words(0), []byte("cenc"), kit.Words(0x10000)))
	}
	for _, c := range []struct {
		name         string
		entry        es.Entry
		format       es.FormatName
		title, codec string
		release      int
		detail       string
	}{
		{"a format", kit.AudioEntry("samr", 2, 8000), es.AMR, "AMR", "samr", 4, ""},
		{"a clear entry with 'sinf'", kit.AudioEntry("samr", 2, 8000, sinf("sawb")), es.AMR, "AMR", "samr", 4, ""},
		{"another codec", kit.AudioEntry("sqcp", 2, 8000), "", "QCELP", "sqcp", 0, ""},
		{"DIMS", es.Entry{Type: "dims"}, "", "DIMS", "dims", 7, ""},
		{"encryption came with Release 6", kit.AudioEntry("enca", 2, 8000, sinf("samr")), "", "AMR", "samr", 6, "encrypted with .*cenc"},
		{"a later codec", kit.AudioEntry("enca", 1, 8000, sinf("sevs")), "", "EVS", "sevs", 9, "encrypted with .*cenc"},
		{"a codec of no release", kit.AudioEntry("enca", 2, 8000, sinf("sqcp")), "", "QCELP", "sqcp", 0, "^encrypted with .*cenc"},
		{"no original format", kit.AudioEntry("enca", 2, 8000), "", "(?i)encrypted", "enca", 0, "^$"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := formats.Describe(c.entry)
			assert.Equal(t, c.format, got.Format)
			assert.Regexp(t, c.title, got.Title)
			assert.Contains(t, got.Codec, c.codec)
			assert.Equal(t, c.release, got.Release)
			assert.Regexp(t, c.detail, got.Detail)
		})
	}
}

func TestBufferInformationGoesOnlyIfConformingChangesTheSamples(t *testing.T) {
	conformed := func(entryType es.FourCC) (*es.Track, string) {
		track := kit.Track(t, "clip.264")
		samples, sps := kit.Samples(t, track), kit.AVCSPS{}.Unit()[4:]
		samples[0] = slices.Concat(kit.Words(uint32(len(sps))), sps, samples[0])
		track = kit.VideoTrackOf(es.Entry{Type: entryType, Payload: track.Entries[0].Payload}, samples[0])
		track.Groups = []es.SampleGroup{{Type: "avcb", Entries: [][]byte{{0}}, Runs: []es.GroupRun{{End: 1, Entry: 1}}}}
		var warnings kit.Warnings
		require.NoError(t, formats.Conform(t.Context(), track, warnings.Add))
		return track, warnings.String()
	}
	track, _ := conformed("avc1") // whose parameter sets stay in the samples
	assert.Len(t, track.Groups, 1)
	track, warnings := conformed("avc3")
	assert.Empty(t, track.Groups)
	assert.Contains(t, warnings, "dropped the buffer information 'avcb'")
}

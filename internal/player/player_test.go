package player_test

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/check"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/player"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

type sps = kit.AVCSPS

var baseline = sps{Profile: 66, Level: 11}

// video returns AVC with so many pictures of a size, at 10 a second. Each tenth is a key frame.
func video(set sps, count, size int) *es.Track {
	track := &es.Track{Handler: "vide", Timescale: 10, Entries: []es.Entry{kit.AVCEntry("avc1", 4, set.Unit(), kit.AVCPPS{}.Unit())}}
	picture := slices.Concat(kit.Words(uint32(size-4)), []byte{0x65}, bytes.Repeat([]byte{0x88}, size-5))
	kit.Fill(track, es.Sample{Duration: 1}, slices.Repeat([][]byte{picture}, count)...)
	return kit.ChangeSamples(track, func(i int, s *es.Sample) { s.Sync = i%10 == 0 })
}

func small() *es.Track { return video(baseline, 50, 20) }

func changed(track *es.Track, change func(*es.Track)) *es.Track {
	change(track)
	return track
}

func edited(edits ...es.Edit) *es.Track {
	return changed(small(), func(t *es.Track) { t.Edits = edits })
}

func twoEntries() *es.Track {
	track := small()
	track.Entries = append(track.Entries, video(sps{Profile: 66, Level: 10}, 0, 20).Entries...)
	return kit.ChangeSamples(track, func(i int, s *es.Sample) { s.Entry = i / 30 })
}

func of(tracks ...*es.Track) *movie.Movie { return &movie.Movie{Tracks: tracks} }

// told returns the findings of a check, one a line, and then their remedy.
func told(t *testing.T, file []byte, opts check.Options) string {
	t.Helper()
	report, err := check.File(t.Context(), bytes.NewReader(file), int64(len(file)), opts)
	require.NoError(t, err)
	var lines, remedies []string
	for _, f := range report.Findings {
		lines = append(lines, fmt.Sprintf("%s %d: %s", f.Severity, f.Track, f.Message))
		if f.Remedy != "" {
			remedies = append(remedies, f.Remedy)
		}
		assert.Equal(t, f.Severity != es.SeverityError, report.OK || f.Severity == es.SeverityNote)
	}
	return strings.Join(append(lines, slices.Compact(remedies)...), "\n")
}

// verdicts asserts a pattern for each file. The notes on what is optional are left out.
func verdicts(t *testing.T, who profile.Player, files map[string][]byte) {
	t.Helper()
	optional := regexp.MustCompile(`(?m)^note \d: .* but need not\n?`)
	for want, file := range files {
		got := strings.TrimSpace(optional.ReplaceAllString(told(t, file, check.Options{For: who, Name: "a.3gp"}), ""))
		_, pattern, _ := strings.Cut(want, " => ")
		assert.Regexp(t, "^"+pattern+"$", got, want)
	}
}

func TestVerdictsForMMS(t *testing.T) {
	const ms, remux = time.Millisecond, `\n3gpmux -i a.3gp -for mms a-mms.3gp`
	speech := func() *es.Track { return kit.Track(t, "speech.amr") }
	sized := func(size int) []byte {
		file := kit.Mux(t, video(baseline, 200, 1400))
		return append(file, kit.Box("free", make([]byte, size-len(file)-8))...)
	}
	as := func(p profile.Profile) []byte { return kit.MuxMovie(t, of(small()), mux.Options{Profile: p}) }
	muted := changed(speech(), func(t *es.Track) { t.Disabled = true })
	dense := kit.Track(t, "clip.263") // 160 kbit/s for 20 s, and then next to nothing
	picture := kit.Samples(t, dense)[0][:20]
	dense.Samples = es.Table{}
	kit.Fill(dense, es.Sample{Duration: dense.Timescale / 10, Sync: true},
		slices.Concat(slices.Repeat([][]byte{append(picture, make([]byte, 1980)...)}, 200), slices.Repeat([][]byte{picture}, 200))...)
	oneKey := kit.ChangeSamples(video(baseline, 200, 1600), func(i int, s *es.Sample) { s.Sync = i == 0 })
	verdicts(t, profile.MMS, map[string][]byte{
		"a clip => ": kit.Mux(t,
			kit.Track(t, "clip.263"), speech(), kit.Track(t, "speech.srt")),
		"as large as may be => ":                        sized(300_000),
		"a short delay => ":                             kit.Mux(t, edited(es.Edit{MediaTime: es.Gap, Duration: 200 * ms}, es.Edit{})),
		"a little hidden => ":                           kit.Mux(t, edited(es.Edit{MediaTime: 1, Duration: 4800 * ms})),
		"text => error 0: .*neither sound nor pictures": kit.Mux(t, kit.Track(t, "speech.srt")),
		"a byte more => error 0: the file has 300001 bytes.*\n3gpmux -i a.3gp -split 300kB -for mms a-mms.3gp": sized(300_001),
		"a dense part => error 0: the file has .*\nerror 1: in a part .*\nnote.*\nffmpeg .*":                   kit.Mux(t, dense),
		"one GOP => error 0: the file has .*\nerror 1: its key frames lie too far.*\nffmpeg [^&]*":             kit.Mux(t, oneKey),
		"long => error 1: .*AVC Main, only Baseline\nffmpeg .* && 3gpmux -i a-encoded.3gp -split 300kB -for mms a-mms.3gp": kit.Mux(t,
			video(sps{}, 400, 20)),
		"a delay => error 1: an edit starts the track 0.201 s late.*\nffmpeg .*": kit.Mux(t,
			edited(es.Edit{MediaTime: es.Gap, Duration: 201 * ms}, es.Edit{})),
		"hidden => error 1: an edit hides 0.201 s .*\nnote.*\n3gpmux -i a.3gp -to 4.799 -snap -for mms a-mms.3gp": kit.Mux(t,
			edited(es.Edit{Duration: 4799 * ms})),
		"edits => error 1: the track has 2 edits.*\nffmpeg .*":           kit.Mux(t, edited(es.Edit{Duration: ms}, es.Edit{MediaTime: 20})),
		"entries => error 1: .*one sample entry.*\n.*brand.*\nffmpeg .*": kit.Mux(t, twoEntries()),
		"two sounds => error 0: .*one audio track.*\n.*brand.*\nnote 2: the remedy leaves out this audio track\n" +
			"3gpmux -i a.3gp:track=1 -i a.3gp:track=3 -for mms a-mms.3gp": kit.Mux(t,
			small(), muted, speech()),
		"EVS => error 1: .*need not play EVS\nextract the EVS, which ffmpeg cannot decode.*": kit.Mux(t, kit.Track(t, "evs_nb_7k2.evs")),
		"MP4 => error 0: .*no brand of the Basic.*'mp42'" + remux:                            as(profile.MP4),
		"fragments => error 0: .*movie fragments.*" + remux:                                  as(profile.Adaptive),
		"a high label => note 1: the stream states level 1.2, and needs less.*": kit.Mux(t,
			video(sps{Profile: 66, Level: 12}, 5, 20)),
		"sound => error 1: .*96000 Hz, where 48000 is the most, and it has 6 channels, where 2 is the most\nffmpeg .*": kit.Mux(t,
			kit.Track(t, "players/aac_96k_6ch.aac")),
		"at the most => ": kit.Mux(t, adts(t, 2)),
		"SBR => note 1: the frames are HE-AAC v2 at 44100 Hz.*sbr":           kit.Mux(t, read(t, kit.HEAAC(20, true))),
		"cut short => error .*\n(?s:.*)3gpmux -recover -i a.3gp a-saved.3gp": kit.Mux(t, speech())[:3000],
	})
}

func read(t *testing.T, stream []byte) *es.Track {
	t.Helper()
	track, _ := kit.Read(t, stream, es.Options{Format: es.AAC})
	return track
}

// adts returns two frames at 48 kHz.
func adts(t *testing.T, channels int) *es.Track {
	t.Helper()
	return read(t, kit.ADTS(3, channels, kit.Counting(1, 9), kit.Counting(1, 9)))
}

func TestVerdictsForAndroid(t *testing.T) {
	const remux = `\n3gpmux -i a.3gp -for android a-android`
	speech := kit.Track(t, "speech.amr")
	at := func(across, down int) sps { return sps{Level: 31, WidthInMbs: across, HeightInMapUnits: down} }
	// The first picture lies before all pictures, and the first frame of sound behind them.
	apart := func(size int) []byte {
		return kit.MuxMovie(t, of(video(sps{}, 50, size), kit.Track(t, "speech.amr")),
			mux.Options{Profile: profile.General, Interleave: mux.Sequential})
	}
	verdicts(t, profile.Android, map[string][]byte{
		"720p => ":    kit.Mux(t, video(at(80, 45), 5, 20), adts(t, 6)),
		"upright => ": kit.Mux(t, video(at(45, 80), 5, 20)),
		"a cut => ":   kit.Mux(t, edited(es.Edit{MediaTime: es.Gap, Duration: time.Second}, es.Edit{MediaTime: 15})),
		"near => ":    apart(10_000),
		"far => error 0: sound and picture of one time lie 500.* kB apart.*" + remux + ".3gp": apart(10_001),
		"large => error 1: .*needs level 3.2: .*1296x720 have 3645 macroblocks, where level 3.1 has 3600\nnote.*\nffmpeg.*": kit.Mux(t,
			video(at(81, 45), 5, 20)),
		"wide => error 1: .*2720x16, where level 3.1 has sides of 2704\nnote.*\nffmpeg.*":      kit.Mux(t, video(at(170, 1), 5, 20)),
		"8 channels => error 1: .*8 channels.*\nffmpeg .*-ac:a:0 2 .*":                         kit.Mux(t, adts(t, 7)),
		"moov last => error 0: 'moov' comes after.*" + remux + ".3gp":                          kit.MovieLast(t, kit.Mux(t, small())),
		"entries => error 1: the track has 2 sample entries.*" + remux + ".mp4":                kit.Mux(t, twoEntries()),
		"with speech => error 1: the track has 2 sample entries.*\nffmpeg .* -a a.3gp -for .*": kit.Mux(t, twoEntries(), speech),
		"VP9 => error 0: 'moov'.*\nnote.*\nffmpeg -i a.3gp -map 0:v:0 -c copy [^:]* .faststart a-android.mp4": kit.MovieLast(t,
			kit.Mux(t, changed(small(), func(t *es.Track) { t.Entries[0].Type = "vp09" }))),
		"deflated => error 0: .*compressed.*(?s:.*)" + remux + ".3gp": kit.Data(t, "players/deflated_moov.mp4"),
		"a call => note 2: .*not this beside track 1":                 kit.Mux(t, speech, new(*speech)),
	})
}

func TestVerdictsForABrowser(t *testing.T) {
	foreign := func(entryType es.FourCC) []byte {
		return kit.Mux(t, changed(small(), func(t *es.Track) { t.Entries[0].Type = entryType }))
	}
	verdicts(t, profile.Browser, map[string][]byte{
		"High => ":                          kit.Mux(t, video(sps{Profile: 100}, 5, 20), kit.Track(t, "players/aac_96k_6ch.aac")),
		"High 10 => ":                       kit.Mux(t, video(sps{Profile: 110}, 5, 20)),
		"text => note 2: .*<track> element": kit.Mux(t, small(), kit.Track(t, "speech.srt")),
		"moov last => note 0: 'moov' comes after.*": kit.MovieLast(t, kit.Mux(t, small())),
		"open GOP => error 1: the track starts in an open GOP.*\nffmpeg .*": kit.Mux(t,
			kit.VideoTrackOf(small().Entries[0], kit.Hex("00000002 6188"))),
		"empty => error 1: all its samples are empty":   kit.Mux(t, kit.VideoTrackOf(small().Entries[0], nil, nil)),
		"H.263 => error .*\nffmpeg .* scale=192:144,.*": kit.Mux(t, kit.Track(t, "clip.263")),
		"FMO => error 1: .*Baseline with slice groups.*\nextract the video, whose slice.*": kit.Mux(t, changed(small(), func(t *es.Track) {
			t.Entries[0] = kit.AVCEntry("avc1", 4, baseline.Unit(), kit.AVCPPS{SliceGroups: func(b *kit.Bits) { b.UE(1, 1) }}.Unit())
		})),
		"VP9 => note 1: a browser may play VP9.*":                                                         foreign("vp09"),
		"ProRes => error 1: .*need not play ProRes.*\nffmpeg .*":                                          foreign("apcn"),
		"encrypted => error 1: the track is encrypted(?s:.*)\n3gpmux -i a.3gp -key @keys.txt a-clear.3gp": kit.Data(t, "released/v2/cenc.3gp"),
	})
	assert.Equal(t, "note 1: a browser may play AVC High 10 at level 1.0, but need not",
		told(t, kit.Mux(t, video(sps{Profile: 110}, 5, 20)), check.Options{For: profile.Browser}))
}

func TestFFmpegEncodesJustTheTracksAtFault(t *testing.T) {
	upright := changed(kit.Track(t, "players/avc_baseline_1080p.264"), func(t *es.Track) { t.SetRotation(90) })
	file := kit.Mux(t, upright, kit.Track(t, "speech.aac"), kit.Track(t, "speech.amr"), kit.Track(t, "speech.srt"))
	const fill = ":async=1:min_hard_comp=0.01:first_pts=0"
	for who, want := range map[profile.Player]string{
		profile.MMS: "-map 0:v:0 -map 0:a:0 -map 0:s:0 -c copy -filter:v:0 scale=82:144,setsar=1,pad=176:144:-1:-1,fps=15 " +
			"-c:v:0 h263 -b:v 56k -maxrate 56k -bufsize 56k -g 45 -map_metadata 0 -movflags +faststart './-a b-mms.3gp'",
		profile.Android: "-map 0:v:0 -map 0:a:0 -map 0:s:0 -c copy -filter:v:0 scale=720:1280,setsar=1 -c:v:0 libx264 " +
			"-pix_fmt yuv420p -profile:v main -level 3.1 -maxrate 3M -bufsize 3M -map_metadata 0 -movflags +faststart " +
			"'./-a b-encoded.mp4' && 3gpmux -i '-a b-encoded.mp4' -i '-a b.3gp:track=3' -for android './-a b-android.3gp'",
		profile.Browser: "-map 0:v:0 -map 0:a:0 -map 0:a:1 -map 0:s:0 -c copy -filter:a:1 aresample=8000" + fill +
			",apad=whole_dur=5.000 -max_error_rate 1 -c:a:1 aac -map_metadata 0 -movflags +faststart './-a b-browser.mp4'",
	} {
		lines := strings.Split(told(t, file, check.Options{For: who, Name: "-a b.3gp"}), "\n")
		assert.Equal(t, "ffmpeg -i './-a b.3gp' "+want, lines[len(lines)-1])
	}
}

func TestNotesOnLevelsAndOldPhones(t *testing.T) {
	for _, c := range []struct {
		name string
		as   profile.Profile
		want string
	}{
		{"players/avc_720p_says_level1.264", profile.Progressive, "AVC states level 1.0, but needs level 3.1: .*3600 macroblocks.*has 99"},
		{"players/mpeg4_720p_says_level1.m4v", profile.Basic, "states level 1, but needs level 6"},
		{"players/h263_4cif.263", profile.Basic4, "Release 4 need not play H.263 beyond level 10, and this needs level 70"},
		{"players/h263_4cif.263", profile.Progressive6, "Release 6 need not play H.263 beyond level 45"},
		{"players/h263_4cif.263", profile.Basic, "^$"},
		{"players/h263_4cif.263", profile.Adaptive, "^$"},
		{"players/mpeg4_advanced_simple.m4v", profile.Basic5, "Advanced Simple, only Simple"},
		{"players/aac_96k_6ch.aac", profile.Basic8, "96000 Hz"},
		{"players/avc_baseline_1080p.264", profile.Basic6, "beyond level 1b, and this needs level 4.0"},
		{"baseline.264", profile.Basic7, "^$"},
		{"speech.awb", profile.Basic4, "^$"},
	} {
		opts := mux.Options{Profile: c.as}
		m := of(kit.Track(t, c.name))
		said := told(t, kit.MuxMovie(t, m, opts), check.Options{})
		assert.Regexp(t, c.want, said)
		assert.NotRegexp(t, "(?m)^(error|warning)", said)
		if !strings.Contains(c.want, "states") {
			plan, err := threegp.NewPlan(t.Context(), "a.3gp", m, threegp.WriteOptions{Options: opts})
			require.NoError(t, err)
			assert.Regexp(t, c.want, strings.Join(plan.Notes(), "\n"))
		}
	}
}

func TestACodecThatAReleaseLacksGetsNoNoteBesideTheProfilesRule(t *testing.T) {
	assert.Empty(t, player.ReleaseNotes(t.Context(), kit.Track(t, "clip.265"), profile.Basic8))
	assert.NotEmpty(t, player.ReleaseNotes(t.Context(), kit.Track(t, "clip.264"), profile.Basic8))
}

// Level 1.1 has 396 macroblocks, and 3000 a second (H.264 Table A-1).
func TestAFrameRateIsHeldAgainstWhatTheLevelHasAtThatSize(t *testing.T) {
	fast := changed(video(baseline, 50, 20), func(t *es.Track) { t.Timescale = 60 })
	assert.Contains(t, told(t, kit.Mux(t, fast), check.Options{For: profile.MMS}), "reaches 60, where level 1.1 has 30.3")
	large := video(sps{Profile: 66, Level: 11, WidthInMbs: 100}, 50, 20)
	assert.NotRegexp(t, `level 1.1 has 3\.3`, told(t, kit.Mux(t, large), check.Options{For: profile.MMS}))
}

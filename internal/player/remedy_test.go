package player_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/check"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func grouped(t *testing.T, frames int, delay time.Duration) *es.Track {
	t.Helper()
	track, _ := kit.Read(t, kit.Data(t, "speech.amr"), es.Options{FramesPerSample: frames})
	track.Delay(delay)
	return track
}

func late(track *es.Track, delay time.Duration) *es.Track {
	track.Delay(delay)
	return track
}

func remedyFor(t *testing.T, who profile.Player, file []byte) string {
	t.Helper()
	lines := strings.Split(told(t, file, check.Options{For: who, Name: "a.3gp"}), "\n")
	return lines[len(lines)-1]
}

func TestFFmpegGetsSpeechThatItDecodesWhole(t *testing.T) {
	const step, rest = "3gpmux -a a.3gp -frames-per-sample 1 ", "a-speech2-browser.3gp && ffmpeg -copyts -i a.3gp -i a-speech2-browser.3gp "
	inFrames := kit.ChangeSamples(grouped(t, 1, 0), func(_ int, s *es.Sample) { s.Duration = 1 })
	inFrames.Timescale = 50
	twoEdits := grouped(t, 1, 0)
	twoEdits.Edits = []es.Edit{{Duration: time.Second}, {MediaTime: 16000, Duration: time.Second}}
	for want, speech := range map[string]*es.Track{
		"^ffmpeg -i a.3gp -map 0:v:0 -map 0:a:0 .*whole_dur=5.250":  grouped(t, 1, 250*time.Millisecond),
		"^" + step + rest + "-map 0:v:0 -map 1:a:0 -c copy -filter": grouped(t, 2, 0),
		"^" + step + rest:                     inFrames,
		"^" + step + "-to 4.99 -snap " + rest: grouped(t, 1, -10*time.Millisecond),
		"^" + step + "-to 2 -snap " + rest:    twoEdits,
	} {
		assert.Regexp(t, want, remedyFor(t, profile.Browser, kit.Mux(t, small(), speech)))
	}
	assert.Regexp(t, "^3gpmux -i a.3gp:track=2 -frames.* -map 0:a:0 -map 1:a:0 .* -disposition:a:1 0 -filter:a:1 ",
		remedyFor(t, profile.Browser, kit.Mux(t, grouped(t, 1, 0), changed(grouped(t, 10, 0), func(t *es.Track) { t.Disabled = true }))))
}

func TestARemedyKeepsTheTracksInStep(t *testing.T) {
	const second = time.Second
	h263 := func(delay time.Duration) *es.Track { return late(kit.Track(t, "clip.263"), delay) }
	for _, c := range []struct {
		who    profile.Player
		tracks []*es.Track
		want   string
	}{
		{profile.Browser, []*es.Track{h263(second), grouped(t, 2, 3*second)},
			"-copyts -itsoffset -1.000 -i a.3gp -itsoffset -1.000 -i a-speech2-browser.3gp .*whole_dur=7.000 "},
		{profile.Browser, []*es.Track{h263(second), kit.Track(t, "speech.srt")}, "^ffmpeg -copyts -i a.3gp "},
		{profile.Browser, []*es.Track{h263(second), kit.Track(t, "speech.aac")}, "^ffmpeg -i a.3gp "},
		{profile.Android, []*es.Track{late(twoEntries(), second), grouped(t, 1, second)}, "^ffmpeg -copyts -i a.3gp .* -a a.3gp "},
		{profile.MMS, []*es.Track{h263(second), grouped(t, 1, 0)}, ",fps=10:start_time=0 "},
		{profile.MMS, []*es.Track{h263(second)}, "-itsoffset -1.000 .*,fps=10 "},
	} {
		assert.Regexp(t, c.want, remedyFor(t, c.who, kit.Mux(t, c.tracks...)))
	}

	file := kit.MuxMovie(t, of(grouped(t, 2, 25*time.Hour)), mux.Options{Profile: profile.Adaptive})
	assert.Contains(t, remedyFor(t, profile.Browser, file), "-copyts -itsoffset -90000.000 -i a.3gp -i a-speech1")
}

func TestPicturesOfAnotherShapeAreFittedIn(t *testing.T) {
	track := kit.Track(t, "baseline.264")
	joined, err := threegp.Join(t.Context(), of(track), of(kit.Track(t, "players/avc_baseline_1080p.264")))
	require.NoError(t, err)
	assert.Contains(t, remedyFor(t, profile.Android, kit.Mux(t, joined.Tracks...)),
		"scale=176:144:force_original_aspect_ratio=decrease:force_divisible_by=2,setsar=1,pad=176:144:-1:-1 ")
}

func TestLongSamplesOfSpeechAreUngroupedForASplit(t *testing.T) {
	for frames, want := range map[int]string{10: "3gpmux -i a.3gp -split", 11: "3gpmux -i a.3gp -frames-per-sample 1 -split"} {
		long, _ := kit.Read(t, slices.Concat([]byte("#!AMR\n"), slices.Repeat(kit.Stored(kit.AMRFrame(7, 0)), 10_000)),
			es.Options{FramesPerSample: frames})
		assert.Contains(t, remedyFor(t, profile.MMS, kit.Mux(t, long)), want)
	}
	_, err := threegp.NewPlan(t.Context(), "a.3gp", of(small(), grouped(t, 15, 280*time.Millisecond)), aim(profile.MMS))
	kit.ErrorMatches(t, "0.280 s late.*; make each frame of speech a sample, as in threegp.GroupFrames=1$", err)
	_, err = threegp.NewPlan(t.Context(), "a.3gp", of(small(), grouped(t, 15, 300*time.Millisecond)), aim(profile.MMS))
	kit.ErrorMatches(t, "0.300 s late.*ffmpeg", err)
}

func TestSpeechBesideAForeignCodecIsEncoded(t *testing.T) {
	foreign := changed(small(), func(t *es.Track) { t.Entries[0].Type = "vp09" })
	file := kit.MovieLast(t, kit.Mux(t, foreign, grouped(t, 1, 0)))
	assert.Regexp(t, "^ffmpeg -i a.3gp -map 0:v:0 -map 0:a:0 -c copy -filter:a:0 [^&]* a-android.mp4$", remedyFor(t, profile.Android, file))
}

func TestAPhoneGetsTheFirstOfTwoSounds(t *testing.T) {
	assert.Equal(t, "3gpmux -i a.3gp:track=1 -for mms a-mms.3gp", remedyFor(t, profile.MMS, kit.Mux(t, grouped(t, 1, 0), grouped(t, 1, 0))))
}

func TestARemedyKeepsAsManyChannelsAsThePlayerHas(t *testing.T) {
	file := kit.Mux(t, kit.Track(t, "players/aac_96k_6ch.aac"))
	assert.NotContains(t, remedyFor(t, profile.Android, file), "-ac:")
	assert.Contains(t, remedyFor(t, profile.MMS, file), "-ac:a:0 1 ")
}

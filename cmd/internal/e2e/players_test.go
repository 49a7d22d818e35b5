package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	cmdkit "github.com/threegp/threegp/cmd/internal/cmdtestkit"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/codec"
	kit "github.com/threegp/threegp/internal/testkit"
)

const (
	picture = "ffmpeg -v error -f lavfi -i testsrc2=d=2:s="
	tone    = " -f lavfi -i sine=d=2:r=44100"
	x264    = " -c:v libx264 -preset ultrafast -g 12 -pix_fmt yuv420p"
	main264 = x264 + " -coder 1 -bf 1"
)

// clip is a file that some lines of the shell make, with the first reason why each kind of player will not take it.
type clip struct{ name, lines, mms, android, browser string }

var clips = []clip{
	{"phone.3gp", "3gpmux -v clip.263 -a speech.amr -t speech.srt phone.3gp", "", "", "need not play H.263"},
	{"plain.mp4", picture + "320x240" + tone + main264 + " -movflags +faststart plain.mp4", "AVC Main", "", ""},
	{"last.mp4", picture + "128x96:r=10" + tone + x264 + " -crf 40 last.mp4", "no brand of the Basic", "'moov' comes after", ""},
	{"it's 10:00.mp4", picture + "128x96" + x264 + ` -pix_fmt yuv444p "./it's 10:00.mp4"`, "High 4:4:4", "High 4:4:4", ""},
	{"ten.mp4", picture + "128x96" + x264 + " -pix_fmt yuv420p10le ten.mp4", "High 10", "High 10", ""},
	{"4cif.3gp", "3gpmux -v h263_4cif.263 4cif.3gp", "704x576 have 1584 macroblocks", "needs level 70", "H.263"},
	{"1080.3gp", "3gpmux -v avc_baseline_1080p.264:rotate=90 1080.3gp", "needs level 4.0", "needs level 4.0", ""},
	{"asp.3gp", "3gpmux -v mpeg4_advanced_simple.m4v -a speech.aac asp.3gp", "Advanced Simple", "Advanced Simple", "MPEG-4 Visual"},
	{"hevc.3gp", "3gpmux -v clip.265 -a speech.aac hevc.3gp", "HEVC", "", "HEVC"},
	{"96k.3gp", "3gpmux -a aac_96k_6ch.aac 96k.3gp", "96000 Hz", "96000 Hz", ""},
	{"main.3gp", "3gpmux -a aac_main.aac main.3gp", "AAC Main", "AAC Main", ""},
	{"ten.3gp", "3gpmux -v clip.264 -a speech.amr:frames-per-sample=10 ten.3gp", "AVC High", "AVC High", "AMR"},
	{"flac.mp4", "ffmpeg -v error" + tone + " -c:a flac -strict -2 flac.mp4", "FLAC", "'moov' comes after", ""},
	{"open.mp4", picture + "128x96 -pix_fmt yuv420p -x264-params open-gop=1:keyint=25:scenecut=0:b-adapt=0:bframes=3 f.mp4 && " +
		"3gpmux -i f.mp4 -from 1.1 open.mp4", "AVC High", "AVC High", "open GOP"},
	{"speech.3gp", "3gpmux -v baseline.264 -a speech.amr speech.3gp", "", "", "AMR"},
	{"two.3gp", "3gpmux -v clip.263 -a speech.amr -a speech.awb -m cvo.csv two.3gp", "references", "", "H.263"},
	{"cut.3gp", "3gpmux -v clip.263 -a speech.amr -from 1.5 -to 4 cut.3gp", "an edit hides", "", "H.263"},
	{"late.3gp", "3gpmux -v baseline.264:fps=15 -a speech.aac:delay=1s late.3gp", "starts the track 1.000 s late", "", ""},
	{"trim.3gp", "3gpmux -v baseline.264:fps=15 -from 0.5 -to 1.5 trim.3gp", "an edit hides", "", ""},
	{"edits.3gp", "3gpmux -v clip.264:edits=0/0.6,3.5/0.6 edits.3gp", "AVC High", "AVC High", "2 edits"},
	{"sets.3gp", picture + "128x96" + x264 + " a.mp4 && " + picture + "96x64" + main264 + " b.mp4 && 3gpmux -join -i a.mp4 -i b.mp4 sets.3gp",
		"AVC Main", "2 sample entries", "2 sample entries"},
	{"rates.3gp", "ffmpeg -v error" + tone + " -ar 16000 c.mp4" + tone + " -ar 48000 d.mp4 && 3gpmux -join -i c.mp4 -i d.mp4 rates.3gp",
		"one sample entry", "2 sample entries", "2 sample entries"},
	{"parts.3gp", "3gpmux -v baseline.264:fps=15 -a speech.aac -profile 3gh9 parts.3gp", "movie fragments", "", ""},
}

// unasked stands for a verdict that a short clip already has, and whose remedy takes seconds for a long one.
const unasked = "?"

// heavyClips are too long or too large to play in a browser in a test.
var heavyClips = []clip{
	{"long.3gp", "3gpmux -join $(yes -- '-v clip.263' | head -12) long.3gp", "a message has room for 300", "", unasked},
	{"longer.3gp", "3gpmux -join $(yes -- '-v clip.264' | head -12) longer.3gp", "AVC High", unasked, ""},
	{"apart.3gp", picture + "640x480,noise=alls=20:allf=t" + tone + x264 + " -b:v 8M -maxrate 8M -bufsize 4M e.mp4 && " +
		"3gpmux -i e.mp4 -profile 3gg9 -interleave 0 apart.3gp", "needs level 3.0", "MB apart", ""},
}

func newUserWithClips(t *testing.T, all []clip) *user {
	t.Helper()
	kit.Need(t, "ffmpeg", "sh")
	u := newUserWith(t, "players", "clip.263", "clip.264", "clip.265", "baseline.264", "speech.amr", "speech.awb", "speech.aac",
		"speech.srt", "cvo.csv")
	for _, c := range all {
		u.run("sh -c", c.lines)
	}
	return u
}

// verdict returns the reasons why a player will not take a file, and their remedy.
func (u *user) verdict(player, name string) (reasons, remedy string) {
	u.Helper()
	out := u.try("3gpdemux -check -json -for "+player, name)
	for _, f := range u.results(out)[0].Findings {
		if f.Severity == "error" {
			assert.NotEmpty(u, f.Source, name)
			reasons, remedy = reasons+f.Message+"\n", f.Remedy
		}
	}
	assert.Equal(u, min(len(reasons), 1), out.code, name)
	return reasons, remedy
}

// mend runs a remedy, and returns the files that its last command has made.
func (u *user) mend(remedy string) (made []string) {
	u.Helper()
	for _, command := range strings.Split(remedy, " && ") {
		before := u.files()
		u.run("sh -c", command)
		made = slices.DeleteFunc(u.files(), func(name string) bool { return slices.Contains(before, name) })
	}
	require.NotEmpty(u, made, remedy)
	return made
}

func TestEachRemedyMakesAFileThatPlays(t *testing.T) {
	for _, c := range slices.Concat(clips, heavyClips) {
		t.Run(c.name, func(t *testing.T) {
			u := newUserWithClips(t, []clip{c})
			for player, want := range map[string]string{"mms": c.mms, "android": c.android, "browser": c.browser} {
				if want == unasked {
					continue
				}
				reasons, remedy := u.verdict(player, c.name)
				if want == "" {
					assert.Empty(t, reasons, player)
					continue
				}
				require.Contains(t, reasons, want, player)
				var length float64
				for _, name := range u.mend(remedy) {
					left, _ := u.verdict(player, name)
					assert.Empty(t, left, remedy)
					length += u.info(name).Duration
				}
				if !strings.Contains(remedy, "-snap") {
					assert.InDelta(t, u.info(c.name).Duration, length, 0.3, remedy)
				}
			}
		})
	}
}

func TestTheRemedyOfARefusalIsAnInputThatIsTaken(t *testing.T) {
	u := newUserWithClips(t, clips[:2])
	u.run("3gpmux -a speech.amr:group=0 -a speech.awb:group=0:delay=3s sides.3gp")
	for _, c := range []struct{ inputs, flags string }{
		{"-i plain.mp4", "-for mms"}, {"-i phone.3gp", "-profile mp4"}, {"-v clip.264 -a speech.awb", "-for browser"},
		{"-i sides.3gp -from 6", "-for browser"},
	} {
		out := u.try("3gpmux " + c.inputs + " " + c.flags + " -f out.3gp")
		require.Equal(t, 1, out.code)
		if strings.Contains(out.stderr, "write it as one file, whole.3gp, without -for") {
			u.run("3gpmux -f " + c.inputs + " whole.3gp")
		}
		made := u.mend(regexp.MustCompile("ffmpeg -i .*").FindString(out.stderr))
		u.run("3gpmux " + c.flags + " -f out.3gp -i " + made[0])
		assert.Len(t, u.tracks("out.3gp"), len(u.tracks(made[0])))
		require.NoError(t, os.Remove(u.path(made[0])))
	}
}

// A verdict does not hear that frames are missing, so this listens to the result.
func TestARemedyKeepsEachFrameOfSpeechInItsPlace(t *testing.T) {
	u := newUserWithClips(t, nil)
	cases := []struct {
		inputs string
		want   []float64
	}{
		{"-a beeps.amr", []float64{0.7, 1.7, 2.7}},
		{"-a beeps.amr:frames-per-sample=15", []float64{0.7, 1.7, 2.7}},
		{"-v baseline.264 -a beeps.amr:frames-per-sample=10:delay=400ms", []float64{1.1, 2.1, 3.1}},
		{"-v baseline.264:delay=1s -a beeps.amr:frames-per-sample=10:delay=1s -t speech.srt", []float64{1.7, 2.7, 3.7}},
		{"-a beeps.amr -from 0.51", []float64{0.19, 1.19, 2.19}},
		{"-a beeps.amr:edits=1.5/0.5,gap/1,0.6/0.4", []float64{0.2, 1.6}},
	}
	var results []string
	for i, c := range cases {
		name := fmt.Sprint(i, ".3gp")
		u.run("3gpmux "+c.inputs, name)
		_, remedy := u.verdict("browser", name)
		results = append(results, u.mend(remedy)[0])
	}
	for i, heard := range u.beeps("", results...) {
		require.Len(t, heard, len(cases[i].want), "%s: %v", cases[i].inputs, heard)
		assert.InDeltaSlice(t, cases[i].want, heard, 0.06, cases[i].inputs)
	}
}

// playerPage plays each file, and tells whether all its tracks were decoded for as long as it lasts.
const playerPage = `<!doctype html><body><script>
const play = ({Name: name, Length: length, HasVideo: hasVideo, HasSound: hasSound}) => new Promise(report => {
  const video = document.body.appendChild(document.createElement("video"));
  video.onerror = () => report(false);
  video.onended = () => report(Math.abs(video.currentTime - length) < 0.25 &&
    hasVideo == video.getVideoPlaybackQuality().totalVideoFrames > 0 && hasSound == video.webkitAudioDecodedByteCount > 0);
  video.muted = true;
  video.src = "./" + encodeURIComponent(name);
  video.playbackRate = 4;
  video.play().catch(() => {});
}).then(plays => plays ? "" : name + "\n");
(async () => {
  const files = FILES, failed = ["done\n"];
  while (files.length) failed.push(...await Promise.all(files.splice(0, 5).map(play)));
  fetch("/report", {method: "POST", body: failed.join("")});
})();
</script>`

func TestChromiumConfirmsTheVerdicts(t *testing.T) {
	needBrowser(t)
	u := newUserWithClips(t, clips)
	type file struct {
		Name               string
		Length             float64
		HasVideo, HasSound bool
	}
	var files []file
	add := func(name string) {
		info := u.info(name)
		has := func(kind string) bool {
			return slices.ContainsFunc(info.Tracks, func(track cmdkit.TrackResult) bool { return track.Kind == kind })
		}
		files = append(files, file{name, info.Duration, has("video"), has("audio")})
	}
	refused := "done\n"
	for _, c := range clips {
		add(c.name)
		if reasons, remedy := u.verdict("browser", c.name); reasons != "" {
			refused += c.name + "\n"
			add(u.mend(remedy)[0])
		}
	}
	list, err := json.Marshal(files)
	require.NoError(t, err)
	u.write("index.html", []byte(strings.Replace(playerPage, "FILES", string(list), 1)))
	assert.Equal(t, refused, u.report())
}

func TestAnMP4FileShowsThePicturesOfEachPart(t *testing.T) {
	kit.Need(t, "ffmpeg")
	for name, encoder := range map[string]string{
		"AVC": x264 + " -x264-params aud=1", "HEVC": " -c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=12:open-gop=0",
		"MPEG-4": " -c:v mpeg4",
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.run(picture + "128x96" + encoder + " a.mp4")
			u.run(picture + "160x64" + encoder + " b.mp4")
			checksums := func(name string) []string {
				out := u.run("ffmpeg -v error -xerror -i " + name + " -fps_mode passthrough -noautoscale -f framecrc -")
				return regexp.MustCompile(`0x[0-9a-f]{8}`).FindAllString(out.stdout, -1)
			}
			assert.NotContains(t, u.run("3gpmux -join -i a.mp4 -i b.mp4 -i a.mp4 -profile mp4 all.mp4").stderr, "note")
			assert.Equal(t, slices.Concat(checksums("a.mp4"), checksums("b.mp4"), checksums("a.mp4")), checksums("all.mp4"))
			assert.Len(t, u.tracks("all.mp4")[0].Entries, 1)
			assert.NotContains(t, u.run("3gpdemux -strict -check -profile mp4 all.mp4").stdout, "warning:")
			for _, scheme := range []string{"cenc", "cbcs"} {
				const key = " -key 00112233445566778899aabbccddeeff:0f1e2d3c4b5a69788796a5b4c3d2e1f0"
				u.run("3gpmux -f -join -i a.mp4 -i b.mp4 -i a.mp4 -profile mp4 locked.mp4 -encrypt " + scheme + key)
				u.run("3gpmux -f -i locked.mp4 -profile mp4 open.mp4" + key)
				assert.Equal(t, checksums("all.mp4"), checksums("open.mp4"))
			}
		})
	}
}

// Both encoders state the lowest level that their settings allow.
func TestTheLevelsAreThoseOfX264AndX265(t *testing.T) {
	kit.Need(t, "ffmpeg")
	u := newUser(t)
	for _, shape := range strings.Fields("176x144:r=15 176x144:r=30 352x288:r=15 352x288:r=30 352x576:r=25 720x576:r=12 720x576:r=25 " +
		"1280x720:r=30 1280x720:r=60 1920x1080:r=30 1920x1080:r=60 2560x1440:r=30") {
		u.run("ffmpeg -v error -y -f lavfi -i color=s=" + shape + " -map 0 -map 0 -frames:v 3 -preset ultrafast -bf 0 " +
			"-c:0 libx264 -c:1 libx265 -x265-params:1 log-level=none a.mp4")
		tracks := u.tracks("a.mp4")
		require.Len(t, tracks, 2)
		for _, track := range tracks {
			format, err := formats.Of(track)
			require.NoError(t, err)
			needs, err := codec.Of(format).Needs(t.Context(), track)
			require.NoError(t, err)
			assert.Equal(t, needs[0].Stated, needs[0].Lowest(codec.LoadOf(track)), "%s in %s", shape, format.Name)
		}
	}
}

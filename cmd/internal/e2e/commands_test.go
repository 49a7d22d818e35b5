package e2e

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

func TestTheJobOfTheReadme(t *testing.T) {
	u := newUser(t, "speech.amr", "clip.264")
	out := u.run("3gpmux -a speech.amr -v clip.264 -profile 3gr9 out.3gp")
	assert.Empty(t, out.stdout)
	assert.Regexp(t, `(?s)brands 3gr9 3gp9 isom.*1 video +AVC.*5.000 s.*kbit/s.*2 audio +AMR`, out.stderr)
	assert.Empty(t, u.run("3gpdemux out.3gp -q").stderr)
	u.same("speech.amr", "out.amr")

	u.run("3gpmux again.3gp --profile=PROGRESSIVE --i out.amr -i out.264")
	u.same("out.3gp", "again.3gp")
	info := u.info("out.3gp")
	assert.Equal(t, []trackResult{
		{ID: 1, Kind: "video", Codec: "avc1.64000B", Samples: 125, KeyFrames: 5, Duration: 5, Language: "und", Enabled: true},
		{ID: 2, Kind: "audio", Codec: "samr", Samples: 250, Channels: 1, Duration: 5, Language: "und", Enabled: true},
	}, info.Tracks)
	assert.Equal(t, []string{"3gr9", `video/3gpp; codecs="avc1.64000B, samr"`}, []string{info.MajorBrand, info.MIME})
	assert.InDelta(t, 5, info.Duration, 0)
}

func TestPipesAndOddNames(t *testing.T) {
	u := newUser(t, "speech.amr")
	u.run("3gpmux -a speech.amr file.3gp")
	u.stdin = u.read("speech.amr")
	assert.Equal(t, string(u.read("file.3gp")), u.run("3gpmux -a - -").stdout)
	u.stdin = u.read("file.3gp")
	assert.Equal(t, string(u.read("speech.amr")), u.run("3gpdemux -a - -").stdout)
	for _, name := range []string{"help", "h", "Grüße, 12:30 a=b.AMR", " padded "} {
		u.write(name, u.read("speech.amr"))
		u.run("3gpmux -f odd.3gp -a", name)
		u.same("file.3gp", "odd.3gp")
	}
	u.run("3gpmux -a speech.amr -f help")
	u.run("3gpmux -a speech.amr -- -dash.3gp")
	u.run("3gpdemux -- help -dash.3gp")
	u.same("help.amr", "-dash.amr")
}

func TestBadInputGetsOneLineAndLeavesNothing(t *testing.T) {
	u := newUser(t, "speech.amr", "clip.264", "speech.srt", "phone.mp4")
	speech := u.read("speech.amr")
	u.write("empty.amr", nil)
	u.write("chat.amr", []byte("\x02#!SILK_V3 and so on"))
	u.write("bare.amr", speech[6:])
	u.write("damaged.amr", slices.Concat(speech[:102], []byte{0x64}, speech[102:]))
	u.write("cut.amr", speech[:110])
	u.write("raw.3gp", speech)
	u.write("opus.mp4", kit.Rename(t, u.read("phone.mp4"), kit.Table2+"/stsd/mp4a", "Opus"))
	u.write("locked.mp4", kit.Rename(t, u.read("phone.mp4"), kit.Table2+"/stsd/mp4a", "enca"))
	u.write("short.txt", []byte("0\n40\n"))
	u.write("job.json", []byte(`{"tracks":[{"file":"speech.amr","tongue":"de"}]}`))
	for line, pattern := range map[string]string{
		"3gpmux -a empty.amr o.3gp":                       "empty.amr: the file is empty",
		"3gpmux -a chat.amr o.3gp":                        "SILK.*encoded first",
		"3gpmux -a clip.264 o.3gp":                        "video.*-v",
		"3gpmux -v speech.amr o.3gp":                      "audio.*-a",
		"3gpmux -a bare.amr o.3gp":                        "FILE:format=amr",
		"3gpmux -a damaged.amr o.3gp":                     "damaged.amr: byte 102: .*-recover",
		"3gpmux -strict -a cut.amr o.3gp":                 "cut short.*-strict",
		"3gpmux -a gone.amr o.3gp":                        "gone.amr: cannot open",
		"3gpmux -a speech.amr gone/o.3gp":                 "gone/o.3gp: cannot create",
		"3gpmux -a speech.amr raw.3gp":                    "exists.*-f",
		"3gpmux -f -a speech.amr ./speech.amr":            "never replaced",
		"3gpmux -a speech.amr:fps=25 o.3gp":               "fps is for raw or rescued video",
		"3gpmux -a speech.amr:delay=-6s o.3gp":            "nothing of the track",
		"3gpmux -v clip.264:timestamps=short.txt o.3gp":   "2 times.*125 pictures",
		"3gpmux -max-size 3kB -a speech.amr o.3gp":        "more than.*audio track 1",
		"3gpmux -profile 3gp4 -v clip.264 o.3gp":          "clause 5.5.*3gp9",
		"3gpmux -i opus.mp4 o.3gp":                        "Opus.*does not allow",
		"3gpmux -i locked.mp4 o.3gp":                      "encrypted",
		"3gpmux -t phone.mp4 o.3gp":                       "no text track",
		"3gpmux -i phone.mp4:track=9 o.3gp":               "no track 9.*video track 1, audio track 2",
		"3gpmux -job job.json o.3gp":                      "job.json.*tongue",
		"3gpmux -a speech.amr -meta thumbnail=cut.amr o":  "no JPEG",
		"3gpmux -max-size 3kB -i phone.mp4 dash/show.mpd": "more than",
		"3gpdemux raw.3gp":                                "raw AMR",
		"3gpdemux -o new -t x.srt phone.mp4":              "no text track",
		"3gpdemux -track 2 locked.mp4":                    "encrypted",
		"3gpdemux -f -v phone.mp4 phone.mp4":              "never replaced",
		"3gpdemux -v x -a x phone.mp4":                    "two outputs",
	} {
		u.refused(1, pattern, line)
	}
	for line, pattern := range map[string]string{
		"3gpmux": "no input", "3gpdemux": "no input", "3gpmux -a speech.amr": "no output", "3gpmux -a": "needs a value",
		"3gpmux -profile 3gx9 -a speech.amr o.3gp":  "3gr9.*3gp4",
		"3gpmux -frobnicate -a speech.amr o.3gp":    "unknown flag -frobnicate; the nearest is -",
		"3gpmux -a speech.amr:lang=english o.3gp":   "ISO 639",
		"3gpmux -interleave 2s -a speech.amr o.3gp": "5.4.5",
		"3gpmux -meta stars=6 -a speech.amr o.3gp":  "1 to 5",
		"3gpmux -json -a speech.amr -":              "standard output",
		"3gpdemux -profile 3gp4 phone.mp4":          "-check",
	} {
		u.refused(2, pattern, line)
	}
	u.refused(1, "damaged", "3gpmux -f -a damaged.amr raw.3gp")
	u.same("raw.3gp", "speech.amr")
	assert.Contains(t, u.run("3gpmux -q -a cut.amr o.3gp").stderr, "warning")
	u.run("3gpmux -f -sync -a bare.amr:format=amr o.3gp")
	assert.Regexp(t, "warning.*skipped audio track 2.*Opus", u.run("3gpdemux opus.mp4").stderr)
}

func TestManifestRebuildsTheSameFile(t *testing.T) {
	u := newUser(t, "clip.264", "clip.265", "clip.263", "clip.m4v", "speech.amr", "speech.aac", "evs_2ch_assembled.evs",
		"wbplus_switch_amrwb.wbp",
		"speech.srt", "cvo.csv", "location.csv", "orientation.csv", "thumbnail.jpg", "phone.mp4")
	u.write("tag.id3", kit.Hex("'ID3' 0300 00 0000000C 'TIT2' 00000002 0000 00 'x'"))
	u.write("a.192", slices.Repeat(kit.G192(true, 488), 50))
	times := "# timestamp format v2\n"
	for i := range 50 {
		times += fmt.Sprintln(40*i + i*i%17)
	}
	u.write("times.txt", []byte(times))
	for i, line := range []string{
		"-v clip.264:delay=500ms:rotate=90:lang=de -a speech.amr:frames-per-sample=5:delay=-120ms -t speech.srt:delay=1s -profile 3gp9",
		"-v clip.265:timestamps=times.txt -a a.192:ivas-format=sba2:ivas-version=fl-18.4:rate=32000 -date 2009-07-14T10:30:00Z",
		"-v clip.263:fps=12.5 -v clip.m4v:enabled=true -a speech.aac:lang=en:group=7 -a evs_2ch_assembled.evs:group=7 -profile 3gg9 " +
			"-switch-group 0",
		"-v clip.264:fps=29.97 -a wbplus_switch_amrwb.wbp:rate=16000:delay=250ms -t speech.srt -profile 3gh9",
		"-v clip.264:edits=gap/1s,hold/0s/1s,2s/1s:matrix=-65536,0,0,0,65536,0,0,0,1073741824 -m cvo.csv -m location.csv:delay=-1s " +
			"-m orientation.csv:last-duration=9s",
		"-a speech.amr:meta.title=Left:meta.thumbnail=thumbnail.jpg:enabled=false -a speech.amr -meta title=a,b=c -meta " +
			"title@deu=Titel -meta id3=tag.id3" +
			" -meta thumbnail=thumbnail.jpg -meta location=-1.5,2,3 -meta location.name=Here -meta rating=BBFC/PG/x -meta " +
			"keywords=a,b -meta stars=4.5",
	} {
		u.run("3gpmux -f source.3gp " + line)
		folder := fmt.Sprint("parts", i)
		assert.Empty(t, u.run("3gpdemux -q -manifest source.3gp -o", folder).stderr, line)
		u.write(folder+"/source.json",
			append([]byte("\uFEFF"), bytes.ReplaceAll(u.read(folder+"/source.json"), []byte("\n"), []byte("\r\n"))...))
		assert.Empty(t, u.run("3gpmux -q -job", folder+"/source.json").stderr, line)
		u.same("source.3gp", folder+"/source.3gp")
		assert.Equal(t, i == 1, slices.ContainsFunc(u.files(), func(name string) bool {
			return strings.HasPrefix(name, folder) && strings.HasSuffix(name, ".txt")
		}))

		u.run("3gpmux -f -i source.3gp remuxed.3gp -profile", u.info("source.3gp").MajorBrand)
		before := u.info("source.3gp")
		after := u.info("remuxed.3gp")
		assert.Equal(t, before, after, line)
		u.run("3gpdemux -check -strict source.3gp remuxed.3gp")
	}
}

func TestRemux(t *testing.T) {
	u := newUser(t, "phone.mp4", "speech.amr", "speech.awb", "speech.srt")
	u.run("3gpmux -i phone.mp4 -t speech.srt -meta location=48.8584,2.2945 out.3gp")
	source := kit.Open(t, u.read("phone.mp4"))
	remuxed := kit.Open(t, u.read("out.3gp"))
	for i, track := range source.Tracks {
		assert.Equal(t, kit.Samples(t, track), kit.Samples(t, remuxed.Tracks[i]))
		assert.Equal(t, kit.Times(track), kit.Times(remuxed.Tracks[i]))
	}
	assert.Equal(t, []string{"deu", "2009-07-14 10:30:00 +0000 UTC"}, []string{remuxed.Tracks[1].Language, remuxed.Created.String()})
	assert.Equal(t, 90, remuxed.Tracks[0].Rotation())
	assert.Equal(t, map[string]string{"title": "Harbour", "year": "2009", "location": "48.8584,2.2945"}, u.info("out.3gp").Meta)

	u.run("3gpmux -i out.3gp -meta location= stripped.3gp")
	assert.NotContains(t, string(u.read("stripped.3gp")), "loci")

	u.run("3gpmux -v phone.mp4 -a speech.amr:lang=en -a speech.awb:lang=de -profile general both.3gp")
	tracks := u.info("both.3gp").Tracks
	assert.Equal(t, []bool{true, true, false, true},
		[]bool{tracks[0].Group == 0, tracks[1].Enabled, tracks[2].Enabled, tracks[1].Group == tracks[2].Group})
	u.run("3gpmux -i both.3gp:track=1 -i both.3gp:track=3 -profile 3gp9 german.3gp")
	assert.Equal(t, trackResult{ID: 2, Kind: "audio", Codec: "sawb", Samples: 250, Channels: 1, Duration: 5, Language: "deu", Enabled: true},
		u.info("german.3gp").Tracks[1])
}

func TestChoiceOfTracksAndForms(t *testing.T) {
	u := newUser(t, "evs_io_12k65_dtx.192", "evs_nb_7k2.evs", "speech.srt")
	u.run("3gpmux -a evs_io_12k65_dtx.192 -a evs_nb_7k2.evs -t speech.srt a.3gp")
	u.run("3gpdemux -o all a.3gp")
	u.same("all/a.2.evs", "evs_nb_7k2.evs")
	u.same("all/a.srt", "speech.srt")
	u.run("3gpdemux -a x.192 -t x.vtt a.3gp")
	u.same("x.192", "evs_io_12k65_dtx.192")
	assert.True(t, bytes.HasPrefix(u.read("x.vtt"), []byte("WEBVTT\n\n00:00:00.200 --> 00:00:01.900\n")))
	u.run("3gpdemux -track 2 a.3gp")
	u.same("a.evs", "evs_nb_7k2.evs")
}

func TestDescribingKeepsTextAsText(t *testing.T) {
	u := newUser(t, "clip.263", "speech.amr")
	u.run("3gpmux -v clip.263 -a speech.amr a.3gp -meta", "title=<script>&\x1b[2J\u009b\u202e")
	assert.Equal(t, "video/3gpp; codecs=\"s263.0.10, samr\"\n", u.run("3gpdemux -mime a.3gp").stdout)
	for _, flags := range []string{"-info", "-boxes", "-info -json", "-boxes -json", "-plot -"} {
		out := u.run("3gpdemux a.3gp " + flags).stdout
		assert.Contains(t, out, "script")
		assert.False(t, strings.ContainsAny(out, "\x1b\u009b\u202e"), flags)
	}
	assert.Regexp(t, `damr +offset=\d+ size=17 vendor=3gpm decoder_version=0 mode_set=0x8180 mode_change_period=0 frames_per_sample=1`,
		u.run("3gpdemux -boxes a.3gp").stdout)

	u.run("3gpdemux -plot a.svg a.3gp")
	var picture struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal(u.read("a.svg"), &picture))
	assert.Contains(t, picture.Texts[0], "<script>&")
	assert.Contains(t, picture.Texts, "time (s)")
}

func TestCheckAndRescue(t *testing.T) {
	u := newUser(t, "clip.263", "speech.amr")
	u.run("3gpmux -v clip.263 -a speech.amr a.3gp")
	file := u.read("a.3gp")
	u.write("old.3gp", kit.Replace(t, file, kit.Table2+"/stsd/samr/damr"))
	out := u.try("3gpdemux -check old.3gp")
	assert.Equal(t, 1, out.code)
	assert.Regexp(t, `error: clause 6.7: byte \d+, track 2: .*remux`, out.stdout)
	report := u.results(u.try("3gpdemux -check -json old.3gp"))[0]
	assert.Equal(t, []string{"error", "6.7"}, []string{report.Findings[0].Severity, report.Findings[0].Clause})
	assert.False(t, report.OK)
	assert.Contains(t, u.run("3gpdemux -check -json a.3gp").stdout, `"findings":[]`)

	u.write("cut.3gp", file[:len(file)/2])
	u.refused(1, "-recover", "3gpdemux cut.3gp")
	u.refused(1, "-recover", "3gpmux -i cut.3gp saved.3gp")
	assert.Contains(t, u.run("3gpdemux -boxes cut.3gp").stdout, "'mdat' is cut short")
	assert.Regexp(t, `saved \d+ samples.*lost \d+`, u.run("3gpdemux -recover -o saved cut.3gp").stderr)
	assert.True(t, bytes.HasPrefix(u.read("clip.263"), u.read("saved/cut.263")))
	u.run("3gpmux -recover -i cut.3gp saved.3gp")
	u.run("3gpdemux -check saved.3gp")
}

func TestHelpStartsWithExamplesAndTheManualHasEveryFlag(t *testing.T) {
	u := newUser(t)
	pages, err := filepath.Glob(kit.Root() + "/docs/*.md")
	require.NoError(t, err)
	var manual string
	for _, page := range pages {
		manual += string(kit.ReadFile(t, page))
	}
	for _, name := range []string{"3gpmux", "3gpdemux"} {
		assert.LessOrEqual(t, strings.Count(u.run(name+" -h").stdout, "\n"), 24)
		help := u.run(name + " -help").stdout
		assert.Equal(t, "Examples:", strings.Split(help, "\n")[2])
		assert.Regexp(t, "^"+name+` \S+\n$`, u.run(name+" -version").stdout)
		generated := strings.ReplaceAll(u.run(name+" -man").stdout, `\-`, "-")
		for line := range strings.Lines(help) {
			if flag, isFlag := strings.CutPrefix(line, "  -"); isFlag {
				flag = strings.Fields(flag)[0]
				assert.True(t, regexp.MustCompile("`-?"+flag+"[` =]").MatchString(manual), flag)
				assert.Contains(t, generated, "-"+flag+`\fR`)
			}
		}
	}
}

func TestCompletionInEachShell(t *testing.T) {
	kit.Need(t, "bash", "zsh", "fish")
	u := newUser(t)
	for _, shell := range []string{"bash", "zsh", "fish"} {
		u.write(shell, []byte(u.run("3gpmux -completion "+shell).stdout))
	}
	assert.Equal(t, "3gr9 3gr6\n",
		u.run("bash -c", `. ./bash; COMP_WORDS=(3gpmux -profile 3gr); COMP_CWORD=2; _3gpmux; echo "${COMPREPLY[@]}"`).stdout)
	assert.Contains(t, u.run("fish --no-config -c", "source fish; complete -C '3gpmux -inter'").stdout, "-interleave")
	assert.Contains(t, u.run("zsh -fc", `_arguments() { print -rl -- "$@" }; source ./zsh`).stdout, "*-rotate[")
}

package job_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	cmdkit "github.com/threegp/threegp/cmd/internal/cmdtestkit"
	kit "github.com/threegp/threegp/internal/testkit"
)

func writeTimes(u *cmdkit.User, name string, times []time.Duration) {
	var text []byte
	for _, at := range times {
		text = fmt.Appendf(text, "%f\n", float64(at)/float64(ms))
	}
	u.Write(name, text)
}

// withThreePictures has three.264, the start of a.264.
func withThreePictures(t *testing.T) *cmdkit.User {
	u := cmdkit.NewUser(t)
	stream := cmdkit.Input(t, "a.264")
	u.Write("three.264", stream[:bytes.Index(stream, cmdkit.Pictures()[3][4:])-4])
	return u
}

func TestTimestampsAreReadAsPeopleSaveThem(t *testing.T) {
	u := withThreePictures(t)
	cmdkit.Each(u, map[string]string{
		"mkvmerge":           "# timestamp format v2\n0\n33.5\n1500\n",
		"version 4":          "# timestamp format v4\n0\n33.5\n1500\n",
		"no header":          "0 # the first\n33.5\n# in format v1, this would differ\n1500",
		"a decimal comma":    "\uFEFF# timecode format v2\r\n\r\n0,0\r\n 33,500 # late\r\n1500.000",
		"a spreadsheet":      "\uFEFF\"0\";\n\u00A033.5\t\n1500;;\n",
		"UTF-16 with CR":     "\xFF\xFE0\x00\r\x003\x003\x00.\x005\x00\r\x001\x005\x000\x000\x00",
		"a comment in Latin": "# caf\xE9\n0\n33.5\n1500\n",
	}, func(u *cmdkit.User, _, text string) {
		u.WriteText("t.txt", text)
		assert.Equal(u, []time.Duration{0, 33500 * time.Microsecond, 1500 * ms},
			kit.Times(muxed(u, "-v three.264:timestamps=t.txt")[0]))
	})
}

func TestOneMoreTimestampIsTheEnd(t *testing.T) {
	u := withThreePictures(t)
	u.WriteText("t.txt", "0\n40\n100\n700\n")
	assert.Equal(t, 700*ms, muxed(u, "-v three.264 -timestamps t.txt")[0].End())
}

func TestBrokenTimestampsAreRefusedWithTheirLine(t *testing.T) {
	u := withThreePictures(t)
	cmdkit.Each(u, map[string]string{
		"0\n4O\n":                            `t.txt: line 2: "4O" is no time; give milliseconds`,
		"960\n1,000\n":                       `t.txt: line 2: in "1,000", the mark may part thousands or decimals`,
		"0\n100.1\n1.000\n":                  "line 3: .*thousands",
		"# Timestamp Format V1\nassume 25\n": `t.txt: line 1: this version of the format is not read.*timestamp format v2`,
		"0\n40\n":                            "three.264: .*2 times.*3 pictures",
		"":                                   "three.264: .*0 times.*3 pictures",
	}, func(u *cmdkit.User, text, want string) {
		u.WriteText("t.txt", text)
		u.Fails("3gpmux -v three.264:timestamps=t.txt o.3gp", want)
	})
	u.Fails("3gpmux -v three.264:timestamps=gone.txt o.3gp", "^3gpmux: gone.txt: cannot open")
}

func TestAMarkThatPartsDecimalsIsNoSlip(t *testing.T) {
	u := withThreePictures(t)
	u.WriteText("t.txt", "1,000\n2,500\n100,000\n")
	assert.Equal(t, []time.Duration{ms, 2500 * time.Microsecond, 100 * ms},
		kit.Times(muxed(u, "-v three.264:timestamps=t.txt")[0]))
}

func TestTimestampsInAnotherUnitGetAWarning(t *testing.T) {
	u := withThreePictures(t)
	cmdkit.Each(u, map[string]string{
		"0 0.04 0.08":   "^three.264: the timestamps give 25000 samples a second; .*multiply seconds by 1000",
		"5 5.9 6.98":    "give 1010 samples a second",
		"5 6 7":         "",
		"5 10005 20005": "",
		"0 10001 20002": "put the samples 10s apart",
		"0 40000 80000": "^three.264: the timestamps put the samples 40s apart; .*divide microseconds by 1000",
	}, func(u *cmdkit.User, times, warning string) {
		u.WriteText("t.txt", strings.ReplaceAll(times, " ", "\n"))
		muxed(u, "-v three.264:timestamps=t.txt", cmdkit.Optional(warning)...)
	})
}

func TestTwoTimestampsAreEnoughToTellTheUnit(t *testing.T) {
	u := cmdkit.NewUser(t)
	u.Write("two.amr", cmdkit.Speech(cmdkit.Frames()[:2]...))
	u.WriteText("t.txt", "0\n20000\n")
	muxed(u, "-a two.amr:timestamps=t.txt", "20s apart")
}

func TestTimestampsFitSoundOnlyIfNamedForIt(t *testing.T) {
	u := withThreePictures(t)
	u.Write("three.amr", cmdkit.Speech(cmdkit.Frames()[:3]...))
	u.WriteText("t.txt", "0\n100\n500\n")
	given := []time.Duration{0, 100 * ms, 500 * ms}
	assert.Equal(t, [][]time.Duration{given, cmdkit.Steps(0, 20*ms, 3), given},
		each(muxed(u, "-v three.264 -a three.amr -a three.amr:timestamps=t.txt -timestamps t.txt"), kit.Times))
}

func TestOfTimestampsAndFrameRateTheFilesOwnHolds(t *testing.T) {
	u := withThreePictures(t)
	writeTimes(u, "t.txt", cmdkit.Steps(0, 30*ms, 3))
	cmdkit.Each(u, map[string]time.Duration{
		"-v three.264 -fps 10 -timestamps t.txt": 30 * ms,
		"-v three.264:timestamps=t.txt -fps 10":  30 * ms,
		"-v three.264:fps=10 -timestamps t.txt":  100 * ms,
	}, func(u *cmdkit.User, flags string, step time.Duration) {
		assert.Equal(u, cmdkit.Steps(0, step, 3), kit.Times(muxed(u, flags)[0]))
	})
	u.Fails("3gpmux -v three.264:fps=10:timestamps=t.txt o.3gp",
		"three.264: fps and timestamps both set the times; give one")
}

func TestAnEndlessListOfTimestampsIsGivenUp(t *testing.T) {
	u := withThreePictures(t)
	u.Write("t.txt", bytes.Repeat([]byte("1\n"), 1<<20+1))
	u.Fails("3gpmux -v three.264:timestamps=t.txt o.3gp",
		"t.txt: line 1048576: there are far more times than the 3 samples")
}

func TestARescueFitsTheTimestampsToTheSamples(t *testing.T) {
	u := cmdkit.NewUser(t)
	u.Write("six.amr", cmdkit.Speech(cmdkit.Frames()[:6]...))
	for text, want := range map[string]struct {
		step    time.Duration
		warning string
	}{
		"0\n30\n60\n9":                       {30 * ms, "there are only 4 times for 6 samples"},
		"0\n40\n80\n120\n160\n200\n240\n280": {40 * ms, "there are 8 times for 6 samples"},
	} {
		u.WriteText("t.txt", text)
		assert.Contains(t, u.Try("3gpmux -f -recover -a six.amr:timestamps=t.txt o.3gp").Stderr, want.warning)
		assert.Equal(t, cmdkit.Steps(0, want.step, 6), kit.Times(u.Movie("o.3gp").Tracks[0]))
	}
}

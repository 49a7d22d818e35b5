package e2e

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// flashes makes a clip that is dark and quiet, but for a flash with a beep each second, from 0.2 s on.
func (u *user) flashes(name string, seconds float64, video, sound string) {
	u.run(fmt.Sprintf("ffmpeg -v error -f lavfi -i color=black:64x48:25,drawbox=c=white:t=fill:enable=between(mod(t\\,1)\\,0.19\\,0.39) "+
		"-f lavfi -i aevalsrc=0.8*sin(5000*t)*between(mod(t\\,1)\\,0.2\\,0.4):s=48000 -t %v %s %s %s", seconds, video, sound, name))
}

// rises returns the times at which a signal comes on after it has been off for a tenth of a second.
func rises(times []float64, isOn func(index int) bool) (found []float64) {
	last := -1.0
	for i, at := range times {
		if isOn(i) {
			if at-last > 0.1 {
				found = append(found, at)
			}
			last = at
		}
	}
	return found
}

// beeps decodes the sound in a row, without a look at its times.
func (u *user) beeps(decoder string, paths ...string) (all [][]float64) {
	const rate = 8000
	for _, pcm := range u.convert(decoder, "a:0 -ac 1 -ar 8000 -f s16le", paths...) {
		times := make([]float64, len(pcm)/2)
		for i := range times {
			times[i] = float64(i) / rate
		}
		all = append(all, rises(times, func(i int) bool { return int16(binary.LittleEndian.Uint16([]byte(pcm[2*i:2*i+2]))) > 6000 }))
	}
	return all
}

// flashTimes shows the pictures at 100 a second.
func (u *user) flashTimes(paths ...string) (all [][]float64) {
	for _, gray := range u.convert("", "v:0 -vf fps=100:start_time=0,scale=1:1 -pix_fmt gray -f rawvideo", paths...) {
		times := make([]float64, len(gray))
		for i := range times {
			times[i] = float64(i) / 100
		}
		all = append(all, rises(times, func(i int) bool { return gray[i] > 128 }))
	}
	return all
}

func TestFFmpegHearsEachBeepAtItsFlash(t *testing.T) {
	for name, c := range map[string]struct {
		video, sound, decoder string
		// slack is a frame, and what the codec and the measure add.
		slack float64
	}{
		"AAC":        {"-c:v libx264 -g 25 -bf 2 -sc_threshold 0", "-c:a aac -ar 44100", "", 0.035},
		"AAC in 5.1": {"-c:v mpeg4 -g 25 -sc_threshold 1000000000", "-c:a aac -ar 22050 -af pan=5.1|c0=c0|c1=c0|c2=c0|c4=c0|c5=c0", "", 0.06},
		"AMR":        {"-c:v libx264 -g 25 -bf 0 -sc_threshold 0", "-c:a libopencore_amrnb -ar 8000 -b:a 12200", "-c:a libopencore_amrnb", 0.04},
	} {
		t.Run(name, func(t *testing.T) {
			needFFmpegWith(t, "-encoders", "libx264", "libopencore_amrnb")
			u, random := newUser(t), rand.New(rand.NewPCG(26, 0))
			u.flashes("long.3gp", 2.76, c.video, c.sound)
			u.flashes("short.3gp", 0.52, c.video, c.sound)
			u.run("3gpmux -v short.3gp mute.3gp")
			u.run("3gpmux -i long.3gp -to 1.72 cut.3gp")
			u.run("3gpmux -i long.3gp -from 1.1 -snap snapped.3gp")
			var outputs []string
			var counts []int
			for number := range 10 {
				flags, count := "-i long.3gp", 3
				for range 3 + random.IntN(20) {
					clip := random.IntN(5)
					flags += " -i " + []string{"long", "short", "mute", "cut", "snapped"}[clip] + ".3gp"
					count += []int{3, 1, 0, 2, 2}[clip]
				}
				if number%3 == 0 {
					flags, count = flags+" -remove 1.1-1.9 -snap", count-1
				}
				outputs, counts = append(outputs, fmt.Sprint("out", number, ".3gp")), append(counts, count)
				u.run("3gpmux -join "+flags, outputs[number])
			}
			seen := u.flashTimes(outputs...)
			for i, heard := range u.beeps(c.decoder, outputs...) {
				require.Len(t, heard, counts[i], outputs[i])
				for _, at := range heard {
					isNear := func(flash float64) bool { return max(flash-at, at-flash) <= c.slack }
					require.True(t, slices.ContainsFunc(seen[i], isNear), "%s: a beep at %v, and flashes at %v", outputs[i], at, seen[i])
				}
			}
		})
	}
}

func TestFFmpegDecodesOurSilenceInEachLayout(t *testing.T) {
	needFFmpegWith(t, "-encoders", "libx264")
	u := newUser(t, "clip.264")
	layouts := strings.Fields("mono stereo 3.0 4.0 5.0 5.1 7.1 2.1 quad hexagonal") // the last three have a program config element
	line := "ffmpeg -v error -f lavfi -i sine=r=32000:d=0.992"
	for _, layout := range layouts {
		line += fmt.Sprintf(" -af aformat=channel_layouts=%s %[1]s.m4a", layout)
	}
	u.run(line)
	var outputs []string
	for _, layout := range layouts {
		outputs = append(outputs, layout+".3gp")
		u.run(fmt.Sprintf("3gpmux -join -i %s.m4a -i clip.264 -i %[1]s.m4a %[1]s.3gp", layout))
	}
	for i, pcm := range u.convert("-err_detect explode", "a:0 -af pan=mono|c0=c0+c1+c2 -f s16le", outputs...) {
		assert.InDelta(t, 6.984, float64(len(pcm))/2/32000, 0.032, layouts[i])
		assert.Empty(t, strings.Trim(pcm[2*2*32000:5*2*32000], "\x00"), layouts[i])
	}
}

// joinPage plays a file to its end, and decodes its sound as a whole.
const joinPage = `<!doctype html><body><script>
(async () => {
  const video = document.body.appendChild(document.createElement("video"));
  video.muted = true;
  video.src = "/all.3gp";
  video.defaultPlaybackRate = 4;
  const played = new Promise(done => {
    video.onended = () => done("ends at " + video.currentTime.toFixed(1));
    video.onerror = () => done("error: " + video.error.message);
  });
  video.play();
  const sound = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(await (await fetch("/all.3gp")).arrayBuffer());
  const lastBeep = sound.getChannelData(0).findLastIndex(level => level > 0.3) / 8000;
  return await played + ", last beep until " + lastBeep.toFixed(1);
})().catch(String).then(body => fetch("/report", {method: "POST", body}));
</script>`

func TestABrowserPlaysAJoinInStep(t *testing.T) {
	needBrowser(t)
	needFFmpegWith(t, "-encoders", "libx264")
	u := newUser(t)
	u.flashes("a.mp4", 0.6, "-c:v libx264", "-ar 44100")
	u.run("3gpmux -v a.mp4 mute.3gp")
	u.run("3gpmux -join -i a.mp4 -i mute.3gp" + strings.Repeat(" -i a.mp4", 12) + " all.3gp")
	u.write("index.html", []byte(joinPage))
	assert.Equal(t, "ends at 8.4, last beep until 8.2", u.report())
}

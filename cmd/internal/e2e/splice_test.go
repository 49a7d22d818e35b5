package e2e

import (
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

// withClips makes 8 s at 25 fps with a key frame each second, in closed and open GOPs.
func withClips(t *testing.T, test func(u *user, name string)) {
	for name, encoder := range map[string]string{
		"closed.mp4": "libx264 -sc_threshold 0 -bf 3", "open.mp4": "libx264 -sc_threshold 0 -x264-params open-gop=1:bframes=3:b-adapt=0",
		"hevc.mp4": "libx265 -x265-params log-level=0:scenecut=0:bframes=3:b-adapt=0", "mpeg4.mp4": "mpeg4 -bf 2",
	} {
		t.Run(name, func(t *testing.T) {
			kit.NeedFeatures(t, "ffmpeg", "-encoders", "libx264", "libx265")
			u := newUser(t)
			u.run("ffmpeg -f lavfi -i testsrc2=size=96x64 -f lavfi -i sine -t 8 -g 25 -c:v " + encoder + " " + name)
			test(u, name)
		})
	}
}

func TestFFmpegShowsJustThePicturesOfCutsAndParts(t *testing.T) {
	withClips(t, func(u *user, name string) {
		all := u.pictures(name)
		assert.Contains(u, u.run("3gpmux -from 2.92 -to 0:05.4 part.3gp -i", name).stderr, "note: the file still holds")
		assert.Equal(u, all[73:135], u.pictures("part.3gp"))
		assert.InDelta(u, 2.48, u.info("part.3gp").Duration, 1e-6)

		assert.NotContains(u, u.run("3gpmux -from 2.5 -to 5.4 -snap snapped.3gp -i", name).stderr, "note")
		snapped := u.pictures("snapped.3gp")
		first := slices.Index(all, snapped[0])
		assert.Equal(u, all[first:first+len(snapped)], snapped)
		assert.Len(u, snapped, u.info("snapped.3gp").Tracks[0].Samples)
		assert.True(u, first <= 62 && first+len(snapped) >= 135)

		u.run("3gpmux -join -i part.3gp -i snapped.3gp both.3gp")
		assert.Subset(u, u.pictures("both.3gp"), all[73:135])

		require.NoError(u, os.Mkdir(u.path("parts"), 0o777))
		u.run("3gpmux -split 2.2s -profile 3gp9 parts/a.3gp -i", name)
		var pictures, inputs []string
		for _, part := range u.under("parts") {
			pictures = append(pictures, u.pictures(part)...)
			inputs = append(inputs, "-i", part)
		}
		assert.Equal(u, all, pictures)
		u.run("3gpdemux -check parts")
		u.run("3gpmux -join -profile 3gp9 whole.3gp", inputs...)
		assert.Equal(u, all, u.pictures("whole.3gp"))
	})
}

func TestRefusalsAndHintsOfSplicing(t *testing.T) {
	u := newUser(t, "phone.mp4", "speech.amr", "speech.awb", "clip.264", "clip.263", "speech.srt", "cvo.csv")
	u.refused(1, "the movie lasts 5.000 s", "3gpmux -a speech.amr -from 1:30 o.3gp")
	u.refused(1, "speech.amr is AMR, but that of speech.awb is AMR-WB", "3gpmux -join -a speech.amr -a speech.awb o.3gp")
	u.refused(1, "by 90 degrees, but that of clip.264 by 0", "3gpmux -join -v clip.264:rotate=90 -v clip.264 o.3gp")
	u.refused(1, "from 0.000 s to 1.000 s.*too many", "3gpmux -v clip.264 -split 2kB o.3gp")
	u.refused(1, "-to.*-split", "3gpmux -v clip.264 -max-size 2kB o.3gp")
	u.refused(2, "like 30s", "3gpmux -v clip.264 -split 30 o.3gp")
	u.warned("cannot hide", "3gpmux -v clip.264 -from 1.5 -profile 3gh9 fragments.3gp")
	assert.InDelta(t, 4, u.info("fragments.3gp").Duration, 1e-9)
	assert.Contains(t, u.run("3gpmux -i phone.mp4 -i phone.mp4 twice.3gp").stderr, "-join")
	assert.Contains(t, u.run("3gpmux -a speech.amr -delay -1s early.3gp").stderr, "holds 1.000 s of audio track 1")

	u.run("3gpmux -v clip.263 -to 2 short.3gp")
	u.run("3gpmux -join -v short.3gp -v clip.263 -a speech.amr -a speech.amr -t speech.srt -t speech.srt -profile 3gp6 week.3gp")
	u.run("3gpdemux -check week.3gp")
	assert.Equal(t, 500, u.info("week.3gp").Tracks[1].Samples)
	assert.Contains(t, u.run("3gpmux -json -v clip.264 -m cvo.csv -t speech.srt -split 3s p.3gp").stdout, `{"output":"p-002.3gp"`)
	u.run("3gpdemux -strict -check p-001.3gp p-002.3gp")
}

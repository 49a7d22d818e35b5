package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
)

// checksums decodes one stream of a file with ffmpeg, and returns a checksum for each frame.
func (u *user) checksums(input, output string, path string) (sums []string) {
	u.Helper()
	kit.Need(u, "ffmpeg")
	args := slices.Concat(strings.Fields("-v quiet -nostdin "+input), []string{"-i", path}, strings.Fields(output+" -f framecrc -"))
	for line := range strings.Lines(u.try("ffmpeg", args...).stdout) {
		if fields := strings.Split(line, ","); !strings.HasPrefix(line, "#") {
			sums = append(sums, strings.TrimSpace(fields[5]))
		}
	}
	return sums
}

func (u *user) pictures(path string) []string {
	return u.checksums("", "-map 0:v:0 -vsync passthrough -autoscale 0", path)
}

func (u *user) shownAt(path string) (times []float64) {
	u.Helper()
	for line := range strings.FieldsSeq(u.run("ffprobe -v quiet -select_streams v -show_entries frame=pts_time -of default=nw=1:nk=1",
		path).stdout) {
		if at, err := strconv.ParseFloat(line, 64); err == nil {
			times = append(times, at)
		}
	}
	return times
}

// videoIsRight holds a stream to the same pictures, rising times, and a stable round trip.
func (u *user) videoIsRight(path string) {
	u.Helper()
	u.run("3gpmux -f a.3gp -v", path)
	u.run("3gpdemux -f -v a.raw a.3gp")
	u.run("3gpmux -f -v a.raw b.3gp")
	u.run("3gpdemux -f -v b.raw b.3gp")
	u.same("a.raw", "b.raw")
	u.run("3gpdemux -check a.3gp")
	extracted := "c" + filepath.Ext(path)
	u.write(extracted, u.read("a.raw"))
	wanted := u.pictures(path)
	assert.Equal(u, wanted, u.pictures("a.3gp"))
	assert.Equal(u, wanted, u.pictures(extracted))

	track := kit.Open(u, u.read("a.3gp")).Tracks[0]
	if formats.Describe(track.Entries[0]).Format == es.MPEG4 && len(wanted) > track.Samples.Len() {
		return // ffmpeg shows a picture twice where the layer denies having B-planes
	}
	times := u.shownAt("a.3gp")
	assert.True(u, slices.IsSorted(times) && len(slices.Compact(slices.Clone(times))) == len(wanted), "%v", times)
}

func TestFFmpegShowsTheSamePicturesInOrder(t *testing.T) {
	for _, name := range []string{"clip.264", "baseline.264", "clip.265", "clip.263", "clip.m4v"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t, name)
			require.NotEmpty(t, u.pictures(name))
			u.videoIsRight(name)
			u.run("3gpmux -delay 500ms late.3gp -v", name)
			assert.InDelta(t, 0.5, u.shownAt("late.3gp")[0], 1e-9)
			u.run("3gpmux -profile 3gh9 -segment 1s fragments.3gp -v", name)
			assert.Equal(t, u.pictures(name), u.pictures("fragments.3gp"))
			u.run("3gpmux -segment 1s dash/a.mpd -v", name)
			assert.Equal(t, u.pictures(name), u.checksums("-allowed_extensions ALL", "-map 0:v:0 -vsync passthrough", u.path("dash/a.mpd")))
		})
	}
}

func TestFFmpegFollowsAChangeOfPictureSize(t *testing.T) {
	kit.NeedFeatures(t, "ffmpeg", "-encoders", "libx264", "libx265")
	u := newUser(t)
	for extension, encoder := range map[string]string{".264": "libx264 -x264-params interlaced=1:open-gop=1:bframes=16:b-adapt=0",
		".265": "libx265 -f hevc"} {
		var joined []byte
		for _, size := range []string{"64x64", "128x96", "64x64"} {
			u.run("ffmpeg -y -f lavfi -i testsrc2=size=" + size + " -t 2 -g 20 -c:v " + encoder + " part" + extension)
			joined = append(joined, u.read("part"+extension)...)
		}
		u.write("joined"+extension, joined)
		require.Len(t, u.pictures("joined"+extension), 150)
		u.videoIsRight("joined" + extension)
	}
}

func (u *user) soundIsRight(path string) {
	u.Helper()
	kit.NeedFeatures(u, "ffmpeg", "-decoders", "libopencore_amrnb", "libopencore_amrwb")
	decoder := map[string]string{".amr": "-c:a libopencore_amrnb", ".awb": "-c:a libopencore_amrwb"}[filepath.Ext(path)]
	extracted := "b" + filepath.Ext(path)
	u.run("3gpmux -f a.3gp -a", path)
	u.run("3gpdemux -f a.3gp -a", extracted)
	wanted := u.checksums(decoder, "-map 0:a", path)
	require.NotEmpty(u, wanted)
	assert.Equal(u, wanted, u.checksums(decoder, "-map 0:a", "a.3gp"))
	assert.Equal(u, wanted, u.checksums(decoder, "-map 0:a", extracted))
}

func TestFFmpegHearsTheSameSoundAndReadsTheSameCues(t *testing.T) {
	u := newUser(t, "speech.amr", "speech.awb", "speech.aac", "speech.srt", "clip.264")
	for _, name := range []string{"speech.amr", "speech.awb", "speech.aac"} {
		u.soundIsRight(name)
	}
	u.run("3gpmux -t speech.srt -v clip.264 text.3gp")
	cues := strings.NewReplacer("\r", "", `<font face="Sans-Serif" size="12">`, "", "</font>",
		"").Replace(u.run("ffmpeg -i text.3gp -f srt -").stdout)
	assert.Equal(t, string(u.read("speech.srt"))+"\n", cues)
}

func TestExifToolReadsTheAssetBoxes(t *testing.T) {
	kit.Need(t, "exiftool")
	u := newUser(t, "speech.amr", "thumbnail.jpg")
	u.run("3gpmux -a speech.amr a.3gp -date 2009-07-14T10:30:00Z -meta " + strings.Join([]string{
		"title=Grüße", "title@deu=Titel", "description=d", "copyright=c", "performer=p", "author=a", "genre=g",
		"album=l", "collection=o", "year=1999",
		"keywords=x,y", "stars=4.5", "location=-33.5,151.25,12", "location.name=Here", "rating=BBFC/PG13/r",
		"classification=ACME/7/k", "thumbnail=thumbnail.jpg",
	}, " -meta "))
	read := u.run("exiftool -S a.3gp").stdout
	for _, line := range []string{
		"Title: Grüße", "Title-deu: Titel", "Description: d", "Copyright: c", "Performer: p", "Author: a",
		"Genre: g", "Album: l", "CollectionName: o",
		"Year: 1999", "Keywords: x, y", "UserRating: 45", "Rating: Entity=BBFC Criteria=PG13 r", "Classification: Entity=ACME Index=7 k",
		"LocationInformation: Here Role=shooting Lat=-33.50000 Lon=151.25000 Alt=12.00 Body=earth", "CreateDate: 2009:07:14 10:30:00",
	} {
		assert.Contains(t, read, line)
	}
	assert.Equal(t, string(u.read("thumbnail.jpg")), u.run("exiftool -b -ThumbnailImage a.3gp").stdout)
}

func TestCorpusOfStreams(t *testing.T) {
	for _, path := range kit.Corpus(t, "es/*") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			u := newUser(t)
			switch track, _ := kit.Read(t, kit.ReadFile(t, path), es.Options{}); track.Kind() {
			case es.Video:
				u.videoIsRight(path)
			case es.Audio:
				u.soundIsRight(path)
			default:
				again, _ := kit.Read(t, kit.RoundTrip(t, track), es.Options{})
				assert.Equal(t, kit.Samples(t, track), kit.Samples(t, again))
				assert.Equal(t, kit.Times(track), kit.Times(again))
			}
		})
	}
}

// packets returns the time and checksum of each packet of a kind, as ffprobe sees them. Its parsers
// are off, or it would cut samples into frames.
func (u *user) packets(kind, path string) []string {
	u.Helper()
	kit.Need(u, "ffprobe")
	return strings.Fields(u.run("ffprobe -v quiet -fflags +noparse+nofillin -show_data_hash crc32 -show_entries "+
		"packet=pts_time,data_hash -of default=nw=1:nk=1 -select_streams "+kind, path).stdout)
}

// sound returns the bytes of all audio packets, as ffmpeg reads them.
func (u *user) sound(path string) string {
	u.Helper()
	return u.run("ffmpeg -ignore_editlist 1 -i", path, "-map", "0:a:0", "-c", "copy", "-f", "data", "-").stdout
}

func mediaOf(t *testing.T, file []byte) (tracks []*es.Track) {
	t.Helper()
	m := kit.Open(t, file)
	return slices.Concat(m.OfKind(es.Video), m.OfKind(es.Audio), m.OfKind(es.Text))
}

func TestCorpusOfFilesExtractsAndRemuxesWhole(t *testing.T) {
	for _, path := range kit.Corpus(t, "3gp/*") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			u := newUser(t)
			u.run("3gpmux remuxed.3gp -i", path)
			u.run("3gpdemux -manifest", path)
			u.run("3gpmux rebuilt.3gp -job", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))+".json")
			u.run("3gpdemux -check remuxed.3gp rebuilt.3gp")
			remuxed := mediaOf(t, u.read("remuxed.3gp"))
			rebuilt := mediaOf(t, u.read("rebuilt.3gp"))
			for i, track := range mediaOf(t, kit.ReadFile(t, path)) {
				assert.Equal(t, kit.Samples(t, track), kit.Samples(t, remuxed[i]))
				assert.Equal(t, kit.Times(track), kit.Times(remuxed[i]))
				if track.Kind() != es.Text {
					assert.Equal(t, kit.Times(track), kit.Times(rebuilt[i]), fmt.Sprint("track ", track.ID))
				}
			}
			assert.Equal(t, u.info(path).Meta, u.info("rebuilt.3gp").Meta)
			assert.Equal(t, u.packets("v", path), u.packets("v", "remuxed.3gp"))
			assert.Equal(t, u.pictures(path), u.pictures("rebuilt.3gp"))
			if len(kit.Open(t, u.read("remuxed.3gp")).OfKind(es.Audio)) > 0 {
				assert.True(t, u.sound(path) == u.sound("remuxed.3gp") && u.sound(path) == u.sound("rebuilt.3gp"), "the sound differs")
			}
		})
	}
}

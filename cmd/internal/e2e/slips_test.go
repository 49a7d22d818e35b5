package e2e

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

func TestSlipsNeverCostARecording(t *testing.T) {
	u := newUser(t, "speech.amr", "clip.264", "phone.mp4")
	u.run("3gpmux -a speech.amr rec.3gp")
	for _, force := range []string{"", " -f"} {
		u.refused(1, "raw stream.*put -v before it", "3gpmux -a speech.amr clip.264"+force)
		u.refused(1, "recording with tracks", "3gpdemux -v rec.3gp phone.mp4"+force)
		u.refused(1, "recording with tracks", "3gpdemux -plot rec.3gp phone.mp4"+force)
	}
	assert.Equal(t, kit.Data(t, "clip.264"), u.read("clip.264"))
}

func TestSlipsGetAWarning(t *testing.T) {
	u := newUserWith(t, "faults", "speech.amr", "clip.264", "phone.mp4")
	u.write("twice.json", []byte(`{"output":"o.3gp","tracks":[{"file":"a.amr","lang":"en","lang":"de"}]}`))
	u.run("3gpmux -v anam.264 anam.3gp")
	var seconds []byte
	for i := range u.info("anam.3gp").Tracks[0].Samples {
		seconds = fmt.Appendf(seconds, "%f\n", float64(i)/25)
	}
	u.write("seconds.txt", seconds)
	for line, pattern := range map[string]string{
		"3gpmux -a a.amr -lang en -a speech.amr -lang de o.3gp": "FILE:lang=en",
		"3gpmux -a a.amr -meta title=A -meta title=B o.3gp":     "title is given as",
		"3gpmux -job twice.json":                                "lang is given as",
		"3gpmux -a a.amr -v clip.264 -delay 1s o.3gp":           "FILE:delay=1s",
		"3gpmux -a a.amr o.amr":                                 "is a 3GP file",
		"3gpmux -v anam.264 -timestamps seconds.txt o.3gp":      "25000 samples a second",
		"3gpmux -a speech.amr -m clock.csv o.3gp":               "time of day",
		"3gpdemux -a s.wav phone.mp4":                           "raw AAC",
		"3gpdemux -v v.mp4 phone.mp4":                           "raw AVC",
		"3gpdemux -plot p.png phone.mp4":                        "SVG",
	} {
		u.warned(pattern, line+" -f")
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	u := newUser(t, "speech.amr", "phone.mp4")
	for _, line := range []string{"3gpmux -a speech.amr -", "3gpdemux -a - phone.mp4", "3gpdemux -boxes phone.mp4 phone.mp4"} {
		reader, writer, err := os.Pipe()
		require.NoError(t, err)
		require.NoError(t, reader.Close())
		var stderr bytes.Buffer
		command := u.command(line)
		command.Stdout, command.Stderr = writer, &stderr
		require.ErrorContains(t, command.Run(), "broken pipe")
		assert.Empty(t, stderr.String(), line)
		require.NoError(t, writer.Close())
	}
}

func TestAPresentationRemovesItsOwnStaleSegments(t *testing.T) {
	u := newUser(t, "speech.amr", "clip.264")
	u.run("3gpmux -v clip.264 -a speech.amr -segment 1s d/a.mpd")
	u.write("d/a-9-00001.3gs", nil)
	u.run("3gpmux -f -a speech.amr -segment 1m d/a.mpd")
	assert.Equal(t, []string{"d/a-1-00001.3gs", "d/a-1-init.3gp", "d/a-9-00001.3gs", "d/a.mpd"}, u.under("d"))
}

func TestOrdinaryFormsAreTaken(t *testing.T) {
	u := newUserWith(t, "faults", "speech.srt")
	u.run("3gpmux -strict -v cbr.264 -timestamps mkvextract_times.txt -rotate -90 -lang pt-BR -date 2024-05-01T12:00:00+0200 a.3gp")
	info := u.info("a.3gp")
	assert.InDelta(t, 2, info.Duration, 1e-9)
	assert.Equal(t, "2024-05-01T10:00:00Z por 270", fmt.Sprint(info.Created, " ", info.Tracks[0].Language, " ", info.Tracks[0].Rotation))
	u.run("3gpmux -t speech.srt -encoding cp932 -date 2024-05-01 b.3gp")

	u.write("feet.csv", []byte("Timestamp [ms];Lat;Lng;Altitude (ft)\n0;1;2;1000\n500;1;2;0\n"))
	u.write("dates.csv", []byte("timestamp,lat,lon\n2024-05-01 10:00:00,1,2\n2024-05-01 10:00:02,3,4\n"))
	point := `<trkpt lat="1" lon="2"><time>2024-05-01T10:00:00Z</time></trkpt>`
	u.write("line.gpx", []byte("<gpx><trk><trkseg>"+point+strings.Repeat(" ", 3<<20)+"</trkseg></trk></gpx>"))
	for name, want := range map[string]string{
		"header_timestamp.csv": "\n0,1,2\n", "latlng.csv": "\n0,48.8,2.2,3\n", "feet.csv": "\n0,1,2,304.8\n0.5,1,2,0\n",
		"dates.csv": "\n0,1,2\n2,3,4\n", "line.gpx": "\n0,1,2\n",
	} {
		u.run("3gpmux -f m.3gp -m", name)
		assert.Contains(t, u.run("3gpdemux -m - m.3gp").stdout, want, name)
	}
	u.refused(1, "no times", "3gpmux -m route.gpx c.3gp")
	u.write("other.csv", []byte("when,where\n1,2\n"))
	u.refused(1, "time with latitude and longitude", "3gpmux -m other.csv c.3gp")

	u.run("3gpmux -t html_tags.srt html.3gp")
	assert.Contains(t, u.run("3gpdemux -t - html.3gp").stdout, "\na\nb c d <i>e</i>\n")
}

func TestJobsAsProgramsWriteThem(t *testing.T) {
	u := newUser(t, "speech.amr")
	job := "{\n  \"output\": \"%s.3gp\",\n  \"profile\": null,\n  \"tracks\": [\n    {\"file\": \"speech.amr\"}\n  ],\n" +
		"  \"meta\": {\"keywords\": [\"x\", \"y,z\"]}\n}"
	u.write("array.json", fmt.Appendf(nil, "["+job+",\n"+job+"]", "a", "b"))
	u.write("indented.json", fmt.Appendf(nil, job+"\n"+job, "c", "d"))
	u.run("3gpmux -batch array.json")
	u.run("3gpmux -batch indented.json")
	for _, name := range []string{"a", "b", "c", "d"} {
		assert.Equal(t, `x,y\,z`, u.info(name + ".3gp").Meta["keywords"])
	}
	u.refused(1, "-batch", "3gpmux -f -job array.json")
}

func TestNamesThatAreNotUTF8Survive(t *testing.T) {
	u := newUser(t)
	if os.Mkdir(u.path("caf\xE9"), 0o777) != nil {
		t.Skip("the file system takes only UTF-8")
	}
	u.write("in/caf\xE9.amr", kit.Data(t, "speech.amr"))
	u.stdin = []byte(u.run("3gpmux -batch in out -dry-run").stdout)
	u.run("3gpmux -batch -")
	u.run("3gpdemux -manifest -o parts", "out/caf\xE9.3gp")
	u.run("3gpmux -job", "parts/caf\xE9.json")
	u.same("out/caf\xE9.3gp", "parts/caf\xE9.3gp")
}

func TestABatchJoinsLanguagesAndNamesWhatItSkips(t *testing.T) {
	u := newUser(t)
	for name, source := range map[string]string{
		"film.mp4": "phone.mp4", "film.en.srt": "speech.srt", "film.de.srt": "speech.srt", "film.fr.amr": "speech.amr",
		"cover.jpg": "thumbnail.jpg",
	} {
		u.write("in/"+name, kit.Data(t, source))
	}
	u.write("in/song.flac", []byte("fLaC...."))
	dry := u.run("3gpmux -batch in out -dry-run").stderr
	assert.Contains(t, dry, "song.flac: it is FLAC audio")
	assert.Contains(t, dry, "1 file skipped as media that 3GP cannot hold, 1 file skipped as no media")
	assert.Contains(t, u.run("3gpmux -batch in out -json").stdout, `cover.jpg","ok":true,"skipped":true`)
	var languages []string
	for _, track := range u.info("out/film.3gp").Tracks[2:] {
		languages = append(languages, track.Kind+" "+track.Language)
	}
	assert.Equal(t, []string{"audio fra", "text deu", "text eng"}, languages)
}

func TestUnknownFlagsGetTheirCounterpart(t *testing.T) {
	u := newUser(t, "speech.amr")
	for flag, advice := range map[string]string{"-y": "use -f", "-r": "-fps", "-c:v": "copied", "-profil": "nearest is -profile",
		"-add": "-i"} {
		u.refused(2, advice, "3gpmux -a speech.amr o.3gp", flag)
	}
	assert.Regexp(t, `type +raw stream(?s:.*)AMR`, u.run("3gpdemux -info speech.amr").stdout)
}

package mux_test

import (
	"bytes"
	"encoding/xml"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/asset"
	"github.com/threegp/threegp/check"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func adaptive(t *testing.T, m *movie.Movie, segment time.Duration) (file []byte, warnings string) {
	t.Helper()
	var all kit.Warnings
	return kit.MuxMovie(t, m, mux.Options{Profile: profile.Adaptive, Segment: segment, Warn: all.Add}), all.String()
}

func TestFragmentedFile(t *testing.T) {
	m := movieOf(t, "speech.amr", "clip.264")
	m.Tracks[0].Delay(100 * time.Millisecond)
	file, warnings := adaptive(t, m, 0)
	assert.Empty(t, warnings)
	assert.Equal(t, []string{"ftyp", "moov", "sidx", "moof", "mdat", "moof", "mdat", "moof", "mdat"}, kit.Types(file))
	assert.False(t, kit.Has(file, "moov/trak/edts"))
	assert.Equal(t, kit.Box("stts", kit.Words(0, 0)), kit.Find(t, file, kit.Table+"/stts"))

	size := func(number string) uint32 {
		return uint32(len(kit.Find(t, file, "moof#"+number)) + len(kit.Find(t, file, "mdat#"+number)))
	}
	assert.Equal(t, kit.Box("sidx",
		kit.Words(0, 1, 1000, 0, 0, 3, size("1"), 2000, 0x90000000, size("2"), 2000, 0x90000000, size("3"), 1000, 0x90000000)),
		kit.Find(t, file, "sidx"))
	for path, decodingTime := range map[string]uint32{"moof/traf": 0, "moof/traf#2": 800, "moof#2/traf": 2000, "moof#2/traf#2": 16000} {
		assert.Equal(t, kit.Box("tfdt", kit.Words(0, decodingTime)), kit.Find(t, file, path+"/tfdt"), path)
		assert.EqualValues(t, 0x020000, kit.Word(kit.Find(t, file, path+"/tfhd"), 8)&0x020001, "default-base-is-moof, and no base offset")
	}
	// Version 1, with sizes, flags and offsets. The order is I P B b b, shown as frames 0 4 2 1 3.
	trun := kit.Find(t, file, "moof/traf/trun")
	require.Equal(t, kit.Words(0x01000E01, 50, uint32(len(kit.Find(t, file, "moof"))+8)), trun[8:20])
	for i, offset := range []int32{0, 120, 0, -80, -40} {
		assert.Equal(t, offset, int32(kit.Word(trun, 28+12*i)))
	}
}

func TestAStartCannotBeTrimmed(t *testing.T) {
	m := movieOf(t, "clip.264", "speech.amr")
	m.Tracks[1].Delay(-300 * time.Millisecond)
	file, warnings := adaptive(t, m, 300*time.Millisecond)
	assert.Contains(t, warnings, "start 300ms later")
	assert.Contains(t, warnings, "too far apart")
	assert.Equal(t, kit.Box("tfdt", kit.Words(0, 300)), kit.Find(t, file, "moof#2/traf/tfdt"))
	assert.Equal(t, 300*time.Millisecond, kit.Times(kit.Open(t, file).Tracks[0])[0])

	m.Tracks[1].Edits = []es.Edit{{Duration: time.Second}, {MediaTime: 16000}}
	assert.Contains(t, refusal(t, m, mux.Options{Profile: profile.Adaptive}), "several parts")
}

func TestOpenGroupsAreAccessPointsOfType3(t *testing.T) {
	track := kit.Synthetic(es.Video, 10)
	for i, offset := range []int32{0, 0, 1, -1} {
		track.Samples.Add(es.Sample{Size: 1, Duration: 1, CompositionOffset: offset, Sync: i%2 == 0})
	}
	file, _ := adaptive(t, &movie.Movie{Tracks: []*es.Track{track}}, 200*time.Millisecond)
	assert.Equal(t, kit.Words(2, 0xB0000001), kit.Find(t, file, "sidx")[48:])
}

func TestBeyond65535FragmentsOneReferenceCoversSeveral(t *testing.T) {
	track := kit.Synthetic(es.Audio, 1)
	track.Samples.AddRun(es.Sample{Duration: 1, Sync: true}, slices.Repeat([]uint32{2}, 65537))
	file, _ := adaptive(t, &movie.Movie{Tracks: []*es.Track{track}}, time.Second)
	assert.Len(t, kit.Types(file), 3+2*65537)
	assert.EqualValues(t, 32769, kit.Word(kit.Find(t, file, "sidx"), 28))
	report, err := check.File(t.Context(), bytes.NewReader(file), int64(len(file)), check.Options{})
	require.NoError(t, err)
	assert.False(t, slices.ContainsFunc(report.Findings, func(f es.Finding) bool { return f.Clause == "13.4" }))
}

func segments(t *testing.T, m *movie.Movie, name string) (names []string, files map[string][]byte, warnings string) {
	t.Helper()
	var all kit.Warnings
	presentation, err := mux.NewPresentation(m, name, mux.Options{Warn: all.Add})
	require.NoError(t, err)
	files, left := map[string][]byte{}, presentation.Size()
	for name, plan := range presentation.Files() {
		var out bytes.Buffer
		require.NoError(t, plan.Write(t.Context(), &out))
		require.EqualValues(t, out.Len(), plan.Size())
		names = append(names, name)
		files[name] = out.Bytes()
		left -= plan.Size()
	}
	assert.Zero(t, left)
	return names, files, all.String()
}

type description struct {
	Title string `xml:"ProgramInformation>Title"`
	Sets  []struct {
		Type            string `xml:"mimeType,attr"`
		Language        string `xml:"lang,attr"`
		Representations []struct {
			Codecs   string `xml:"codecs,attr"`
			Template struct {
				Media    string `xml:"media,attr"`
				Timeline []struct {
					Length int `xml:"d,attr"`
					Repeat int `xml:"r,attr"`
				} `xml:"SegmentTimeline>S"`
			} `xml:"SegmentTemplate"`
		} `xml:"Representation"`
	} `xml:"Period>AdaptationSet"`
}

func TestPresentation(t *testing.T) {
	const name = `a&b $1 "ü"`
	m := movieOf(t, "speech.aac", "clip.264")
	m.Tracks[0].Language = "deu"
	m.Meta.Title = []asset.Text{{Value: "</Title> & so on"}}
	names, files, warnings := segments(t, m, name)
	assert.Empty(t, warnings)
	assert.Equal(t, []string{name + "-1-init.3gp", name + "-1-00001.3gs", name + ".mpd"}, []string{names[0], names[1], names[len(names)-1]})
	assert.Equal(t, []string{"styp", "moof", "mdat"}, kit.Types(files[names[1]]))
	assert.Equal(t, kit.Hex("00000020 'styp3gm9' 00000400 '3gm9msdh3gh9isom'"), kit.Find(t, files[names[1]], "styp"))

	var mpd description
	require.NoError(t, xml.Unmarshal(files[name+".mpd"], &mpd))
	video := mpd.Sets[0].Representations[0]
	assert.Equal(t,
		[]string{"</Title> & so on", "video/mp4", "avc1.64000B", "a%26b%20%241%20%22%C3%BC%22-1-$Number%05d$.3gs", "audio/mp4", "de"},
		[]string{mpd.Title, mpd.Sets[0].Type, video.Codecs, video.Template.Media, mpd.Sets[1].Type, mpd.Sets[1].Language})
	timeline := video.Template.Timeline
	assert.Equal(t, []int{2000, 1, 1000, 0}, []int{timeline[0].Length, timeline[0].Repeat, timeline[1].Length, timeline[1].Repeat})

	joined := kit.Open(t, slices.Concat(files[names[0]], files[names[1]], files[names[2]], files[names[3]])).Tracks[0]
	assert.Equal(t, kit.Samples(t, m.Tracks[1]), kit.Samples(t, joined))
	assert.Equal(t, kit.Times(m.Tracks[1]), kit.Times(joined))
}

func TestVideosShareOneAdaptationSet(t *testing.T) {
	_, files, warnings := segments(t, movieOf(t, "clip.264", "clip.263"), "a")
	var mpd description
	require.NoError(t, xml.Unmarshal(files["a.mpd"], &mpd))
	require.Len(t, mpd.Sets, 1)
	assert.Len(t, mpd.Sets[0].Representations, 2)
	assert.Contains(t, warnings, "do not line up")
}

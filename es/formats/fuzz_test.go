package formats_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
)

// fuzz asserts that what parses can be written and read again, as a file and as a raw stream.
func fuzz(f *testing.F, name es.FormatName, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed[:min(len(seed), 3000)], false)
	}
	f.Fuzz(func(t *testing.T, data []byte, rescue bool) {
		track, _, err := kit.TryRead(t, data, es.Options{Format: name, Recover: rescue})
		if err != nil {
			return
		}
		if _, err := mux.NewPlan(&movie.Movie{Tracks: []*es.Track{track}}, mux.Options{}); err != nil {
			require.ErrorContains(t, err, "past the limit") // of a track's length
			return
		}
		stored := kit.Open(t, kit.Mux(t, track)).Tracks[0]
		require.Equal(t, kit.Samples(t, track), kit.Samples(t, stored))
		format, err := formats.Of(stored)
		require.NoError(t, err)
		var raw bytes.Buffer
		require.NoError(t, formats.Write(t.Context(), &raw, stored, es.WriteOptions{}))
		opts := es.Options{}
		if format.Settings != nil {
			opts = format.Settings(stored)
		}
		opts.Format = format.Name
		again, _ := kit.Read(t, raw.Bytes(), opts)
		if format.Kind != es.Video { // what a damaged picture is may change once its sets are repeated
			require.Equal(t, track.Samples.Len(), again.Samples.Len())
		}
	})
}

func files(f *testing.F, names ...string) (seeds [][]byte) {
	for _, name := range names {
		seeds = append(seeds, kit.Data(f, name))
	}
	return seeds
}

// abridged keeps the headers of a video stream, and only the start of each picture.
func abridged(f *testing.F, name string, code ...byte) (seed []byte) {
	for i, unit := range bytes.Split(kit.Data(f, name), code) {
		if i > 0 && i < 40 {
			seed = slices.Concat(seed, code, unit[:min(len(unit), 48)])
		}
	}
	return seed
}

func FuzzDetection(f *testing.F) {
	fuzz(f, "", files(f, "speech.amr", "speech.aac", "evs_wb_5k9vbr_dtx.192", "baseline.264", "speech.srt", "cvo.csv")...)
}

func FuzzAMR(f *testing.F)   { fuzz(f, es.AMR, files(f, "speech.amr")...) }
func FuzzAMRWB(f *testing.F) { fuzz(f, es.AMRWB, files(f, "speech.awb")...) }
func FuzzAAC(f *testing.F)   { fuzz(f, es.AAC, files(f, "speech.aac")...) }
func FuzzH263(f *testing.F)  { fuzz(f, es.H263, abridged(f, "clip.263", 0, 0)) }
func FuzzMPEG4(f *testing.F) { fuzz(f, es.MPEG4, abridged(f, "clip.m4v", 0, 0, 1)) }
func FuzzAVC(f *testing.F)   { fuzz(f, es.AVC, abridged(f, "clip.264", 0, 0, 1)) }
func FuzzHEVC(f *testing.F)  { fuzz(f, es.HEVC, abridged(f, "clip.265", 0, 0, 1)) }
func FuzzCVO(f *testing.F)   { fuzz(f, es.CVO, files(f, "cvo.csv")...) }

func FuzzAMRWBPlus(f *testing.F) {
	fuzz(f, es.AMRWBPlus, files(f, "wbplus_switch_amrwb.wbp", "wbplus_mono_ft16_isf1.wbp")...)
}

func FuzzEVS(f *testing.F) {
	fuzz(f, es.EVS, files(f, "evs_2ch_assembled.evs", "evs_wb_5k9vbr_dtx.192", "evs_io_12k65_dtx.192")...)
}

func FuzzIVAS(f *testing.F) {
	fuzz(f, es.IVAS, slices.Concat(kit.G192(true, 264), kit.G192(true, 104), kit.G192(true, 0), kit.G192(false, 264)))
}

func FuzzSubRip(f *testing.F) { fuzz(f, es.SubRip, files(f, "speech.srt")...) }

func FuzzWebVTT(f *testing.F) {
	fuzz(f, es.WebVTT,
		[]byte("WEBVTT\n\nNOTE a\n\nid\n00:01.000 --> 00:02.000 line:0\n<v Ann><b>a &lt; b</b>\n\n00:01.500 --> 00:03.000\nc\n"))
}

func FuzzLocation(f *testing.F) {
	fuzz(f, es.Location, kit.Data(f, "location.csv"),
		[]byte(`<gpx><trkpt lat="1" lon="2"><ele>3</ele><time>2024-05-17T10:00:00Z</time></trkpt></gpx>`))
}

func FuzzOrientation(f *testing.F) { fuzz(f, es.Orientation, files(f, "orientation.csv")...) }

func FuzzQuality(f *testing.F) {
	fuzz(f, es.Quality, []byte("time,psnr,ssim\n0,44.46,1\n1.5,inf,0.5\n"), []byte("n:1 Y:0.99 U:1\nn:2 Y:0.5 U:1\n"))
}

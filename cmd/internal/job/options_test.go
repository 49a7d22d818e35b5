package job_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	cmdkit "github.com/threegp/threegp/cmd/internal/cmdtestkit"
	"github.com/threegp/threegp/cmd/internal/job"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestEachProfileGivesItsBrand(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.smil")
	cmdkit.Each(u, map[string]string{
		"": "3gr9", "-profile PROGRESSIVE": "3gr9", "-profile basic": "3gp9", "-profile general": "3gg9",
		"-profile adaptive": "3gh9", "-profile streaming": "3gs9", "-profile recording": "3gt9",
		"-profile extended -scene a.smil": "3ge9", "-profile file-delivery -item a.smil": "3gf9",
		"-profile 3gp4": "3gp4", "-profile 3gp8": "3gp8", "-profile 3gr6": "3gr6",
	}, func(u *cmdkit.User, flags, brand string) {
		u.Run("3gpmux -a a.amr o.3gp " + flags)
		assert.Equal(u, brand, string(kit.Find(u, u.Read("o.3gp"), "ftyp")[8:12]))
	})
}

func TestARefusedProfileNamesOneThatWillDo(t *testing.T) {
	u := cmdkit.NewUser(t, "a.264")
	u.Misused("3gpmux -profile 3gx9 -v a.264 o.3gp", "3gr9.*3gp4")
	u.Fails("3gpmux -profile 3gp5 -v a.264 o.3gp", `clause 5\.5.*3gp6`)
	u.Run("3gpmux -profile 3gp6 -v a.264 o.3gp")
}

func TestInterleaveIsTheLongestChunk(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.264")
	cmdkit.Each(u, map[string]uint32{
		"": 4, "-interleave 1s": 2, "-interleave 200ms": 10, "-interleave 0 -profile 3gp9": 1,
	}, func(u *cmdkit.User, flags string, chunks uint32) {
		u.Run("3gpmux -v a.264 -a a.amr o.3gp " + flags)
		assert.Equal(u, chunks, kit.Word(kit.Find(u, u.Read("o.3gp"), kit.Table2+"/stco"), 12))
	})
}

func TestSegmentIsTheLengthOfAFragment(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr")
	cmdkit.Each(u, map[string]int{"": 1, "-segment 500ms": 4}, func(u *cmdkit.User, flags string, fragments int) {
		u.Run("3gpmux -a a.amr -profile 3gh9 o.3gp " + flags)
		want := append([]string{"ftyp", "moov", "sidx"}, slices.Repeat([]string{"moof", "mdat"}, fragments)...)
		assert.Equal(u, want, kit.Types(u.Read("o.3gp")))
	})
}

func TestMaxSizeIsExactAndItsRemediesWork(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr")
	u.Run("3gpmux -a a.amr whole.3gp")
	size := len(u.Read("whole.3gp"))
	u.Run(fmt.Sprint("3gpmux -a a.amr fits.3gp -max-size ", size))
	tight := fmt.Sprint("3gpmux -a a.amr o.3gp -max-size ", size-1)
	u.Fails(tight, "1 more than.*audio track 1.*-to.*-split")
	u.Run(tight + " -to 1.9")
	u.Run(tight + " -split 1s")
	u.Fails("3gpmux -a a.amr -max-size 3kB dash/o.mpd", "more than")
}

func TestDateIsTheCreationAndModificationTime(t *testing.T) {
	const may2024 = 1_714_521_600 + 2_082_844_800 // its first second, from 1970, and from 1904 to 1970
	u := cmdkit.NewUser(t, "a.amr", "phone.mp4")
	cmdkit.Each(u, map[string]uint32{
		"-a a.amr":                                 0,
		"-a a.amr -date 2024-05-01":                may2024,
		"-a a.amr -date 2024-05-01T14:30:00":       may2024 + 14*3600 + 30*60,
		"-a a.amr -date 2024-05-01T14:30:00+02:00": may2024 + 12*3600 + 30*60,
		"-a a.amr -date 2024-05-01T12:00:00+0200":  may2024 + 10*3600,
		"-a a.amr -date 1904-01-01T00:00:01Z":      1,
		"-a phone.mp4":                             1_247_567_400 + 2_082_844_800, // 2009-07-14T10:30:00Z
		"-a phone.mp4 -date 2024-05-01":            may2024,
		"-a phone.mp4 -date None":                  0,
	}, func(u *cmdkit.User, flags string, want uint32) {
		u.Run("3gpmux o.3gp " + flags)
		assert.Equal(u, kit.Words(0, want, want), kit.Find(u, u.Read("o.3gp"), "moov/mvhd")[8:20])
	})

	before := time.Now()
	u.Run("3gpmux -a a.amr -date now o.3gp")
	assert.WithinRange(t, u.Movie("o.3gp").Created, before.Truncate(time.Second), time.Now())
}

func TestFramesPerSampleGroupsSpeech(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.awb")
	tracks := muxed(u, "-a a.amr -a a.awb:frames-per-sample=10 -frames-per-sample 15")
	assert.Equal(t, cmdkit.Steps(0, 300*ms, 7), kit.Times(tracks[0]))
	assert.Equal(t, slices.Concat(cmdkit.Frames()[90:]...), kit.Samples(t, tracks[0])[6])
	assert.Equal(t, cmdkit.Steps(0, 200*ms, 5), kit.Times(tracks[1]))
}

func TestFramesPerSampleRegroupsAContainer(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr")
	u.Run("3gpmux -a a.amr:frames-per-sample=10 ten.3gp")
	assert.Equal(t, cmdkit.Frames(), kit.Samples(t, muxed(u, "-i ten.3gp -frames-per-sample 1")[0]))
	track := muxed(u, "-i ten.3gp:frames-per-sample=15")[0]
	assert.Equal(t, cmdkit.Steps(0, 300*ms, 7), kit.Times(track))
	damr := track.Entries[0].Payload
	assert.EqualValues(t, 15, damr[len(damr)-1], "frames_per_sample ends the entry")
}

func TestLastDurationEndsTheTrack(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.264", "location.csv")
	tracks := muxed(u, "-v a.264 -a a.amr -m location.csv:last-duration=9s -last-duration 1s")
	assert.Equal(t, []time.Duration{2960 * ms, 2980 * ms, 12_000 * ms}, each(tracks, (*es.Track).End))
}

func TestTheIVASFormatFitsACaptureAndA3GP(t *testing.T) {
	u := cmdkit.NewUser(t, "a.192")
	u.Run("3gpmux -a a.192:format=ivas in.pcap", "provisional")
	u.Run("3gpmux -i in.pcap -sdp in.sdp -ivas-format stereo in.3gp", "provisional")
	assert.Equal(t, muxed(u, "-a a.192:ivas-format=stereo")[0].Entries, u.Tracks("in.3gp")[0].Entries)
	assert.Equal(t, muxed(u, "-a a.192:ivas-format=sba2")[0].Entries, muxed(u, "-i in.3gp:ivas-format=sba2")[0].Entries)
}

func TestTheOptionsOfIVASGoIntoItsEntry(t *testing.T) {
	u := cmdkit.NewUser(t, "a.192")
	track := muxed(u, "-a a.192:format=ivas:ivas-format=stereo:ivas-version=fl-18.4:rate=32000")[0]
	assert.EqualValues(t, 32_000, track.Timescale)
	assert.Equal(t, cmdkit.Steps(0, 20*ms, 50), kit.Times(track))
	entry := kit.Find(t, u.Read("o.3gp"), kit.Table+"/stsd/sivs")
	assert.Equal(t, kit.Half(2), entry[24:26], "the channel count")
	assert.Equal(t, kit.Box("iver", kit.Hex("0002 12 04")), entry[len(entry)-12:])
}

func TestRateIsThatOfAMRWBPlus(t *testing.T) {
	u := cmdkit.NewUser(t, "wbplus_mono_ft16_isf1.wbp")
	cmdkit.Each(u, map[string]int{"": 48_000, ":rate=16000": 16_000}, func(u *cmdkit.User, option string, rate int) {
		muxed(u, "-a wbplus_mono_ft16_isf1.wbp"+option)
		assert.Equal(u, kit.Half(rate), kit.Find(u, u.Read("o.3gp"), kit.Table+"/stsd/sawp")[32:34])
	})
}

func TestEncodingNamesTheCharacterSet(t *testing.T) {
	u := cmdkit.NewUser(t)
	u.WriteText("ru.srt", "1\n00:00:00,000 --> 00:00:01,000\n\xC4\xE0\n")
	u.WriteText("ru.csv", "time,latitude,longitude,notes\n0,1,2,\xC4\xE0\n")
	assert.Equal(t, kit.Hex("0004 'Äà'"), kit.Samples(t, muxed(u, "-t ru.srt", "Windows-1252.*-encoding")[0])[0])
	tracks := muxed(u, "-t ru.srt -m ru.csv -encoding windows-1251")
	assert.Equal(t, kit.Hex("0004 'Да'"), kit.Samples(t, tracks[0])[0])
	assert.Contains(t, string(kit.Samples(t, tracks[1])[0]), "Да")
}

func TestLangIsStoredAsThreeLetters(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.264", "a.srt")
	tracks := muxed(u, "-v a.264 -a a.amr:lang=pt-BR -t a.srt:lang=ger -lang en")
	assert.Equal(t, []string{"eng", "por", "deu"}, each(tracks, language))
}

func TestRotateAndMatrixSetTheTrackHeader(t *testing.T) {
	const one, minusOne, w = 0x00010000, 0xFFFF0000, 0x40000000
	upright, quarter := []uint32{one, 0, 0, 0, one, 0, 0, 0, w}, []uint32{0, one, 0, minusOne, 0, 0, 0, 0, w}
	threeQuarters := []uint32{0, minusOne, 0, one, 0, 0, 0, 0, w}
	u := cmdkit.NewUser(t, "a.264", "a.3gp", "phone.mp4")
	cmdkit.Each(u, map[string][]uint32{
		"-v a.264":              upright,
		"-v a.264:rotate=90":    quarter,
		"-i a.3gp -rotate 90":   quarter,
		"-v a.264:rotate=180":   {minusOne, 0, 0, 0, minusOne, 0, 0, 0, w},
		"-v a.264:rotate=270":   threeQuarters,
		"-v a.264:rotate=-90":   threeQuarters,
		"-v a.264:rotate=360":   upright,
		"-v phone.mp4:rotate=0": upright,
		"-v a.264:matrix=-65536,1,2,3,65536,5,-2147483648,2147483647,1073741824": {
			minusOne, 1, 2, 3, one, 5, 1 << 31, 1<<31 - 1, w,
		},
	}, func(u *cmdkit.User, flags string, want []uint32) {
		muxed(u, flags)
		assert.Equal(u, kit.Words(want...), kit.Find(u, u.Read("o.3gp"), "moov/trak/tkhd")[48:84])
	})
}

func TestAspectWidensThePicture(t *testing.T) {
	u := cmdkit.NewUser(t, "a.264")
	for _, aspect := range []string{"16:11", "16/11", "32:22"} {
		track := muxed(u, "-v a.264:aspect="+aspect+":lang=de")[0]
		assert.Equal(t, kit.Box("pasp", kit.Words(16, 11)),
			kit.Find(t, u.Read("o.3gp"), kit.Table+"/stsd/avc1/pasp"), aspect)
		assert.Equal(t, []uint32{256 << 16, 144 << 16}, []uint32{track.Width, track.Height}, aspect)
	}
}

func TestDelayMovesATrack(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.3gp")
	cmdkit.Each(u, map[string]time.Duration{
		"-a a.amr:delay=120ms": 120 * ms, "-a a.amr:delay=-1.5s": -1500 * ms, "-a a.amr:delay=0": 0,
		"-a a.amr:delay=-1999ms": -1999 * ms, "-a a.3gp -delay 1m": time.Minute,
	}, func(u *cmdkit.User, flags string, first time.Duration) {
		assert.Equal(u, cmdkit.Steps(first, 20*ms, 100), kit.Times(muxed(u, flags)[0]))
	})
	u.Fails("3gpmux -a a.amr:delay=-2s o.3gp", "a.amr: the delay or the edits leave nothing of the track to play")
}

func TestAnOptionThatDoesNotFitItsFileIsAnError(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.264", "a.srt", "a.3gp", "location.csv", "evs_nb_7k2.evs", "clip.265", "clip.m4v")
	cmdkit.Each(u, map[string]string{
		"a.3gp:format=amr":                   "format is for a raw stream or a capture",
		"a.amr:fps=25":                       "fps is for raw or rescued video",
		"a.3gp:fps=25":                       "fps is for raw or rescued video",
		"a.srt:timestamps=x":                 "timestamps is for raw video or audio",
		"a.3gp:timestamps=x":                 "timestamps is for raw video or audio",
		"a.srt:last-duration=1s":             "last-duration is for raw video, audio or metadata",
		"a.3gp:last-duration=1s":             "last-duration is for raw video, audio or metadata",
		"a.amr:track=1":                      "track is for a 3GP or MP4 file",
		"a.amr:sdp=x":                        "sdp is for a capture",
		"a.3gp:call=1":                       "call is for a capture",
		"evs_nb_7k2.evs:frames-per-sample=2": "frames-per-sample is for AMR or AMR-WB",
		"a.264:frames-per-sample=2":          "frames-per-sample is for AMR or AMR-WB",
		"a.264:ivas-format=mono":             "ivas-format is for IVAS",
		"a.264:ivas-version=fl-18.4":         "ivas-version is for IVAS",
		"a.amr:rate=8000":                    "rate is for raw IVAS or AMR-WB., or rescued AAC",
		"a.3gp:rate=8000":                    "rate is for raw IVAS or AMR-WB., or rescued AAC",
		"a.amr:encoding=utf-8":               "encoding is for a subtitle or CSV file",
		"a.amr:rotate=90":                    "rotate is for video",
		"a.srt:aspect=1:1":                   "aspect is for video",
		"a.amr:matrix=1,2,3,4,5,6,7,8,9":     "matrix is for video",
		"a.264:payload=compact":              "payload is for AMR, AMR-WB or EVS",
		"location.csv:payload-type=96":       "payload-type is for sound, picture or text",
		"clip.265:stereo=auto":               "stereo is for AVC",
		"clip.m4v:buffer-rate=1k":            "buffer-rate is for AVC or HEVC",
		"a.3gp:track=2:rotate=90":            "rotate is for video",
	}, func(u *cmdkit.User, input, want string) {
		file, _, _ := strings.Cut(input, ":")
		u.Fails("3gpmux o.3gp -i "+input, "^3gpmux: "+file+": the option "+want+", which this is not; leave it out$")
	})
}

func TestAFlagThatFitsNoInputGetsAWarning(t *testing.T) {
	cmdkit.NewUser(t, "a.amr", "a.264", "a.3gp").WarnsEach(map[string]string{
		"3gpmux o.3gp -a a.amr -fps 10":               "^o.3gp: -fps has no effect: it is for raw or rescued video, and",
		"3gpmux o.3gp -a a.amr -v a.264 -fps 10":      "",
		"3gpmux o.3gp -a a.amr -rotate 90":            "-rotate has no effect",
		"3gpmux o.3gp -a a.amr -timestamps gone.txt":  "-timestamps has no effect",
		"3gpmux o.3gp -a a.amr -track 1":              "-track has no effect",
		"3gpmux o.3gp -a a.amr -ivas-version fl-18.4": "-ivas-version has no effect",
		"3gpmux o.3gp -i a.3gp -format amr":           "-format has no effect",
		"3gpmux o.3gp -i a.3gp -group 1":              "-group has no effect: it is for alternative tracks",
		"3gpmux o.3gp -i a.3gp -switch-group 1":       "-switch-group has no effect",
		"3gpmux o.3gp -i a.3gp -enabled false":        "-enabled has no effect",
	})
}

func TestCompletionOffersTheValuesOfTheManual(t *testing.T) {
	offered := map[string]string{}
	for _, option := range job.Options() {
		if option.Choices != nil {
			offered[option.Name] = strings.Join(slices.Sorted(slices.Values(option.Choices())), " ")
		}
	}
	assert.Equal(t, map[string]string{
		"profile": "3ge9 3gf9 3gg9 3gh9 3gp4 3gp5 3gp6 3gp7 3gp8 3gp9 3gr6 3gr9 3gs9 3gt9 mp4",
		"for":     "android browser mms",
		"sbr":     "ps signal",
		"format":  "aac amr amr-wb amr-wb+ avc cvo evs h263 hevc ivas location mpeg4 orientation quality srt vtt",
		"rotate":  "0 180 270 90",
		"payload": "bandwidth-efficient compact header-full octet-aligned",
		"encrypt": "cbcs cenc",
		"stereo":  "auto frames none side-by-side top-bottom",
	}, offered)
}

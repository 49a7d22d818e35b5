package rescue_test

import (
	"bytes"
	"encoding/binary"
	"iter"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
)

func of(tracks ...*es.Track) *movie.Movie { return &movie.Movie{Tracks: tracks} }

// later returns a track from a time on, so that its samples are others than those at the start.
func later(t *testing.T, track *es.Track, from time.Duration) *es.Track {
	m, err := threegp.Cut(of(track), threegp.Span{From: from, Snap: true})
	require.NoError(t, err)
	return m.Tracks[0]
}

func upTo(t *testing.T, track *es.Track, to time.Duration) *es.Track {
	m, err := threegp.Cut(of(track), threegp.Span{To: to, Snap: true})
	require.NoError(t, err)
	return m.Tracks[0]
}

func TestPicturesBetweenOtherDataAreAllFound(t *testing.T) {
	random := rand.New(rand.NewPCG(27, 0))
	for name, r := range inOrder(map[string]recorder{
		"records": {before: func(offset int) []byte {
			return slices.Concat([]byte("GP\x00\x03"), kit.Words(uint32(offset), 3003, 0))
		}},
		"padding":   {before: func(offset int) []byte { return make([]byte, -offset&511) }},
		"quiet PCM": {foreign: pcm(random, binary.BigEndian, 300)},
		"noise":     {foreign: func() []byte { return randomBytes(random, 2000) }},
	}) {
		for _, stream := range []string{"clip.264", "clip.265", "clip.m4v"} {
			video := kit.Track(t, stream)
			file, _ := r.record(t, video)
			saved, warnings, err := save(t, file, of(video))
			require.NoError(t, err, "%s beside %s", stream, name)
			require.Len(t, saved.Tracks, 1, "%s beside %s: %s", stream, name, warnings)
			assert.Equal(t, kit.Samples(t, video), kit.Samples(t, saved.Tracks[0]), "%s beside %s", stream, name)
		}
	}
}

func TestParameterSetsInARecordServeWithoutATwin(t *testing.T) {
	for stream, count := range map[string]int{"clip.264": 2, "clip.265": 3} {
		video, sound := kit.Track(t, stream), kit.Track(t, "speech.aac")
		var behindLengths, behindCodes []byte
		for _, unit := range kit.SplitVideo(kit.Extract(t, video), kit.Hex("00000001"))[:count] {
			behindLengths = slices.Concat(behindLengths, kit.Prefixed(unit), make([]byte, 20))
			behindCodes = append(behindCodes, unit...)
		}
		for _, sets := range [][]byte{behindLengths, append(behindCodes, 0, 0, 0, 0)} {
			file, _ := recorder{before: func(offset int) []byte {
				if offset < 30 {
					return slices.Concat([]byte("a camera's own record"), sets, []byte("of some length"))
				}
				return []byte("GP and 14 others")
			}}.record(t, video, sound)
			saved, warnings, err := save(t, file, nil)
			require.NoError(t, err, stream)
			require.Len(t, saved.Tracks, 2, warnings)
			assert.Equal(t, kit.Samples(t, video), kit.Samples(t, saved.Tracks[0]), stream)
			assert.Equal(t, kit.Samples(t, sound), kit.Samples(t, saved.Tracks[1]), stream)
			assert.Equal(t, formats.Describe(video.Entries[0]), formats.Describe(saved.Tracks[0].Entries[0]))
		}
	}
}

func TestPicturesKeepToTheSoundAmongThem(t *testing.T) {
	video, sound := kit.Track(t, "clip.264"), kit.Track(t, "speech.amr")
	for want, r := range map[string]recorder{
		"25 fps, timed by the stream\\) in":         {lead: 1.5},
		"25 fps, timed by the stream":               {lead: -1, chunk: 0.5},
		"30 fps, timed by the sound among them":     {warp: func(at float64) float64 { return at * 25 / 30 }},
		`2[78][.\d]* fps, timed by the sound among`: {warp: func(at float64) float64 { return at / 1.1 }},
		"timed by the sound among them":             {warp: func(at float64) float64 { return min(at/2, 1.5) + max(at-3, 0)*1.5 }},
	} {
		file, all := r.record(t, video, sound)
		saved, warnings, err := save(t, file, of(video, sound))
		require.NoError(t, err)
		assert.Regexp(t, want, warnings)
		assertSaved(t, all, 0, len(file), saved.Tracks[0])
	}
}

func TestOnlyTheFirstOfTwoTracksIsSaved(t *testing.T) {
	whole, speech := kit.Track(t, "clip.264"), kit.Track(t, "speech.amr")
	video, second := upTo(t, whole, 2*time.Second), upTo(t, later(t, whole, 3*time.Second), 2*time.Second)
	sound, other := upTo(t, speech, 2*time.Second), later(t, speech, 3*time.Second)
	for name, test := range map[string]struct {
		chunk   float64
		tracks  []*es.Track
		want    []*es.Track
		warning string
	}{
		"pictures in turn":   {0, []*es.Track{video, second, sound}, []*es.Track{video, sound}, "50 samples of a further track of AVC"},
		"pictures in chunks": {0.4, []*es.Track{video, second, sound}, []*es.Track{video, sound}, "50 samples of a further track of AVC"},
		"sound between them": {0.4, []*es.Track{video, sound, second}, []*es.Track{video, sound}, "of a further track of AVC"},
		"sound in turn":      {0, []*es.Track{video, sound, other}, []*es.Track{video, sound}, "100 samples of a further track of AMR"},
		"sound in chunks":    {0.4, []*es.Track{video, sound, other}, []*es.Track{video}, "200 frames of AMR: the twin has 2 such"},
	} {
		file, _ := recorder{chunk: test.chunk}.record(t, test.tracks...)
		saved, warnings, err := save(t, file, of(test.tracks...))
		require.NoError(t, err, name)
		assert.Contains(t, warnings, test.warning, name)
		require.Len(t, saved.Tracks, len(test.want), name)
		for i, want := range test.want {
			assert.Equal(t, kit.Samples(t, want), kit.Samples(t, saved.Tracks[i]), name)
		}
	}
}

func TestATwinWhoseSoundDiffersStillSavesAll(t *testing.T) {
	video := kit.Track(t, "clip.264")
	for recorded, twins := range map[string]string{"speech.amr": "speech.aac", "speech.aac": "speech.awb", "speech.awb": ""} {
		sound, twin := kit.Track(t, recorded), of(video)
		if twins != "" {
			twin.Tracks = append(twin.Tracks, kit.Track(t, twins))
		}
		file, _ := recorder{chunk: 0.3}.record(t, video, sound)
		saved, warnings, err := save(t, file, twin)
		require.NoError(t, err, recorded)
		assert.Equal(t, twins != "", strings.Contains(warnings, "the sound of Options.Like does not fit"), warnings)
		assert.Equal(t, kit.Samples(t, video), kit.Samples(t, saved.Tracks[0]), recorded)
		assert.Equal(t, kit.Samples(t, sound), kit.Samples(t, saved.Tracks[1]), recorded)
	}
}

func TestNoSpeechIsMadeOfOtherBytes(t *testing.T) {
	random, video := rand.New(rand.NewPCG(5, 0)), kit.Track(t, "clip.263")
	row := uint32(0)
	for name, foreign := range inOrder(map[string]func() []byte{
		"quiet PCM": pcm(random, binary.BigEndian, 20), "louder": pcm(random, binary.BigEndian, 1200),
		"the other way round": pcm(random, binary.LittleEndian, 1200), "loud": pcm(random, binary.LittleEndian, 30_000),
		"a table": func() (data []byte) {
			for range 40 {
				row++
				data = slices.Concat(data, []byte{0x3C}, make([]byte, 23), kit.Words(row, 0))
			}
			return append(data, 0xEE)
		},
	}) {
		file, _ := recorder{foreign: foreign}.record(t, video)
		saved, warnings, err := save(t, file, nil)
		require.NoError(t, err, name)
		assert.Len(t, saved.Tracks, 1, "%s: %s", name, warnings)
	}
}

func TestMPEG4NeedsNoTwin(t *testing.T) {
	video := kit.Track(t, "clip.m4v")
	bare := kit.Samples(t, video)
	for i, sample := range bare { // as recorders have it, with no headers before the VOPs
		start := bytes.Index(sample, kit.Hex("000001B6"))
		require.GreaterOrEqual(t, start, 0)
		bare[i] = sample[start:]
	}
	file := slices.Concat(kit.Hex("00000000 'mdat'"), slices.Concat(bare...))
	saved, warnings, err := save(t, file, nil)
	require.NoError(t, err)
	assert.Contains(t, warnings, "99 macroblocks, so 176x144 is taken")
	assert.Equal(t, kit.Times(video), kit.Times(saved.Tracks[0]))
	assert.Equal(t, "Advanced Simple", formats.Describe(saved.Tracks[0].Entries[0]).Detail)

	var told kit.Warnings
	opts := threegp.Options{Recover: true, Stream: es.Options{Width: 144, Height: 170}, Warn: told.Add}
	f, err := threegp.OpenReader(t.Context(), bytes.NewReader(file), int64(len(file)), opts)
	require.NoError(t, err)
	assert.Equal(t, []uint32{144 << 16, 170 << 16}, []uint32{f.Tracks[0].Width, f.Tracks[0].Height})
	assert.NotContains(t, told.String(), "is taken")
}

func TestTheBytesOfTheReportAddUp(t *testing.T) {
	file, _ := recorder{foreign: func() []byte { return []byte("no media at all") }, chunk: 0.5}.record(t,
		kit.Track(t, "clip.263"), kit.Track(t, "speech.aac"))
	file = slices.Concat(file, kit.Box("free", []byte("a box")), make([]byte, 5000))
	_, warnings, err := save(t, file, nil)
	require.NoError(t, err)
	sum := 0
	for _, match := range regexp.MustCompile(`(\d+) bytes`).FindAllStringSubmatch(warnings, -1) {
		count, _ := strconv.Atoi(match[1])
		sum += count
	}
	assert.Equal(t, len(file)-24, sum, warnings)
}

type counted struct {
	*bytes.Reader
	bytes int
}

// IsLocal keeps reading ahead out of the count.
func (*counted) IsLocal() {}

func (c *counted) ReadAt(p []byte, offset int64) (int, error) {
	c.bytes += len(p)
	return c.Reader.ReadAt(p, offset)
}

func TestARefusalLooksAtABoundedPart(t *testing.T) {
	file := &counted{Reader: bytes.NewReader(slices.Concat(kit.Hex("00000010 'ftypisom' 00000000 00000000 'mdat'"), noise(16<<20)))}
	_, err := threegp.OpenReader(t.Context(), file, file.Size(), threegp.Options{})
	assert.ErrorContains(t, err, "at its start; keep the file, and try Options.Recover, or Options.Like")
	assert.Less(t, file.bytes, 8<<20)
}

func TestSoundFarBehindOtherDataIsFound(t *testing.T) {
	frames := bytes.Repeat(slices.Concat(kit.Samples(t, kit.Track(t, "speech.aac"))...), 40)
	saved, _, err := save(t, slices.Concat(kit.Hex("00000000 'mdat'"), noise(5<<20), frames), nil)
	require.NoError(t, err)
	assert.InDelta(t, len(frames), saved.Tracks[0].Samples.Bytes(), 64<<10)
}

func TestPublicRecordingsCutAnywhere(t *testing.T) {
	for _, path := range kit.Corpus(t, "3gp/*", "rescue/*.3gp", "rescue/*.m*") {
		file := kit.ReadFile(t, path)
		if !kit.Has(file, "moov") || kit.Has(file, "moof") {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			twin, err := threegp.ReadTwin(t.Context(), bytes.NewReader(file), int64(len(file)))
			require.NoError(t, err)
			wreck, random := withoutMovie(t, file, "\x00\x00\x00\x00"), rand.New(rand.NewPCG(uint64(len(file)), 0))
			for range 3 {
				saved, _, err := save(t, wreck[:len(wreck)/2+random.IntN(len(wreck)/2)], twin)
				require.NoError(t, err)
				for _, got := range saved.OfKind(es.Video) {
					assertPictures(t, twin.OfKind(es.Video)[0], got)
				}
			}
		})
	}
}

// assertPictures wants the first ones of a track, at their times. The last may be cut short.
func assertPictures(t *testing.T, want, got *es.Track) {
	samples, times, gotTimes := kit.Samples(t, want), kit.Times(want), kit.Times(got)
	for i, sample := range kit.Samples(t, got)[:got.Samples.Len()-1] {
		require.True(t, bytes.HasPrefix(sample, samples[i]) || bytes.HasPrefix(samples[i], sample), "picture %d", i)
		require.InDelta(t, (times[i] - times[0]).Seconds(), (gotTimes[i] - gotTimes[0]).Seconds(), 0.35, "picture %d", i)
	}
}

func TestNoiseIsNoVideoAndJoinsNoPicture(t *testing.T) {
	pictures := kit.Samples(t, kit.Track(t, "clip.263"))
	whole := slices.Concat(pictures...)
	for seed := range byte(12) {
		other := make([]byte, 3<<20)
		_, _ = rand.NewChaCha8([32]byte{seed}).Read(other)
		_, _, err := save(t, slices.Concat(kit.Hex("00000000 'mdat'"), other), nil)
		require.ErrorContains(t, err, "we found no samples", seed)

		saved, _, err := save(t, slices.Concat(kit.Hex("00000000 'mdat'"), whole, pictures[0][:100], other), nil)
		require.NoError(t, err, seed)
		assert.Less(t, saved.Tracks[0].Samples.Bytes(), int64(len(whole)+65<<10), seed)
		assert.InDelta(t, len(pictures), saved.Tracks[0].Samples.Len(), 1, seed)
	}
}

// inOrder goes through cases that share a source of random numbers, so that each gets the same ones in every run.
func inOrder[V any](cases map[string]V) iter.Seq2[string, V] {
	return func(yield func(string, V) bool) {
		for _, name := range slices.Sorted(maps.Keys(cases)) {
			if !yield(name, cases[name]) {
				return
			}
		}
	}
}

func TestBytesAfterTheLastSpeechAreNoEmptyFrames(t *testing.T) {
	var frames []kit.SpeechFrame
	for seed := range 100 {
		frames = append(frames, kit.AMRFrame(7, seed))
	}
	for tail, want := range map[string]int{"xxxxxxxx": 100, "||||": 100, string(kit.Stored(kit.AMRFrame(8, 1))) + "||": 103} {
		saved, _, err := save(t, slices.Concat(kit.Hex("00000000 'mdat'"), kit.Stored(frames...), []byte(tail)), nil)
		require.NoError(t, err)
		assert.Equal(t, want, saved.Tracks[0].Samples.Len(), "%q", tail)
	}
}

func TestTheTwinsTracksThatAreNotSavedAreNamed(t *testing.T) {
	video, speech := kit.Track(t, "clip.264"), kit.Track(t, "speech.amr")
	opus := *speech
	opus.Entries = []es.Entry{kit.AudioEntry("Opus", 2, 48000)}
	for want, c := range map[string]struct{ recorded, twin *movie.Movie }{
		"the twin has audio in Opus ('Opus'), which 3GP cannot hold": {of(video), of(video, &opus)},
		"the twin has audio in AMR, of which we found nothing":       {of(video), of(video, speech)},
		"the twin has a further track of audio, in AAC":              {of(video, speech), of(video, speech, kit.Track(t, "speech.aac"))},
	} {
		_, warnings, err := save(t, withoutMovie(t, kit.Mux(t, c.recorded.Tracks...), "\x00\x00\x00\x00"), c.twin)
		require.NoError(t, err, want)
		assert.Contains(t, warnings, want)
	}
}

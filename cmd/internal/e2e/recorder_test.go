package e2e

import (
	"bytes"
	"cmp"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	kit "github.com/threegp/threegp/internal/testkit"
)

// take is some pieces of one encoder, with their times.
type take struct {
	format es.FormatName
	pieces [][]byte
	times  []time.Duration
}

// takeOf returns each sample of a track as its raw stream has it, with the configuration wherever that changes.
func takeOf(t *testing.T, track *es.Track, start time.Duration) take {
	k := take{format: formats.Describe(track.Entries[0]).Format}
	entry := -1
	for _, s := range track.Samples.All() {
		data, err := track.ReadSample(s)
		require.NoError(t, err)
		if k.needsFraming(s.Entry != entry) {
			entry = s.Entry
			alone := sampleentry.NewTrack(track.Kind(), track.Timescale, track.Entries[entry])
			data = kit.Extract(t, kit.Fill(alone, es.Sample{Duration: s.Duration, Sync: true}, data))
		}
		k.pieces, k.times = append(k.pieces, data), append(k.times, start)
	}
	for i, at := range kit.Times(track) {
		k.times[i] += at
	}
	return k
}

// needsFraming tells the samples that a recorder cannot take as a file has them.
func (k take) needsFraming(isNewEntry bool) bool {
	switch k.format {
	case es.AVC, es.HEVC, es.MPEG4:
		return isNewEntry
	case es.AAC, es.AMRWBPlus:
		return true
	}
	return false
}

func (k take) then(next take) take {
	return take{k.format, slices.Concat(k.pieces, next.pieces), slices.Concat(k.times, next.times)}
}

// record gives the pieces of all takes to a recorder in turn.
func (u *user) record(name string, takes ...take) {
	var file bytes.Buffer
	recorder := threegp.NewRecorder(&file, threegp.RecorderOptions{})
	type turn struct {
		due   time.Duration
		write func() error
	}
	var turns []turn
	for _, k := range takes {
		track, err := recorder.AddTrack(es.Options{Format: k.format})
		require.NoError(u, err)
		for i, due := range slices.Sorted(slices.Values(k.times)) {
			turns = append(turns, turn{due, func() error { return track.Write(k.times[i], k.pieces[i]) }})
		}
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.due, b.due) })
	for _, turn := range turns {
		require.NoError(u, turn.write())
	}
	require.NoError(u, recorder.Close())
	u.write(name, file.Bytes())
	u.run("3gpdemux -check", name)
}

// recordFlashes records two clips of different sizes with a pause between them: flashes and beeps at 0.2, 1.2, 5.2 and 6.2 s.
func (u *user) recordFlashes(name, video string) {
	u.flashes("first.mp4", 2, video, "-ar 48000")
	u.flashes("second.mp4", 2, video+" -s 128x96", "-ar 48000")
	first, second := kit.Open(u, u.read("first.mp4")).Tracks, kit.Open(u, u.read("second.mp4")).Tracks
	u.record(name, takeOf(u.T, first[0], 0).then(takeOf(u.T, second[0], 5*time.Second)),
		takeOf(u.T, first[1], 0).then(takeOf(u.T, second[1], 5*time.Second)))
}

func TestFFmpegPlaysARecordingInStep(t *testing.T) {
	for name, test := range map[string]struct {
		video string
		// late is the reordering, by which ffmpeg delays fragments with negative composition offsets.
		late float64
	}{
		"AVC": {"-c:v libx264 -bf 0", 0}, "B-frames": {"-c:v libx264", 0.08}, "MPEG-4": {"-c:v mpeg4", 0},
		"HEVC": {"-c:v libx265 -x265-params log-level=0:bframes=0", 0},
	} {
		t.Run(name, func(t *testing.T) {
			needFFmpegWith(t, "-encoders", "libx264", "libx265")
			u := newUser(t)
			u.recordFlashes("live.3gp", test.video)
			u.run("3gpmux -i live.3gp flat.3gp")
			all := u.pictures("first.mp4", "second.mp4", "live.3gp", "flat.3gp")
			assert.Equal(t, slices.Concat(all[0], all[1]), all[2])
			assert.Equal(t, all[2], all[3])
			for name, late := range map[string]float64{"live.3gp": test.late, "flat.3gp": 0} {
				shown := u.shownAt(name)
				require.Len(t, shown, 100)
				for i, at := range shown {
					want := 0.021 + float64(i/50*5) + float64(i%50)*0.04 // after the encoder's first frame of sound
					require.True(t, at > want-0.001 && at < want+late+0.001, "%s: picture %d at %v", name, i, at)
				}
				assert.InDeltaSlice(t, []float64{0.221, 1.221, 5.221, 6.221}, u.beeps("", name)[0], 0.015, name)
			}
		})
	}
}

func TestABrowserPlaysARecording(t *testing.T) {
	needBrowser(t)
	needFFmpegWith(t, "-encoders", "libx264")
	u := newUser(t)
	u.recordFlashes("all.3gp", "-c:v libx264")
	u.write("index.html", []byte(joinPage))
	assert.Regexp(t, `^ends at 7\.[01], last beep until 6\.4$`, u.report())
}

func TestCorpusOfStreamsIsRecordedWhole(t *testing.T) {
	for _, path := range kit.Corpus(t, "es/*") {
		track, _ := kit.Read(t, kit.ReadFile(t, path), es.Options{})
		if !track.Kind().IsAudioVisual() || track.Samples.Bytes() > 4<<20 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			u := newUser(t)
			u.record("live.3gp", takeOf(t, track, 0))
			u.write("flat.3gp", kit.Mux(t, track))
			if track.Kind() == es.Video {
				u.samePictures("flat.3gp", "live.3gp")
			} else {
				assert.Equal(t, kit.Samples(t, track), kit.Samples(t, kit.Open(t, u.read("live.3gp")).Tracks[0]))
			}
		})
	}
}

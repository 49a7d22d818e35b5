package threegp_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func indexed(t *testing.T, data []byte, opts threegp.Options) (*threegp.Source, *kit.Warnings) {
	t.Helper()
	warnings := new(kit.Warnings)
	opts.Warn = warnings.Add
	source, err := threegp.IndexReader(t.Context(), bytes.NewReader(data), int64(len(data)), opts)
	require.NoError(t, err)
	return source, warnings
}

func selected(t *testing.T, data []byte) (*movie.Movie, *kit.Warnings) {
	t.Helper()
	source, warnings := indexed(t, data, threegp.Options{})
	f, err := source.Select(t.Context(), 0, 0)
	require.NoError(t, err)
	return f.Movie, warnings
}

func planned(t *testing.T, m *movie.Movie, p profile.Profile, warnings *kit.Warnings) *movie.Movie {
	t.Helper()
	plan, err := threegp.NewPlan(t.Context(), "a.3gp", m, threegp.WriteOptions{Options: mux.Options{Profile: p, Warn: warnings.Add}})
	require.NoError(t, err)
	return plan.Movie()
}

func entryTypes(m *movie.Movie) string {
	var types []string
	for _, track := range m.Tracks {
		types = append(types, strings.TrimSpace(string(track.Entries[0].Type)))
	}
	return strings.Join(types, " ")
}

// mixedCall has G.711 from the start, and AMR from 2.5 s on.
func mixedCall() []byte {
	return captureOf(sent(1, 2, pcma, 1, 0), sent(2, 1, 96, 2, 2500*time.Millisecond))
}

func TestThePlanKeepsPacketsForARecordingAlone(t *testing.T) {
	m, warnings := selected(t, mixedCall())
	assert.Empty(t, warnings.String(), "it depends on the output")
	recording := planned(t, m, profile.Recording, warnings)
	assert.Equal(t, "samr rrtp rrtp", entryTypes(recording))
	assert.Equal(t, []time.Duration{2500 * time.Millisecond, 0, 2500 * time.Millisecond}, starts(recording))
	assert.Equal(t, kit.Start, recording.Created)
	assert.Equal(t, "audio track 1 is kept as packets alone: it is G.711 (PCMA), which 3GP cannot hold\n", warnings.String())

	*warnings = kit.Warnings{}
	media := planned(t, m, profile.Progressive, warnings)
	assert.Equal(t, []time.Duration{0}, starts(media), "the first plan has left the movie as it was")
	assert.Equal(t, kit.Start.Add(2*time.Second), media.Created)
	assert.Equal(t, "skipped audio track 1: it is G.711 (PCMA), which 3GP cannot hold\n", warnings.String())
}

func TestARecordingKeepsWhatAProgramHasChanged(t *testing.T) {
	for _, delay := range []time.Duration{time.Second, -100 * time.Millisecond} {
		m, warnings := selected(t, mixedCall())
		m.Tracks[0].Delay(delay)
		m.Created = kit.Start.AddDate(1, 0, 0)
		recording := planned(t, m, profile.Recording, warnings)
		assert.Equal(t, []es.Edit{{MediaTime: es.Gap, Duration: 2500*time.Millisecond + delay}, {}}, recording.Tracks[0].Edits)
		assert.Equal(t, m.Created, recording.Created)
	}
	m, warnings := selected(t, mixedCall())
	m.Tracks[0].Edits = []es.Edit{{MediaTime: 160, Duration: 100 * time.Millisecond}}
	assert.Equal(t, m.Tracks[0].Edits, planned(t, m, profile.Recording, warnings).Tracks[0].Edits)
}

func TestOpenTellsAtOnceAndARecordingStillGetsThePackets(t *testing.T) {
	f, warnings := opened(t, mixedCall(), threegp.Options{})
	planned(t, f.Movie, profile.Progressive, warnings)
	kit.WarnedOnce(t, "skipped audio track 1", warnings.String())
	assert.Equal(t, "samr rrtp rrtp", entryTypes(planned(t, f.Movie, profile.Recording, warnings)))

	f, warnings = opened(t, mixedCall(), threegp.Options{Packets: true})
	assert.Equal(t, "samr rrtp rrtp", entryTypes(planned(t, f.Movie, profile.Recording, warnings)), "and not twice")
}

func TestPacketsGoOnlyWithAllOfTheirMedia(t *testing.T) {
	call := captureOf(sent(1, 2, 96, 1, 0), sent(2, 1, 96, 2, 0))
	for name, edit := range map[string]func(*movie.Movie) (*movie.Movie, error){
		"a cut": func(m *movie.Movie) (*movie.Movie, error) {
			return threegp.Cut(m, threegp.Span{To: 100 * time.Millisecond})
		},
		"a join": func(m *movie.Movie) (*movie.Movie, error) { return threegp.Join(t.Context(), clip(t), m) },
		"one side is taken out": func(m *movie.Movie) (*movie.Movie, error) {
			m.Tracks = m.Tracks[:1]
			return m, nil
		},
	} {
		m, warnings := selected(t, call)
		m, err := edit(m)
		require.NoError(t, err, name)
		assert.NotContains(t, entryTypes(planned(t, m, profile.Recording, warnings)), "rrtp", name)
		kit.WarnedOnce(t, "the packets as received are left out", warnings.String())
	}
	m, warnings := selected(t, call)
	parts, err := threegp.Split(t.Context(), m, threegp.Limit{Length: time.Hour}, mux.Options{Profile: profile.Recording, Warn: warnings.Add})
	require.NoError(t, err)
	assert.Equal(t, "samr samr", entryTypes(parts[0]))
	kit.WarnedOnce(t, "the packets as received are left out", warnings.String())
}

func TestStreamsThatGiveNoMediaAreAnErrorUnlessTheyAreRecorded(t *testing.T) {
	const refusal = "audio track 1: it is G.711 (PCMA), which 3GP cannot hold"
	m, warnings := selected(t, captureOf(sent(1, 2, pcma, 1, 0)))
	assert.Equal(t, "rrtp", entryTypes(planned(t, m, profile.Recording, warnings)))
	_, err := threegp.NewPlan(t.Context(), "a.3gp", m, threegp.WriteOptions{})
	assert.EqualError(t, err, refusal)
	_, err = threegp.Cut(m, threegp.Span{To: time.Second})
	assert.EqualError(t, err, refusal)
	_, err = threegp.Join(t.Context(), clip(t), m)
	assert.EqualError(t, err, refusal)
}

func TestARecordingOfPacketsAloneStaysOneOrIsReplayed(t *testing.T) {
	f, _ := opened(t, mixedCall(), threegp.Options{Packets: true})
	f.Tracks = f.Tracks[1:]
	packets := kit.MuxMovie(t, f.Movie, mux.Options{Profile: profile.General})
	m, warnings := selected(t, packets)
	assert.Equal(t, "rrtp rrtp", entryTypes(planned(t, m, profile.Recording, warnings)))
	assert.Empty(t, warnings.String())
	assert.Equal(t, "samr", entryTypes(planned(t, m, profile.General, warnings)))
	kit.WarnedOnce(t, "skipped audio track 1: it is G.711", warnings.String())

	source, _ := indexed(t, packets, threegp.Options{})
	unpacked, err := source.Unpack(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []threegp.Origin{threegp.Container, threegp.Capture}, []threegp.Origin{source.Origin, unpacked.Origin})
	assert.Equal(t, "rrtp rrtp", entryTypes(source.Movie))
	assert.Equal(t, 20, unpacked.Tracks[1].Stream.Packets)
}

func TestHintTracksAreMissedUnlessTheyAreMadeAnew(t *testing.T) {
	for p, isMissed := range map[profile.Profile]bool{profile.Streaming: false, profile.Recording: true, profile.General: true} {
		m, warnings := selected(t, kit.Data(t, "released/v2/hinted.3gp"))
		planned(t, m, p, warnings)
		assert.Equal(t, isMissed, strings.Contains(warnings.String(), "skipped track 5 (hint), which holds no media"), p)
	}
}

func TestStreamsThatContinueEachOtherAreOneTrackUnlessOneIsAskedFor(t *testing.T) {
	source, _ := indexed(t, captureOf(sent(1, 2, 96, 1, 0), sent(1, 2, 96, 2, 2*time.Second)), threegp.Options{})
	both, err := source.Select(t.Context(), 0, 0)
	require.NoError(t, err)
	second, err := source.Select(t.Context(), 0, 2)
	require.NoError(t, err)
	assert.Equal(t, []uint32{1}, ids(both.Movie))
	assert.Equal(t, []uint32{2}, ids(second.Movie))
	assert.Equal(t, 2*time.Second, both.Duration()-second.Duration())
}

func TestACallThatIsNotThereNamesThoseThatAre(t *testing.T) {
	calls := captureOf(sent(1, 2, 96, 1, 0), sent(3, 4, 96, 2, 0))
	_, _, err := tryOpen(t, calls, threegp.Options{Call: 2})
	require.NoError(t, err)
	_, _, err = tryOpen(t, calls, threegp.Options{Call: 3})
	assert.ErrorContains(t, err, "there is no call 3; choose from 1 to 2")
}

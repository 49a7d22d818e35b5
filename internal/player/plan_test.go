package player_test

import (
	"bytes"
	"path/filepath"
	"slices"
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

func aim(who profile.Player) threegp.WriteOptions { return threegp.WriteOptions{For: who} }

func TestAPlayerPicksTheProfile(t *testing.T) {
	speech, text := kit.Track(t, "speech.amr"), kit.Track(t, "speech.srt")
	heavy := of(video(sps{Level: 31}, 20, 150_000), speech)
	for _, c := range []struct {
		opts  threegp.WriteOptions
		path  string
		movie *movie.Movie
		want  es.FourCC
	}{
		{aim(profile.MMS), "a.3gp", of(speech), "3gp4"},
		{aim(profile.MMS), "a.3gp", of(speech, text), "3gp5"},
		{aim(profile.MMS), "a.mp4", of(small()), "3gp6"},
		{threegp.WriteOptions{For: profile.MMS, KeepsProfile: true}, "a.3gp", of(speech), "3gr9"},
		{threegp.WriteOptions{For: profile.MMS, Options: mux.Options{MaxSize: 400_000}}, "a.3gp", of(video(baseline, 200, 1600)), "3gp6"},
		{threegp.WriteOptions{For: profile.MMS, Split: threegp.Limit{Size: 300_000}}, "a.3gp", of(video(baseline, 200, 1600)), "3gp6"},
		{aim(profile.Android), "a.3gp", heavy, "3gr9"},
		{aim(profile.Android), "a.M4A", of(adts(t, 2)), "mp42"},
		{aim(profile.Android), "a.mp4", of(speech), "3gr9"},
		{aim(profile.Android), "a.3gp", of(twoEntries()), "mp42"},
		{aim(profile.Browser), "a.3gp", of(small(), text), "mp42"},
		{aim(profile.Browser), "a.mpd", of(small()), "3gh9"},
	} {
		path := filepath.Join(t.TempDir(), c.path)
		plan, err := threegp.NewPlan(t.Context(), path, c.movie, c.opts)
		require.NoError(t, err, c.want)
		assert.Equal(t, c.want, plan.Brands()[0])
	}
}

func TestWhatWillNotPlayIsRefused(t *testing.T) {
	speech, long := kit.Track(t, "speech.amr"), of(video(baseline, 200, 1600))
	as := func(who profile.Player, p profile.Profile) threegp.WriteOptions {
		return threegp.WriteOptions{For: who, Options: mux.Options{Profile: p}}
	}
	frame := kit.Stored(kit.AMRFrame(7, 0))
	stored := kit.Mux(t, kit.Fill(&es.Track{Handler: "soun", Timescale: 8000, Entries: speech.Entries}, es.Sample{Duration: 320, Sync: true},
		slices.Repeat(frame, 2), frame, slices.Repeat(frame, 2)))
	source, err := threegp.IndexReader(t.Context(), bytes.NewReader(stored), int64(len(stored)), threegp.Options{})
	require.NoError(t, err)
	uneven, err := source.Select(t.Context(), 0, 0)
	require.NoError(t, err)
	locked := aim(profile.Browser)
	locked.Encryption = threegp.Encryption{Scheme: "cenc", Keys: []string{strings.Repeat("0", 32) + ":" + strings.Repeat("1", 32)}}
	for _, c := range []struct {
		opts  threegp.WriteOptions
		path  string
		movie *movie.Movie
		want  string
	}{
		{aim(profile.MMS), "a.3gp", long, `room for 300000 \(OMA.*\); make parts of it with threegp.Split=300kB`},
		{threegp.WriteOptions{For: profile.MMS, Split: threegp.Limit{Length: time.Hour}}, "a.3gp", long, "a-001.3gp: .*room for 300"},
		{aim(profile.MMS), "a.3gp", of(speech, speech), `has 2 \([^)]*\); take one track of each kind`},
		{aim(profile.MMS), "a.3gp", of(edited(es.Edit{MediaTime: 5})), "hides 0.500 s.*Span.Snap"},
		{aim(profile.Browser), "a.3gp", of(edited(es.Edit{Duration: time.Second}, es.Edit{MediaTime: 20})), "2 edits.*Span.Snap"},
		{aim(profile.Browser), "a.3gp", of(speech),
			"track 1: .*AMR.*; write it as one file, whole.3gp, without WriteOptions.For.*: ffmpeg -i whole.3gp"},
		{threegp.WriteOptions{For: profile.Browser, Original: "in.3gp"}, "a.3gp", of(speech), "what this makes: ffmpeg -i in.3gp"},
		{threegp.WriteOptions{For: profile.Browser, Original: "in.3gp"}, "a.3gp", uneven.Movie, "of that: 3gpmux -a whole.3gp"},
		{as(profile.Browser, profile.Adaptive), "a.3gp", of(twoEntries()), "with Options.Profile=mp4$"},
		{as(profile.MMS, profile.Adaptive), "a.3gp", of(speech), "fragments.*; leave Options.Profile and"},
		{as(0, profile.MP4), "a.mp4", of(speech, small()), "audio track 2: AMR is at home only in 3GP; .*-c copy -filter:a:0 .* whole-web.mp4$"},
		{as(0, profile.MP4), "a.mp4", of(small(), kit.Track(t, "cvo.csv")), "metadata track 2: .*; take only sound, pictures and text"},
		{aim(profile.MMS), "a.mpd", of(speech), "is for a file that a player opens"},
		{aim(profile.Browser), "a.pcap", of(speech), "is for a file that a player opens"},
		{locked, "a.mp4", of(small()), "a player has no key"},
		{aim(profile.Browser + 1), "a.3gp", of(speech), "is none of"},
	} {
		_, err := threegp.NewPlan(t.Context(), c.path, c.movie, c.opts)
		kit.ErrorMatches(t, c.want, err)
	}
	_, err = threegp.NewPlan(t.Context(), "a.mpd", of(small()), locked)
	assert.NoError(t, err)
}

func TestTheBrandsAndNamesOfMP4(t *testing.T) {
	asMP4 := threegp.WriteOptions{Options: mux.Options{Profile: profile.MP4}}
	assert.Equal(t, kit.Hex("0000001C 'ftyp' 'mp42' 00000000 'mp42' 'mp41' 'isom'"), kit.MuxMovie(t, of(small()), asMP4.Options)[:28])
	for _, c := range []struct {
		path string
		opts threegp.WriteOptions
		want string
	}{
		{"a.mp4", asMP4, "^$"},
		{"a.3gp", asMP4, "^this is an MP4 file.*name it .mp4[^\n]*$"},
		{"a.m4a", threegp.WriteOptions{}, "^this has the brands of 3GP.*Options.Profile=mp4 writes MP4\n.*or write it with Options.Profile=mp4$"},
	} {
		plan, err := threegp.NewPlan(t.Context(), c.path, of(twoEntries()), c.opts)
		require.NoError(t, err)
		assert.Regexp(t, c.want, strings.Join(plan.Notes(), "\n"))
	}
}

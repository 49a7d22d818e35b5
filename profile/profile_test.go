package profile_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

func TestRules(t *testing.T) {
	speech := kit.Synthetic(es.Audio, 8000)
	video := kit.Track(t, "clip.265")
	fragmented := profile.Layout{Extended: true, Fragments: 1}
	for name, c := range map[string]struct {
		profile profile.Profile
		tracks  []*es.Track
		layout  profile.Layout
		clause  string
	}{
		"one of each":       {profile.Basic, []*es.Track{speech, video}, profile.Layout{}, ""},
		"two sounds":        {profile.Basic, []*es.Track{speech, speech}, profile.Layout{}, "5.4.3"},
		"external":          {profile.Basic, []*es.Track{speech}, profile.Layout{External: true}, "5.4.3"},
		"newer codec":       {profile.Basic8, []*es.Track{video}, profile.Layout{}, "5.5"},
		"moov last":         {profile.Progressive, []*es.Track{speech}, profile.Layout{BeforeMovie: []es.FourCC{"mdat"}}, "5.4.5"},
		"one second":        {profile.Progressive, []*es.Track{speech, video}, profile.Layout{Depth: time.Second}, ""},
		"deeper":            {profile.Progressive, []*es.Track{speech, video}, profile.Layout{Depth: time.Second + 1}, "5.4.5"},
		"deep but alone":    {profile.Progressive, []*es.Track{speech}, profile.Layout{Depth: time.Hour}, ""},
		"fragments":         {profile.Adaptive, []*es.Track{speech}, fragmented, ""},
		"without fragments": {profile.Adaptive, []*es.Track{speech}, profile.Layout{}, "5.4.9"},
	} {
		clauses := ""
		for _, violation := range c.profile.Violations(&movie.Movie{Tracks: c.tracks}, c.layout) {
			clauses += violation.Clause
		}
		assert.Equal(t, c.clause, clauses, name)
	}
}

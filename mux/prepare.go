package mux

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/language"
	"github.com/threegp/threegp/internal/limit"
	"github.com/threegp/threegp/internal/selection"
	"github.com/threegp/threegp/internal/ticks"
	"github.com/threegp/threegp/movie"
)

// prepare returns a copy of the movie whose tracks are sorted by kind, numbered, and complete.
func prepare(original *movie.Movie, opts Options) (*movie.Movie, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if len(original.Tracks) > limit.Tracks {
		return nil, limit.Exceeded("tracks", limit.Tracks)
	}
	if !slices.ContainsFunc(original.Tracks, func(t *es.Track) bool { return t.Samples.Len() > 0 }) {
		return nil, errors.New("there is no sample to write; give at least one stream")
	}
	m := *original
	m.Tracks = slices.Clone(m.Tracks)
	slices.SortStableFunc(m.Tracks, func(a, b *es.Track) int { return cmp.Compare(a.Kind(), b.Kind()) })
	copies := map[*es.Track]*es.Track{}
	for i, t := range m.Tracks {
		if err := validate(t); err != nil {
			return nil, fmt.Errorf("%s track %d: %w", t.Kind(), i+1, err)
		}
		m.Tracks[i] = new(*t)
		m.Tracks[i].ID, copies[t] = uint32(i+1), m.Tracks[i]
	}
	for _, t := range m.Tracks {
		t.References = translated(t.References, copies)
	}
	fit(&m)
	return &m, checkSwitchGroups(m.Tracks)
}

func validate(t *es.Track) error {
	switch {
	case len(t.Handler) != 4 || t.Timescale == 0 || len(t.Entries) == 0:
		return errors.New("a track needs a handler of four bytes, a timescale and a sample entry")
	case slices.ContainsFunc(t.Entries, func(e es.Entry) bool { return len(e.Type) != 4 }),
		slices.ContainsFunc(t.References, func(r es.Reference) bool { return len(r.Type) != 4 }):
		return errors.New("the type of a sample entry or reference does not have four bytes")
	case t.Data == nil && t.Samples.Bytes() > 0:
		return errors.New("the track has samples, but no Data to read them from")
	case !language.Valid(t.Language):
		return fmt.Errorf("the language %q is no ISO 639-2/T code; use three small letters", t.Language)
	case ticks.Duration(t.Samples.Duration(), t.Timescale) > limit.Length:
		return limit.Exceeded("hours in a track", int64(limit.Length.Hours()))
	}
	for first := 0; first < t.Samples.Len(); {
		index, end := t.Samples.EntryRun(first)
		if first = end; index >= len(t.Entries) {
			return fmt.Errorf("a sample uses sample entry %d of only %d", index+1, len(t.Entries))
		}
	}
	left := limit.Length
	for _, edit := range t.Edits {
		if left -= edit.Duration; edit.Duration < 0 || edit.MediaTime < es.Gap || left < 0 {
			return errors.New("an edit has a negative time, or the edits last too long")
		}
	}
	return nil
}

// translated points references at other tracks, and drops those whose track is not among them.
func translated(references []es.Reference, to map[*es.Track]*es.Track) []es.Reference {
	var kept []es.Reference
	for _, reference := range references {
		var tracks []*es.Track
		for _, t := range reference.Tracks {
			if to[t] != nil {
				tracks = append(tracks, to[t])
			}
		}
		if len(tracks) > 0 {
			kept = append(kept, es.Reference{Type: reference.Type, Tracks: tracks})
		}
	}
	return kept
}

func fit(m *movie.Movie) {
	if !slices.ContainsFunc(m.Tracks, func(t *es.Track) bool { return t.Fit != nil }) {
		return
	}
	scene := m.Scene()
	for _, t := range m.Tracks {
		if t.Fit != nil {
			t.Fit(t, scene)
			t.Fit = nil
		}
	}
}

func checkSwitchGroups(tracks []*es.Track) error {
	if a, b := selection.SplitSwitchGroup(tracks); a != nil {
		return fmt.Errorf("tracks %d and %d share switch group %d, so they have to share an alternate group too (clause 7.2.2); give both the same group",
			a.ID, b.ID, a.SwitchGroup)
	}
	return nil
}

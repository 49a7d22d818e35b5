package input

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/container"
)

// takeStreams takes the tracks of a capture. A stream that cannot be read is an error only if none can.
func (f *File) takeStreams(opts Options) error {
	var refused []*container.Track
	calls := map[int]bool{}
	for _, t := range f.Container.Tracks {
		isUndecided := t.Kind() == es.Other && opts.Track == 0
		switch {
		case !opts.chooses(t) && !isUndecided, t.IsCopy() && opts.Track == 0:
		case t.Refusal != nil:
			refused = append(refused, t)
		default:
			t.TellWarnings(f.warn)
			f.Movie.Tracks = append(f.Movie.Tracks, t.Track)
			calls[t.RTP.Call] = true
		}
	}
	switch {
	case len(f.Movie.Tracks) == 0 && len(refused) > 0:
		return fmt.Errorf("%s: %w", refused[0].Label(), refused[0].Refusal)
	case len(f.Movie.Tracks) == 0:
		return &NoTrackError{File: f.Container, Kind: opts.Kind, Track: opts.Track}
	case len(calls) > 1:
		f.warn.Printf("the capture has %d calls, which all go into one file; Options.Call takes one", len(calls))
	}
	for _, t := range refused {
		f.warn.Printf("skipped %s: %v", t.Label(), t.Refusal)
	}
	f.startAtZero()
	return nil
}

// startAtZero takes out the time before the first of the tracks, which belongs to streams that were not taken.
func (f *File) startAtZero() {
	first := slices.MinFunc(f.Movie.Tracks, func(a, b *es.Track) int {
		return cmp.Or(cmp.Compare(max(a.Kind(), es.Audio), max(b.Kind(), es.Audio)), cmp.Compare(a.Start(), b.Start()))
	})
	if len(first.Edits) == 0 || first.Edits[0].MediaTime != es.Gap {
		return
	}
	lead := first.Edits[0].Duration
	for _, t := range f.Movie.Tracks {
		t.Delay(-lead)
		if slices.Equal(t.Edits, []es.Edit{{}}) {
			t.Edits = nil
		}
	}
	if !f.Movie.Created.IsZero() {
		f.Movie.Created = f.Movie.Created.Add(lead.Truncate(time.Second))
		f.Movie.Modified = f.Movie.Created
	}
}

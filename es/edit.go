package es

import (
	"slices"
	"time"

	"github.com/threegp/threegp/internal/timing/ticks"
)

// Gap is the MediaTime of an edit in which nothing plays.
const Gap = -1

// Edit is one part of an edit list.
type Edit struct {
	// MediaTime is the composition time at which the part starts, in the track's timescale, or Gap.
	MediaTime int64
	// Duration is how long the part lasts. Zero means until the media ends.
	Duration time.Duration
	// Dwell holds the picture at MediaTime still, instead of playing from there.
	Dwell bool
}

// Timeline returns the track's edits with every Duration filled in.
// A track without edits gets the one that plays it whole.
func (t *Track) Timeline() []Edit {
	edits := slices.Clone(t.Edits)
	if len(edits) == 0 {
		edits = []Edit{{}}
	}
	_, stop := t.Samples.Span(0, t.Samples.Len())
	for i, edit := range edits {
		if edit.Duration == 0 && edit.MediaTime != Gap {
			edits[i].Duration = ticks.Duration(max(stop-edit.MediaTime, 0), t.Timescale)
		}
	}
	return edits
}

// End returns when the track stops playing, on the movie's time line.
func (t *Track) End() time.Duration {
	var end time.Duration
	for _, edit := range t.Timeline() {
		end += edit.Duration
	}
	return end
}

// Start returns where the first edit that plays puts the earliest sample on the movie's time
// line. It is positive for a delayed track, and negative for one whose beginning is cut off.
func (t *Track) Start() time.Duration {
	earliest, _ := t.Samples.Span(0, t.Samples.Len())
	var gap time.Duration
	for _, edit := range t.Edits {
		if edit.MediaTime != Gap {
			earliest -= edit.MediaTime
			break
		}
		gap += edit.Duration
	}
	return gap + ticks.Duration(earliest, t.Timescale)
}

// Delay starts the track later by d. A negative d starts it earlier, which hides what falls before time 0.
func (t *Track) Delay(d time.Duration) {
	if d == 0 {
		return
	}
	edits := slices.Clone(t.Edits)
	if len(edits) == 0 {
		edits = []Edit{{}}
	}
	switch {
	case d > 0 && edits[0].MediaTime == Gap:
		edits[0].Duration += d
	case d > 0:
		edits = slices.Insert(edits, 0, Edit{MediaTime: Gap, Duration: d})
	default:
		edits = t.trimmed(edits, -d)
	}
	t.Edits = edits
}

func (t *Track) trimmed(edits []Edit, cut time.Duration) []Edit {
	for len(edits) > 0 && edits[0].Duration != 0 && edits[0].Duration <= cut {
		cut -= edits[0].Duration
		edits = edits[1:]
	}
	if len(edits) == 0 { // nothing is left to play
		_, stop := t.Samples.Span(0, t.Samples.Len())
		return []Edit{{MediaTime: stop}}
	}
	if edits[0].Duration != 0 {
		edits[0].Duration -= cut
	}
	if edits[0].MediaTime != Gap && !edits[0].Dwell {
		edits[0].MediaTime += ticks.Of(cut, t.Timescale)
	}
	return edits
}

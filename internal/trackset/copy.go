package trackset

import (
	"slices"

	"github.com/threegp/threegp/es"
)

// Copy returns shallow copies of tracks, whose references to each other lead to the copies.
func Copy(tracks []*es.Track) []*es.Track {
	copies := make([]*es.Track, len(tracks))
	for i, t := range tracks {
		copies[i] = new(*t)
	}
	Redirect(copies, tracks, copies)
	return copies
}

// Redirect makes the references of tracks lead from each of the old tracks to the new one at its index.
// It drops those to any other track.
func Redirect(tracks, from, to []*es.Track) {
	for _, t := range tracks {
		var kept []es.Reference
		for _, reference := range t.References {
			var targets []*es.Track
			for _, target := range reference.Tracks {
				if i := slices.Index(from, target); i >= 0 && to[i] != nil {
					targets = append(targets, to[i])
				}
			}
			if len(targets) > 0 {
				kept = append(kept, es.Reference{Type: reference.Type, Tracks: targets})
			}
		}
		t.References = kept
	}
}

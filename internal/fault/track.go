package fault

import (
	"errors"
	"fmt"

	"github.com/threegp/threegp/es"
)

// OfTrack says why a track's samples cannot be used, as when a program has built it wrongly, or is nil.
func OfTrack(t *es.Track) error {
	switch {
	case t == nil:
		return errors.New("the track is nil")
	case len(t.Handler) != 4 || t.Timescale == 0 || len(t.Entries) == 0:
		return errors.New("a track needs a handler of four bytes, a timescale and a sample entry")
	case t.Data == nil && t.Samples.Bytes() > 0:
		return errors.New("the track has samples, but no Data to read them from")
	}
	for first := 0; first < t.Samples.Len(); {
		index, end := t.Samples.EntryRun(first)
		if index < 0 || index >= len(t.Entries) {
			return fmt.Errorf("a sample uses sample entry %d of only %d", index+1, len(t.Entries))
		}
		first = end
	}
	return nil
}

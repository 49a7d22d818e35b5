// Package interleave decides the order in which samples are stored: as chunks (TS 26.244
// clause 5.4.5) or as movie fragments (5.4.9). It sees times only, and does no I/O.
package interleave

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// Chunk is the samples of one track from First up to End. They share one sample entry.
type Chunk struct {
	// Track is an index into the tracks that were scheduled.
	Track      int
	First, End int
}

// cursor is the next sample of a track, and when it is due on the movie's time line.
type cursor struct {
	track, next int
	start, due  time.Duration
}

func compareCursors(a, b cursor) int {
	return cmp.Or(cmp.Compare(a.due, b.due), cmp.Compare(a.track, b.track))
}

// Chunks yields chunks that last no longer than depth, or hold one sample, in the order in which
// they are played. With a depth of 0 or less, it yields one track after the other.
func Chunks(tracks []*es.Track, depth time.Duration) iter.Seq[Chunk] {
	var first []cursor
	for i, t := range tracks {
		if c := (cursor{track: i}); t.Samples.Len() > 0 {
			if depth > 0 {
				c.start = t.Start()
			}
			c.due = c.start
			first = append(first, c)
		}
	}
	slices.SortFunc(first, compareCursors)
	return func(yield func(Chunk) bool) {
		for queue := slices.Clone(first); len(queue) > 0; {
			c := queue[0]
			t := tracks[c.track]
			chunk := Chunk{Track: c.track, First: c.next, End: chunkEnd(t, c.next, depth)}
			if !yield(chunk) {
				return
			}
			c.next = chunk.End
			if c.next == t.Samples.Len() {
				queue = queue[1:]
				continue
			}
			if depth > 0 && len(queue) > 1 {
				c.due = c.start + ticks.Duration(t.Samples.Time(c.next), t.Timescale)
			}
			place, _ := slices.BinarySearchFunc(queue[1:], c, compareCursors)
			copy(queue, queue[1:place+1])
			queue[place] = c
		}
	}
}

func chunkEnd(t *es.Track, first int, depth time.Duration) int {
	_, end := t.Samples.EntryRun(first)
	latest := t.Samples.Time(first) + ticks.ScaleDown(int64(depth), ticks.Nanosecond, uint64(t.Timescale))
	if depth <= 0 || t.Samples.Duration() <= latest {
		return end
	}
	return min(end, max(t.Samples.Search(latest+1)-1, first+1))
}

package extra

import (
	"sort"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// The grouping types of clause 9.2.
const (
	AnnexG es.FourCC = "3gag"
	HRD    es.FourCC = "avcb"
)

// KeptGroups has the grouping types that say something of the samples alone, and so stay true in a remux.
var KeptGroups = []es.FourCC{AnnexG, HRD, "rap ", "sync", "tele"}

// Group is one grouping of a track's samples.
type Group struct {
	Type    es.FourCC
	Entries [][]byte
	// Runs covers the samples from the first on.
	Runs []Members
	// Shape is that of the track which it was made for.
	Shape Shape
}

// Members is the samples up to End that are in one group. Entry counts from 1, and 0 is none.
type Members struct{ End, Entry int }

// Shape tells whether a track still has the samples and times that it had.
type Shape struct {
	samples int
	bytes   int64
	length  time.Duration
}

// ShapeOf returns a track's.
func ShapeOf(t *es.Track) Shape {
	return Shape{samples: t.Samples.Len(), bytes: t.Samples.Bytes(), length: ticks.Duration(t.Samples.Duration(), t.Timescale)}
}

// Fits reports whether the group is still true of a track.
func (g Group) Fits(t *es.Track) bool { return g.Shape == ShapeOf(t) }

// Extend puts the samples up to end into a group.
func (g *Group) Extend(end, entry int) {
	last := len(g.Runs) - 1
	switch {
	case end == 0 || last >= 0 && end <= g.Runs[last].End:
	case last >= 0 && g.Runs[last].Entry == entry:
		g.Runs[last].End = end
	default:
		g.Runs = append(g.Runs, Members{End: end, Entry: entry})
	}
}

// From returns the runs from that of a sample on.
func (g Group) From(index int) []Members {
	return g.Runs[sort.Search(len(g.Runs), func(i int) bool { return g.Runs[i].End > index }):]
}

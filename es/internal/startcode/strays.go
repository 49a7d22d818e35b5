package startcode

import (
	"bytes"
	"context"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
)

const (
	// tailSize is how far before a start code another format's block header is sought.
	tailSize = 64
	// watchedUnits is how many units are looked at. Such headers recur from the start.
	watchedUnits = 128
)

// Read is Scan for indexing: it also warns of bytes that are no part of the codec.
func Read(ctx context.Context, in es.Input, find Finder, warn es.Warn, visit func(Unit) error) error {
	var w watcher
	err := Scan(ctx, in, find, func(unit Unit) error {
		if unit.Stray {
			warn.Printf("dropped %s before the first start code, which are no part of the video", fault.Count(unit.Offset, "byte"))
		}
		if w.units < watchedUnits {
			w.note(unit)
		}
		return visit(unit)
	})
	if w.suspects() {
		warn.Printf("bytes that are no part of the codec keep recurring between its units, as a recorder's block headers do; " +
			"they stay in the samples, and any sound is lost; export the recording with the recorder's own software")
	}
	return err
}

// watcher looks at the ends of units for two signs: zeros that the codecs never have inside a unit, and
// a mark that stands at the same distance from the ends of units of differing sizes.
type watcher struct {
	units, withZeros int
	previous         [tailSize]byte
	previousSize     int64
	compared         int
	agreed           [tailSize]int
}

func (w *watcher) note(unit Unit) {
	const markSize, largeUnit = 4, 256
	w.units++
	if bytes.Contains(bytes.TrimRight(unit.tail, "\x00"), []byte{0, 0, 0}) {
		w.withZeros++
	}
	size := unit.End - unit.Offset
	if len(unit.tail) < tailSize || size < largeUnit || size == w.previousSize {
		return
	}
	for at := range tailSize - markSize {
		mark := unit.tail[at : at+markSize]
		if [markSize]byte(mark) == [markSize]byte(w.previous[at:]) && mark[0] != mark[1] && mark[0] != mark[2] && mark[1] != mark[2] {
			w.agreed[at]++
		}
	}
	w.compared++
	w.previous, w.previousSize = [tailSize]byte(unit.tail), size
}

func (w *watcher) suspects() bool {
	const fewest = 3
	hasZeros := w.withZeros >= fewest && w.withZeros >= w.units/4
	hasMark := w.compared > 4*fewest && slices.Max(w.agreed[:]) >= (w.compared-1)*9/10
	return hasZeros || hasMark
}

package timing

import (
	"math"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// Rescale moves a track to another timescale if all its times are whole there, and reports
// whether the track now has that timescale.
func Rescale(t *es.Track, timescale uint32) bool {
	from, to := uint64(t.Timescale), uint64(timescale)
	if from == to {
		return true
	}
	exact := true
	scale := func(value int64) int64 {
		scaled := ticks.ScaleDown(value, from, to)
		exact = exact && scaled == ticks.ScaleUp(value, from, to)
		return scaled
	}
	var table es.Table
	var sizes []uint32
	for run := range t.Samples.Runs(0, t.Samples.Len()) {
		duration := scale(int64(run.Duration))
		offset := scale(int64(run.CompositionOffset))
		if !exact || max(duration, offset, -offset) > math.MaxInt32 {
			return false
		}
		run.Duration = uint32(duration)
		run.CompositionOffset = int32(offset)
		const batch = 4096
		for first, end := run.First, run.First+run.Count; first < end; first += batch {
			sizes = t.Samples.AppendSizes(sizes[:0], first, min(first+batch, end))
			table.AddRun(run.Sample, sizes)
		}
	}
	edits := slices.Clone(t.Edits)
	for i := range edits {
		if edits[i].MediaTime != es.Gap {
			edits[i].MediaTime = scale(edits[i].MediaTime)
		}
	}
	if exact {
		t.Timescale, t.Samples, t.Edits = timescale, table, edits
	}
	return exact
}

// BitRate returns the mean bits a second.
func BitRate(t *es.Track) int64 {
	if t.Samples.Duration() == 0 {
		return 0
	}
	return ticks.Scale(t.Samples.Bytes()*8, uint64(t.Samples.Duration()), uint64(t.Timescale))
}

// PeakBitRate returns the most bits in any one second, and the size of the largest sample.
func PeakBitRate(t *es.Track) (bits int64, largest uint32) {
	var window []es.Sample
	var bytes int64
	for _, sample := range t.Samples.All() {
		for len(window) > 0 && sample.Time-window[0].Time >= int64(t.Timescale) {
			bytes, window = bytes-int64(window[0].Size), window[1:]
		}
		bytes += int64(sample.Size)
		window = append(window, sample)
		bits = max(bits, bytes*8)
		largest = max(largest, sample.Size)
	}
	return max(bits, BitRate(t)), largest
}

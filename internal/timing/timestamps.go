package timing

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// fallbackTimescale takes times that no usual timescale holds exactly, to within 6 µs.
const fallbackTimescale = 90_000

// ExactTimescale returns the first timescale in which all the times are whole ticks, trying the
// preferred ones and then those in common use.
func ExactTimescale(times []time.Duration, preferred ...uint32) uint32 {
	for _, timescale := range append(preferred, 1000, 600, 3000, 10_000, 24_000, 30_000, 60_000, 90_000,
		15_360, 12_800, 44_100, 48_000, 120_000) {
		if !slices.ContainsFunc(times, func(t time.Duration) bool { return !ticks.Exact(t, timescale) }) {
			return timescale
		}
	}
	return fallbackTimescale
}

func fromTimestamps(opts es.Options, count int, noun string, preferred ...uint32) (schedule, error) {
	if len(opts.Timestamps) != count && len(opts.Timestamps) != count+1 {
		return schedule{}, fmt.Errorf("the timestamps file has %s, but the stream has %s; give one time for each",
			fault.Count(len(opts.Timestamps), "time"), fault.Count(count, noun))
	}
	stamps := slices.Sorted(slices.Values(opts.Timestamps)) // some tools list them in decoding order
	last := opts.LastDuration
	switch {
	case last > 0:
	case len(stamps) > count: // mkvextract closes the list with the end
		last = stamps[count] - stamps[count-1]
	case count > 1:
		last = stamps[count-1] - stamps[count-2]
	default:
		last = time.Second / time.Duration(defaultRate.Frames)
	}
	stamps = append(stamps[:count], stamps[count-1]+last)
	plan := schedule{ExactTimescale(stamps, preferred...), make([]int64, len(stamps))}
	for i, stamp := range stamps {
		plan.times[i] = ticks.Of(stamp, plan.timescale)
		if i > 0 && plan.times[i] <= plan.times[i-1] {
			return schedule{}, fmt.Errorf("the timestamps give two %ss the time %s; give each its own", noun, stamp)
		}
	}
	return plan, nil
}

// Retime gives the samples of an audio track the times of opts.Timestamps, in its own timescale.
func Retime(t *es.Track, opts es.Options) error {
	if opts.LastDuration == 0 && len(opts.Timestamps) == t.Samples.Len() {
		opts.LastDuration = ticks.Duration(int64(t.Samples.At(t.Samples.Len()-1).Duration), t.Timescale)
	}
	plan, err := fromTimestamps(opts, t.Samples.Len(), "sample", t.Timescale)
	if err != nil {
		return err
	}
	at := func(i int) int64 { return ticks.Scale(plan.times[i], uint64(plan.timescale), uint64(t.Timescale)) }
	var table es.Table
	for i, sample := range t.Samples.All() {
		duration := at(i+1) - at(i)
		if duration > math.MaxInt32 {
			return errTooFar
		}
		sample.Duration = uint32(duration)
		table.Add(sample)
	}
	t.Samples = table
	t.Delay(ticks.Duration(plan.times[0], plan.timescale))
	return nil
}

package timing

import (
	"cmp"
	"slices"

	"github.com/threegp/threegp/es"
)

// Stamped is a raw stream whose bytes came with their times, as in RTP packets.
type Stamped interface {
	TimeAt(offset int64) (time int64, timescale uint32)
	// IsWhole reports whether nothing was lost on the way.
	IsWhole() bool
}

// Observer is a raw stream that is told where its pictures are.
type Observer interface {
	Observe(offset int64, p Picture, isSecondField bool)
}

// Add appends the picture that starts at an offset, with its time if the input knows it.
func (v *Video) Add(in es.Input, offset int64, p Picture) {
	v.Pictures = append(v.Pictures, p)
	if observer, ok := in.ReaderAt.(Observer); ok {
		observer.Observe(offset, p, false)
	}
	if stamped, ok := in.ReaderAt.(Stamped); ok {
		var at int64
		at, v.stampScale = stamped.TimeAt(offset)
		v.stamps = append(v.stamps, at)
		v.incomplete = !stamped.IsWhole()
	}
}

// IsStamped reports whether the pictures have such times, which take the place of the stream's own.
// One time for all of them tells nothing.
func (v Video) IsStamped() bool {
	return len(v.stamps) == 1 || slices.ContainsFunc(v.stamps, func(at int64) bool { return at != v.stamps[0] })
}

// fromStamps orders the pictures by their times. Some senders stamp them in decoding order instead; there, the
// pictures' own order holds, as long as it moves none further than reordering can.
func (v Video) fromStamps(output []int32) schedule {
	const furthest = 16
	isOwnOrder := slices.IsSorted(v.stamps) && !v.incomplete
	for rank, picture := range output {
		isOwnOrder = isOwnOrder && int(picture)-rank <= furthest
	}
	if !isOwnOrder {
		slices.SortFunc(output, func(a, b int32) int { return cmp.Or(cmp.Compare(v.stamps[a], v.stamps[b]), cmp.Compare(a, b)) })
	}
	times := slices.Sorted(slices.Values(v.stamps))
	step := max(int64(v.stampScale/defaultRate.Frames), 1)
	for i := 1; i < len(times); i++ {
		times[i] = max(times[i], times[i-1]+1)
		step = times[i] - times[i-1]
	}
	return schedule{timescale: v.stampScale, times: append(times, times[len(times)-1]+step)}
}

// Complete amends the last picture by its second field.
func (v *Video) Complete(in es.Input, offset int64, p Picture) {
	v.Pictures[len(v.Pictures)-1] = p
	if observer, ok := in.ReaderAt.(Observer); ok {
		observer.Observe(offset, p, true)
	}
}

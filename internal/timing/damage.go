package timing

import (
	"math"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
)

// Damage is a place at which a video stream could not be read.
type Damage struct {
	Offset int64
	// Next is the index of the picture that follows. Lost tells that a whole picture is known to be gone.
	Next int
	Lost bool
}

// missingAfter returns for how many lost pictures the one of each rank in output order stays on screen.
// The gaps in the order counts around the damage show where those belong.
func (v Video) missingAfter(output []int32) map[int]int64 {
	const reach, widestGap = 17, 256 // reordering spans 16 pictures at most
	if len(v.Damage) == 0 {
		return nil
	}
	gapAfter := func(rank int) int64 { return v.Pictures[output[rank+1]].Order - v.Pictures[output[rank]].Order }
	missing := map[int]int64{}
	for _, damage := range v.Damage {
		first := max(damage.Next-reach, 0)
		end := min(damage.Next+reach, len(output)-1)
		step, found := int64(math.MaxInt64), false
		for rank := first; rank < end; rank++ {
			step = min(step, max(gapAfter(rank), 1))
		}
		for rank := first; rank < end; rank++ {
			if pictures := gapAfter(rank)/step - 1; pictures > 0 && pictures < widestGap {
				missing[rank], found = pictures, true
			}
		}
		if !found && damage.Lost {
			missing[v.lastBeforeKeyFrame(damage.Next, reach/4)]++
		}
	}
	return missing
}

// lastBeforeKeyFrame returns the index before a key frame that is close ahead, or else the one before next.
func (v Video) lastBeforeKeyFrame(next, reach int) int {
	for i := next; i < min(next+reach, len(v.Pictures)); i++ {
		if v.Pictures[i].Sync {
			return i - 1
		}
	}
	return next - 1
}

// WarnOfDamage tells how much of a damaged stream was saved.
func (v Video) WarnOfDamage(warn es.Warn) {
	if len(v.Damage) > 0 {
		warn.Printf("saved %s; passed over damage in %s, the first at byte %d; the picture may be wrong from there to the next key frame",
			fault.Count(len(v.Pictures), "picture"), fault.Count(len(v.Damage), "place"), v.Damage[0].Offset)
	}
}

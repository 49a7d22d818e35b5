package container

import (
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/box"
)

// rolls steps through the 'sbgp' of the 'roll' groups.
type rolls struct {
	runs
	// shared has the distances that 'moov' describes, and local those of this fragment.
	shared, local []int16
}

// findGroup returns the fields of the box of a grouping type, from behind that type.
func findGroup(boxes box.List, boxType, grouping es.FourCC) (*box.Fields, uint8) {
	for _, b := range boxes {
		if b.Type != boxType {
			continue
		}
		if f, version, _ := b.Full(); f.Code() == grouping {
			return f, version
		}
	}
	return box.NewFields(nil), 0
}

// groupDescriptions returns the entries of 'sgpd', which in version 0 have the usual size.
func groupDescriptions(boxes box.List, grouping es.FourCC, usualSize int) (entries [][]byte) {
	f, version := findGroup(boxes, "sgpd", grouping)
	size := usualSize
	if version >= 1 {
		size = int(f.U32())
	}
	if version >= 2 {
		f.U32() // default entry
	}
	for count := min(f.U32(), fault.MaxEntries); count > 0 && !f.Short(); count-- {
		own := size
		if size == 0 {
			own = int(f.U32())
		}
		entries = append(entries, f.Bytes(own))
	}
	return entries
}

// groupRuns opens 'sbgp'. Samples past its end are in no group.
func groupRuns(boxes box.List, grouping es.FourCC) runs {
	f, version := findGroup(boxes, "sbgp", grouping)
	if version == 1 {
		f.U32() // parameter
	}
	count := min(int64(f.U32()), int64(len(f.Rest())/8))
	if count == 0 {
		return runs{}
	}
	return runs{rows: slices.Concat(f.Rest()[:8*count], box.U32(1), box.U32(0))}
}

func readRollDistances(boxes box.List) (distances []int16) {
	for _, entry := range groupDescriptions(boxes, "roll", 2) {
		distances = append(distances, int16(box.NewFields(entry).U16()))
	}
	return distances
}

func (t *Track) readRolls(boxes box.List, local []int16) rolls {
	if t.Kind() != es.Video {
		return rolls{}
	}
	return rolls{runs: groupRuns(boxes, "roll"), shared: t.rollDistances, local: local}
}

// localGroups is added to the number of a description that is in the fragment itself.
const localGroups = 1 << 16

// distance returns that of the run which peek has found.
func (r *rolls) distance() int16 {
	distances, number := r.shared, int(r.value)
	if number > localGroups {
		distances, number = r.local, number-localGroups
	}
	if number < 1 || number > len(distances) {
		return 0
	}
	return distances[number-1]
}

package mux

import (
	"slices"

	"github.com/Eyevinn/mp4ff/mp4"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/iso/box"
)

// rollDistances lists the distances of a track's 'roll' groups (ISO/IEC 14496-12 clause 10.1).
func rollDistances(samples *es.Table) (distances []int16) {
	for run := range samples.Runs(0, samples.Len()) {
		if run.Roll != 0 && !slices.Contains(distances, run.Roll) {
			distances = append(distances, run.Roll)
		}
	}
	return distances
}

// rollDescriptions returns the 'sgpd' of those groups, if there are any.
func rollDescriptions(distances []int16) []mp4.Box {
	if len(distances) == 0 {
		return nil
	}
	const version1, entrySize = 1 << 24, 2
	fields := [][]byte{box.U32(version1), []byte("roll"), box.U32(entrySize), box.U32(uint32(len(distances)))}
	for _, distance := range distances {
		fields = append(fields, box.U16(uint16(distance)))
	}
	return []mp4.Box{box.Raw("sgpd", fields...)}
}

// rollMembers returns the 'sbgp' for the samples from first up to end, if the track has such groups.
func rollMembers(samples *es.Table, first, end int, distances []int16) []mp4.Box {
	if len(distances) == 0 {
		return nil
	}
	sbgp := &mp4.SbgpBox{GroupingType: "roll"}
	for run := range samples.Runs(first, end) {
		number := uint32(slices.Index(distances, run.Roll) + 1)
		if last := len(sbgp.SampleCounts) - 1; last >= 0 && sbgp.GroupDescriptionIndices[last] == number {
			sbgp.SampleCounts[last] += uint32(run.Count)
			continue
		}
		sbgp.SampleCounts = append(sbgp.SampleCounts, uint32(run.Count))
		sbgp.GroupDescriptionIndices = append(sbgp.GroupDescriptionIndices, number)
	}
	return []mp4.Box{sbgp}
}

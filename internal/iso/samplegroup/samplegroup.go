// Package samplegroup builds and follows the sample groups of a track (ISO/IEC 14496-12 clause 8.9).
package samplegroup

import (
	"slices"
	"sort"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
)

// The grouping types of clause 9.2, for the buffer models of TS 26.234 Annex G and of H.264 Annex C.
const (
	AnnexG es.FourCC = "3gag"
	HRD    es.FourCC = "avcb"
)

// randomAccess is the grouping type of open GOPs.
const randomAccess es.FourCC = "rap "

// Kept has the grouping types that say something of the samples alone, and so stay true in a remux.
var Kept = []es.FourCC{AnnexG, HRD, randomAccess, "sync", "tele"}

// IsBuffering tells the two grouping types of clause 9.2.
func IsBuffering(g es.SampleGroup) bool { return g.Type == AnnexG || g.Type == HRD }

// Extend puts the samples after the last run, up to end, into a group.
func Extend(g *es.SampleGroup, end, entry int) {
	var last es.GroupRun
	if len(g.Runs) > 0 {
		last = g.Runs[len(g.Runs)-1]
	}
	switch {
	case end <= last.End:
	case len(g.Runs) > 0 && last.Entry == entry:
		g.Runs[len(g.Runs)-1].End = end
	default:
		g.Runs = append(g.Runs, es.GroupRun{End: end, Entry: entry})
	}
}

// RunsFrom returns the runs from that of a sample on.
func RunsFrom(g es.SampleGroup, index int) []es.GroupRun {
	return g.Runs[sort.Search(len(g.Runs), func(i int) bool { return g.Runs[i].End > index }):]
}

// Fits reports whether a grouping is well formed, and has no more samples than a track.
func Fits(g es.SampleGroup, t *es.Track) bool {
	end := 0
	for _, run := range g.Runs {
		if run.End <= end || run.Entry < 0 || run.Entry > len(g.Entries) {
			return false
		}
		end = run.End
	}
	return len(g.Type) == 4 && len(g.Entries) <= fault.MaxEntries && end <= t.Samples.Len()
}

// Append gives a track the groups of another's samples from first up to end, which are about to be appended to it.
// Buffer information is true of a whole track only, so it is dropped from anything else.
func Append(to, from *es.Track, first, end int, warn es.Warn) {
	isWhole := to.Samples.Len() == 0 && first == 0 && end == from.Samples.Len()
	if isWhole {
		to.Groups = from.Groups
		return
	}
	DropBuffering(to, warn)
	for _, g := range from.Groups {
		if IsBuffering(g) || !Fits(g, from) {
			warnOfDropped(to, g, warn)
			continue
		}
		index := slices.IndexFunc(to.Groups, func(own es.SampleGroup) bool { return own.Type == g.Type })
		if index < 0 {
			index = len(to.Groups)
			to.Groups = append(to.Groups, es.SampleGroup{Type: g.Type})
		}
		stop := end
		if g.Type == randomAccess && end < from.Samples.Len() { // the last would count leading pictures that are gone
			stop--
		}
		to.Groups[index] = appended(to.Groups[index], to.Samples.Len(), g, first, stop)
	}
}

// appended returns a grouping of so many samples, followed by the samples of another from first up to end.
func appended(g es.SampleGroup, samples int, other es.SampleGroup, first, end int) es.SampleGroup {
	g.Entries, g.Runs = slices.Clone(g.Entries), slices.Clone(g.Runs) // other tracks may share them
	numbers := map[string]int{}
	for i, entry := range g.Entries {
		numbers[string(entry)] = i + 1
	}
	Extend(&g, samples, 0)
	for runs, at := RunsFrom(other, first), first; len(runs) > 0 && at < end; runs = runs[1:] {
		number := 0
		if runs[0].Entry > 0 {
			entry := other.Entries[runs[0].Entry-1]
			if numbers[string(entry)] == 0 {
				g.Entries = append(g.Entries, entry)
				numbers[string(entry)] = len(g.Entries)
			}
			number = numbers[string(entry)]
		}
		at = min(runs[0].End, end)
		Extend(&g, samples+at-first, number)
	}
	return g
}

// DropBuffering is for a track whose samples have changed their sizes or times.
func DropBuffering(t *es.Track, warn es.Warn) { Drop(t, IsBuffering, warn) }

// DropAll is for a track whose samples were divided anew.
func DropAll(t *es.Track, warn es.Warn) { Drop(t, func(es.SampleGroup) bool { return true }, warn) }

// Drop takes the groupings from a track that are no longer true. It leaves the track a list of its own.
func Drop(t *es.Track, isStale func(es.SampleGroup) bool, warn es.Warn) {
	var kept []es.SampleGroup
	for _, g := range t.Groups {
		if isStale(g) {
			warnOfDropped(t, g, warn)
		} else {
			kept = append(kept, g)
		}
	}
	t.Groups = kept
}

func warnOfDropped(t *es.Track, g es.SampleGroup, warn es.Warn) {
	switch {
	case g.Type == HRD && len(t.Output.BufferRates) > 0: // it is made anew
	case IsBuffering(g):
		warn.Printf("dropped the buffer information '%s', which no longer fits the samples", g.Type)
	default:
		warn.Printf("dropped the sample groups '%s', which no longer fit the samples", g.Type)
	}
}

package es

import (
	"iter"
	"math"
	"slices"
)

// Sample describes one sample. Times are ticks of the track's timescale.
type Sample struct {
	// Position is where the sample starts in Track.Data, and Time is its decoding time.
	// A Table works both out, and ignores them in a sample that is added.
	Position int64
	Time     int64

	Size     uint32
	Duration uint32
	// CompositionOffset is the composition time less the decoding time.
	CompositionOffset int32
	// Entry is an index into Track.Entries.
	Entry int
	// Sync tells whether decoding can start here.
	Sync bool
	// Roll, if not 0, is the distance of the sample's 'roll' group. Above 0, decoding can start here, and
	// is right so many samples later. Below 0, it has to start so many samples before.
	Roll int16
}

// access is how decoding can start at a sample.
type access struct {
	sync bool
	roll int16
}

// CompositionTime returns when the sample is shown, before any edit.
func (s Sample) CompositionTime() int64 { return s.Time + int64(s.CompositionOffset) }

// Table lists a track's samples in decoding order, in one to four bytes a sample.
// The zero value is empty. Use Clone for a copy that is to be changed.
type Table struct {
	sizes     sizeColumn
	durations column[uint32]
	runTimes  []int64 // decoding time at the start of each run of durations
	duration  int64
	offsets   column[int32]
	entries   column[uint32]
	access    column[access]
	// earliest and latest are the extremes of the composition times.
	earliest, latest int64
}

// Add appends one sample.
func (t *Table) Add(s Sample) { t.AddRun(s, []uint32{s.Size}) }

// AddRun appends a sample of each size, in all else like the one given.
func (t *Table) AddRun(like Sample, sizes []uint32) {
	if len(sizes) == 0 {
		return
	}
	start := t.duration + int64(like.CompositionOffset)
	if t.Len() == 0 {
		t.earliest, t.latest = start, start
	}
	t.earliest = min(t.earliest, start)
	t.latest = max(t.latest, start+int64(len(sizes)-1)*int64(like.Duration))
	t.sizes.add(sizes)
	t.addDurations(like.Duration, len(sizes))
	t.offsets.add(like.CompositionOffset, t.Len())
	t.entries.add(uint32(like.Entry), t.Len())
	t.access.add(access{like.Sync, like.Roll}, t.Len())
}

func (t *Table) addDurations(duration uint32, count int) {
	if t.durations.add(duration, t.Len()) {
		t.runTimes = append(t.runTimes, t.duration)
	}
	t.duration += int64(duration) * int64(count)
}

// SetLastDuration changes how long the last sample lasts, if there is one.
func (t *Table) SetLastDuration(duration uint32) {
	if t.Len() == 0 {
		return
	}
	runs := &t.durations
	last := len(runs.ends) - 1
	t.duration -= int64(runs.values[last])
	runs.ends[last]--
	if int(runs.ends[last]) == runs.first(last) {
		runs.ends = runs.ends[:last]
		runs.values = runs.values[:last]
		t.runTimes = t.runTimes[:last]
	}
	t.addDurations(duration, 1)
}

// Clone returns an independent copy.
func (t *Table) Clone() Table {
	return Table{
		sizes: t.sizes.clone(), durations: t.durations.clone(), runTimes: slices.Clone(t.runTimes), duration: t.duration,
		offsets: t.offsets.clone(), entries: t.entries.clone(), access: t.access.clone(), earliest: t.earliest, latest: t.latest,
	}
}

// Len returns the number of samples.
func (t *Table) Len() int { return t.sizes.count }

// Bytes returns the size of all samples together.
func (t *Table) Bytes() int64 { return t.sizes.total }

// Duration returns the sum of the samples' durations.
func (t *Table) Duration() int64 { return t.duration }

// Uniform reports whether all samples have one size.
func (t *Table) Uniform() bool { return !t.sizes.mixed }

// Position returns where sample index starts in Track.Data, or Bytes for index Len.
func (t *Table) Position(index int) int64 { return t.sizes.position(index) }

// Time returns the decoding time of sample index, or Duration for index Len.
func (t *Table) Time(index int) int64 {
	if index >= t.Len() {
		return t.duration
	}
	run := t.durations.find(index)
	return t.runTimes[run] + int64(index-t.durations.first(run))*int64(t.durations.values[run])
}

// Search returns the first sample whose decoding time is at least time, or Len if there is none.
func (t *Table) Search(time int64) int {
	next, _ := slices.BinarySearch(t.runTimes, time)
	if next == 0 {
		return 0
	}
	run := next - 1
	step := int64(t.durations.values[run])
	end := int64(t.durations.ends[run])
	if step == 0 {
		return int(end)
	}
	return int(min(end, int64(t.durations.first(run))+(time-t.runTimes[run]+step-1)/step))
}

// At returns sample index, which counts from 0.
func (t *Table) At(index int) Sample {
	access := t.access.values[t.access.find(index)]
	return Sample{
		Position: t.Position(index), Time: t.Time(index), Size: t.sizes.at(index),
		Duration:          t.durations.values[t.durations.find(index)],
		CompositionOffset: t.offsets.values[t.offsets.find(index)],
		Entry:             int(t.entries.values[t.entries.find(index)]),
		Sync:              access.sync,
		Roll:              access.roll,
	}
}

// EntryRun returns the sample entry of sample index, and the first later sample that has another.
func (t *Table) EntryRun(index int) (entry, end int) {
	run := t.entries.find(index)
	return int(t.entries.values[run]), int(t.entries.ends[run])
}

// AppendSizes appends the sizes of the samples from first up to end.
func (t *Table) AppendSizes(sizes []uint32, first, end int) []uint32 {
	return t.sizes.appendTo(sizes, first, end)
}

// Run is a stretch of samples that differ in size alone.
type Run struct {
	// Sample is the first of them, without its Position and Size.
	Sample
	First, Count int
}

// Runs yields the samples from first up to end as runs, at no cost for each sample.
func (t *Table) Runs(first, end int) iter.Seq[Run] {
	return func(yield func(Run) bool) {
		if first >= end {
			return
		}
		durationRun := t.durations.find(first)
		offsetRun := t.offsets.find(first)
		entryRun := t.entries.find(first)
		syncRun := t.access.find(first)
		for index, time := first, t.Time(first); index < end; {
			duration, durationEnd := t.durations.advance(&durationRun, index)
			offset, offsetEnd := t.offsets.advance(&offsetRun, index)
			entry, entryEnd := t.entries.advance(&entryRun, index)
			access, syncEnd := t.access.advance(&syncRun, index)
			count := min(end, durationEnd, offsetEnd, entryEnd, syncEnd) - index
			sample := Sample{Time: time, Duration: duration, CompositionOffset: offset, Entry: int(entry),
				Sync: access.sync, Roll: access.roll}
			if !yield(Run{Sample: sample, First: index, Count: count}) {
				return
			}
			index += count
			time += int64(count) * int64(duration)
		}
	}
}

// Range yields each sample from first up to end, with its index.
func (t *Table) Range(first, end int) iter.Seq2[int, Sample] {
	return func(yield func(int, Sample) bool) {
		position := t.Position(first)
		for run := range t.Runs(first, end) {
			sample := run.Sample
			for index := run.First; index < run.First+run.Count; index++ {
				sample.Position, sample.Size = position, t.sizes.at(index)
				if !yield(index, sample) {
					return
				}
				position += int64(sample.Size)
				sample.Time += int64(sample.Duration)
			}
		}
	}
}

// All yields every sample, with its index.
func (t *Table) All() iter.Seq2[int, Sample] { return t.Range(0, t.Len()) }

// Span returns the earliest composition time of the samples from first up to end, and the time
// at which the last of them stops being shown.
func (t *Table) Span(first, end int) (earliest, stop int64) {
	if first >= end {
		return 0, 0
	}
	earliest, latest := t.earliest, t.latest
	if first > 0 || end < t.Len() {
		earliest, latest = math.MaxInt64, math.MinInt64
		for run := range t.Runs(first, end) {
			start := run.CompositionTime()
			earliest = min(earliest, start)
			latest = max(latest, start+int64(run.Count-1)*int64(run.Duration))
		}
	}
	stop = earliest + t.Time(end) - t.Time(first)
	if stop <= latest {
		stop = latest + t.Time(end) - t.Time(end-1)
	}
	return earliest, stop
}

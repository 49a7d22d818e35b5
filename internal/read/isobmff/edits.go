package isobmff

import (
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/timing/ticks"
	"github.com/threegp/threegp/profile"
)

// longestDelay tells a delay from the clock time at which segments of a live stream start.
const longestDelay = 24 * time.Hour

// rebase moves all tracks to time 0 if none starts before longestDelay.
func (f *File) rebase() {
	var earliest time.Duration
	for _, t := range f.Tracks {
		if t.Samples.Len() == 0 {
			continue
		}
		start := ticks.Duration(t.base, t.Timescale)
		if start <= longestDelay {
			return
		}
		if earliest == 0 || start < earliest {
			earliest = start
		}
	}
	if earliest == 0 {
		return
	}
	f.Epoch = earliest
	for _, t := range f.Tracks {
		t.base = max(t.base-ticks.Of(earliest, t.Timescale), 0)
	}
	f.Problems = append(f.Problems, Problem{es.Finding{
		Severity: es.SeverityNote, Clause: "13.5",
		Message: "the fragments start more than a day into the time line, so all tracks are moved to time 0",
	}, Guessed})
}

// listedEdits reads 'elst' or 'tfma'. Their media times count from the start of the decoding
// time line, as base does.
func (t *Track) listedEdits() ([]es.Edit, error) {
	_, version, _ := t.editList.Full()
	width := 12 + 8*int(min(version, 1))
	f := box.NewFields(t.rows(t.editList, width))
	if len(f.Rest())/width > fault.MaxEdits {
		return nil, fault.At(t.editList.Offset, "%w", fault.Exceeded("edits in a track", fault.MaxEdits))
	}
	var edits []es.Edit
	for len(f.Rest()) >= width {
		duration := int64(min(f.Wide(version), 1<<62))
		mediaTime := int64(f.Wide(version))
		rate := f.U32()
		if version != 1 {
			mediaTime = int64(int32(mediaTime))
		}
		if rate != 0 && rate != 1<<16 && mediaTime >= 0 {
			t.file.note(Guessed, t.editList.Offset, t.ID, "an edit has a rate other than 0 or 1, and is played at normal speed")
		}
		edit := es.Edit{MediaTime: max(min(mediaTime, 1<<61), es.Gap), Duration: ticks.Duration(duration, t.file.timescale)}
		edit.Dwell = rate == 0 && edit.MediaTime != es.Gap && duration > 0
		// A length of 0 means "to the end" in the last edit only.
		isOpenEnd := len(f.Rest()) < width && edit.MediaTime != es.Gap
		if edit.Duration > 0 || isOpenEnd {
			edits = append(edits, edit)
		}
	}
	return edits, nil
}

func (t *Track) readEdits() (err error) {
	isAdjustment := t.editList.Type == "tfma"
	ignored := t.timed && !isAdjustment && t.file.Claims(profile.Adaptive.Brand()) // clause 5.4.9
	var edits []es.Edit
	if t.editList.Found() && t.file.timescale != 0 && !ignored {
		if edits, err = t.listedEdits(); err != nil {
			return err
		}
	}
	if last := len(edits) - 1; isAdjustment && last >= 0 && edits[last].MediaTime == es.Gap {
		t.file.noteRule("13.3", t.editList.Offset, t.ID, "the last adjustment in 'tfma' shall not be an empty edit")
	}
	if hasAtMost(edits, 0) {
		edits = t.withPriming(edits)
	}
	if hasAtMost(edits, es.Gap) {
		edits = append(edits, es.Edit{})
	}
	if last := edits[len(edits)-1]; isAdjustment && last.MediaTime != es.Gap && !last.Dwell {
		edits[len(edits)-1].Duration = 0 // it places the fragment, and all that follows
	}
	// An adjustment may count from its own fragment, or from the start of the track.
	if isAdjustment && edits[len(edits)-1].MediaTime < t.base {
		t.base = 0
	}
	shift := t.liftOffsets()
	total := time.Duration(0)
	for _, edit := range edits {
		if edit.MediaTime != es.Gap {
			edit = t.afterLeadIn(edit, edit.MediaTime-t.base+shift)
		}
		t.appendEdit(edit)
	}
	for _, edit := range t.Edits {
		total += edit.Duration
		if total > fault.MaxLength {
			return fault.At(t.Offset, "%s: %w", t.Label(), fault.Exceeded("hours in a track", int64(fault.MaxLength.Hours())))
		}
	}
	t.openLastEdit(shift)
	if len(t.Edits) == 1 && t.Edits[0] == (es.Edit{}) {
		t.Edits = nil
	}
	return nil
}

// liftOffsets makes all composition times positive, which an edit needs to point at them,
// and returns by how much.
func (t *Track) liftOffsets() int64 {
	earliest, _ := t.Samples.Span(0, t.Samples.Len())
	if earliest >= 0 {
		return 0
	}
	var table es.Table
	for _, sample := range t.Samples.All() {
		sample.CompositionOffset = int32(min(int64(sample.CompositionOffset)-earliest, 1<<31-1))
		table.Add(sample)
	}
	t.Samples = table
	return -earliest
}

// afterLeadIn turns the part of an edit that lies before the first sample into a gap, and returns the rest.
func (t *Track) afterLeadIn(edit es.Edit, mediaTime int64) es.Edit {
	edit.MediaTime = max(mediaTime, 0)
	if mediaTime >= 0 || edit.Dwell {
		return edit
	}
	gap := es.Edit{MediaTime: es.Gap, Duration: ticks.Duration(-mediaTime, t.Timescale)}
	t.appendEdit(gap)
	edit.Duration = max(edit.Duration-gap.Duration, 0)
	return edit
}

func (t *Track) appendEdit(edit es.Edit) {
	if last := len(t.Edits) - 1; last >= 0 && edit.MediaTime == es.Gap && t.Edits[last].MediaTime == es.Gap {
		t.Edits[last].Duration = min(t.Edits[last].Duration+edit.Duration, 2*fault.MaxLength)
	} else {
		t.Edits = append(t.Edits, edit)
	}
}

// openLastEdit lets the last edit run to the end of the media, where that is what it means: up to
// the rounding of the movie's timescale, past a cut, or over fragments that 'moov' knows nothing of.
func (t *Track) openLastEdit(shift int64) {
	last := &t.Edits[len(t.Edits)-1]
	if last.MediaTime == es.Gap || last.Dwell || last.Duration == 0 {
		return
	}
	_, stop := t.Samples.Span(0, t.Samples.Len())
	excess := func(stop int64) time.Duration {
		return last.Duration - ticks.Duration(stop-last.MediaTime, t.Timescale)
	}
	tick := ticks.Duration(1, t.file.timescale)
	extended := t.movieSamples > 0 && t.movieSamples < t.Samples.Len() &&
		excess(t.movieStop+shift).Abs() < tick+ticks.Duration(int64(t.Samples.At(t.movieSamples-1).Duration), t.Timescale)
	endsWithMedia := excess(stop).Abs() < tick && excess(t.latestTime()) > 0
	outlastsWhatIsLeft := excess(stop) > 0 && t.file.IsLossy()
	if endsWithMedia || extended || outlastsWhatIsLeft {
		last.Duration = 0
	}
}

// latestTime returns when the last sample is shown. An edit that ends there hides it, if only by a hair.
func (t *Track) latestTime() (latest int64) {
	for run := range t.Samples.Runs(0, t.Samples.Len()) {
		latest = max(latest, run.CompositionTime()+int64(run.Count-1)*int64(run.Duration))
	}
	return latest
}

// withPriming returns the edit that hides what an AAC encoder added at both ends, if iTunes' tag tells of it.
func (t *Track) withPriming(edits []es.Edit) []es.Edit {
	priming, whole := t.file.priming, t.Samples.Duration()
	stated := priming.Before + priming.Sound + priming.After
	if t.Kind() != es.Audio || t.Entries[0].Type != "mp4a" || priming.Before <= 0 || priming.Before >= whole {
		return edits
	}
	// The tag counts samples of the core or of the output, whatever the timescale is.
	addsUp := stated == whole || stated == 2*whole || 2*stated == whole
	if priming.Sound == 0 || !addsUp {
		return []es.Edit{{MediaTime: priming.Before}}
	}
	inTicks := func(samples int64) int64 { return ticks.Scale(samples, uint64(stated), uint64(whole)) }
	return []es.Edit{{MediaTime: inTicks(priming.Before), Duration: ticks.Duration(inTicks(priming.Sound), t.Timescale)}}
}

// hasAtMost reports whether a list has no edit, or only one from that media time.
func hasAtMost(edits []es.Edit, mediaTime int64) bool {
	if len(edits) == 1 {
		return edits[0].MediaTime == mediaTime
	}
	return len(edits) == 0
}

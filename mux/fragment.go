package mux

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/Eyevinn/mp4ff/mp4"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/interleave"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/box"
	"github.com/threegp/threegp/internal/ticks"
	"github.com/threegp/threegp/movie"
)

// The sample flags of ISO/IEC 14496-12 clause 8.8.3.1.
const (
	syncFlags    = 0x0200_0000 // depends on no other sample
	nonSyncFlags = 0x0101_0000
)

// placement puts a track on the time line without an edit list, which clause 5.4.9 has readers ignore.
type placement struct {
	// base is the first decoding time, and earliest is taken from every composition offset.
	base, earliest int64
}

// place turns each track's edits into a placement, and leaves it the edits that say the same.
func place(m *movie.Movie, warn es.Warn) ([]placement, error) {
	var lead time.Duration
	for _, t := range m.Tracks {
		playing := slices.DeleteFunc(t.Timeline(), func(e es.Edit) bool { return e.MediaTime == es.Gap })
		if len(playing) != 1 || playing[0].Dwell {
			return nil, fmt.Errorf("%s track %d has an edit list of several parts, which 3gh9 cannot hold (clause 5.4.9); use the profile 3gr9", t.Kind(), t.ID)
		}
		_, stop := t.Samples.Span(0, t.Samples.Len())
		if hidden := ticks.Duration(stop-playing[0].MediaTime, t.Timescale) - playing[0].Duration; hidden > time.Millisecond {
			warn.Printf("3gh9 cannot trim the end of a track, so %s track %d plays %s longer", t.Kind(), t.ID, hidden.Round(time.Millisecond))
		}
		lead = max(lead, -t.Start())
	}
	if lead > 0 {
		warn.Printf("3gh9 cannot trim the start of a track, so that part plays too, and the other tracks start %s later", lead.Round(time.Microsecond))
	}
	placements := make([]placement, len(m.Tracks))
	for i, t := range m.Tracks {
		earliest, _ := t.Samples.Span(0, t.Samples.Len())
		for run := range t.Samples.Runs(0, t.Samples.Len()) {
			if offset := int64(run.CompositionOffset) - earliest; offset != int64(int32(offset)) {
				return nil, fmt.Errorf("%s track %d: %w", t.Kind(), t.ID, errOffsets)
			}
		}
		placements[i] = placement{ticks.Of(t.Start()+lead, t.Timescale), earliest}
		t.Edits = []es.Edit{{MediaTime: max(earliest, 0)}}
		t.Delay(ticks.Duration(placements[i].base-min(earliest, 0), t.Timescale))
	}
	return placements, nil
}

// initialisation returns a movie box with empty tables and 'mvex'.
func initialisation(m *movie.Movie, withAlternatives []*es.Track) (mp4.Box, error) {
	parts := make([]trackBoxes, len(m.Tracks))
	for i := range parts {
		parts[i].tables = []mp4.Box{&mp4.SttsBox{}, &mp4.StscBox{}, &mp4.StszBox{}, &mp4.StcoBox{}}
	}
	h, err := newHeader(m, parts, withAlternatives)
	if err != nil {
		return nil, err
	}
	duration := h.span(m.Duration())
	extends := []mp4.Box{&mp4.MehdBox{Version: version(duration), FragmentDuration: int64(duration)}}
	for _, t := range m.Tracks {
		extends = append(extends, &mp4.TrexBox{TrackID: t.ID, DefaultSampleDescriptionIndex: 1})
	}
	return h.movieBox(parts, box.Container("mvex", extends...))
}

// fragmenter builds the boxes of fragments. It is not safe for use side by side.
type fragmenter struct {
	tracks     []*es.Track
	placements []placement
	samples    []mp4.Sample
}

var errLargeFragment = errors.New("a fragment would exceed the 2 GiB that its offsets can reach; shorten the segments, or encode more key frames")

// header returns 'moof' and the header of 'mdat', and the size of the whole fragment.
// The boxes are valid until the next call.
func (f *fragmenter) header(number int, chunks []interleave.Chunk) ([]mp4.Box, int64) {
	children, runs := []mp4.Box{mp4.CreateMfhd(uint32(number))}, make([]*mp4.TrunBox, len(chunks))
	f.samples = f.samples[:0]
	for i, chunk := range chunks {
		t := f.tracks[chunk.Track]
		var tfhd *mp4.TfhdBox
		tfhd, runs[i] = f.run(chunk)
		decodingTime := uint64(f.placements[chunk.Track].base + t.Samples.Time(chunk.First))
		children = append(children, box.Container("traf", tfhd, mp4.CreateTfdt(decodingTime), runs[i]))
	}
	moof := box.Container("moof", children...)
	start := int64(moof.Size()) + box.HeaderSize
	size := start
	for i, chunk := range chunks {
		runs[i].DataOffset = int32(min(size, math.MaxInt32))
		size += chunkPart(f.tracks[chunk.Track], chunk.First, chunk.End).Size
	}
	return []mp4.Box{moof, mediaHeader(size - start)}, size
}

// run describes a chunk. What all its samples share goes into the track fragment's header.
func (f *fragmenter) run(chunk interleave.Chunk) (*mp4.TfhdBox, *mp4.TrunBox) {
	t, start, entry := f.tracks[chunk.Track], len(f.samples), 0
	for _, s := range t.Samples.Range(chunk.First, chunk.End) {
		sample := mp4.Sample{Flags: nonSyncFlags, Dur: s.Duration, Size: s.Size,
			CompositionTimeOffset: int32(int64(s.CompositionOffset) - f.placements[chunk.Track].earliest)}
		if s.Sync {
			sample.Flags = syncFlags
		}
		f.samples, entry = append(f.samples, sample), s.Entry
	}
	trun := &mp4.TrunBox{Flags: mp4.TrunDataOffsetPresentFlag, Samples: f.samples[start:]}
	last := trun.Samples[len(trun.Samples)-1]
	for i, sample := range trun.Samples {
		if sample.Dur != last.Dur {
			trun.Flags |= mp4.TrunSampleDurationPresentFlag
		}
		if sample.Size != last.Size || sample.Size == 0 {
			trun.Flags |= mp4.TrunSampleSizePresentFlag
		}
		if sample.Flags != last.Flags && i > 0 {
			trun.Flags |= mp4.TrunSampleFlagsPresentFlag
		}
		if sample.CompositionTimeOffset != 0 {
			trun.Flags, trun.Version = trun.Flags|mp4.TrunSampleCompositionTimeOffsetPresentFlag, 1
		}
	}
	if first := trun.Samples[0].Flags; first != last.Flags && !trun.HasSampleFlags() {
		trun.SetFirstSampleFlags(first)
	}
	tfhd := &mp4.TfhdBox{
		Flags: mp4.TfhdDefaultBaseIsMoofFlag | mp4.TfhdDefaultSampleDurationPresentFlag |
			mp4.TfhdDefaultSampleSizePresentFlag | mp4.TfhdDefaultSampleFlagsPresentFlag,
		TrackID: t.ID, SampleDescriptionIndex: uint32(entry + 1),
		DefaultSampleDuration: last.Dur, DefaultSampleSize: last.Size, DefaultSampleFlags: last.Flags,
	}
	if entry > 0 {
		tfhd.Flags |= mp4.TfhdSampleDescriptionIndexPresentFlag
	}
	return tfhd, trun
}

// parts yields the bytes of a fragment, and reports whether more are wanted.
func (f *fragmenter) parts(number int, chunks []interleave.Chunk, yield func(blockio.Part) bool) bool {
	boxes, _ := f.header(number, chunks)
	more := yield(blockio.Bytes(box.Encode(boxes...)))
	for i := 0; more && i < len(chunks); i++ {
		more = yield(chunkPart(f.tracks[chunks[i].Track], chunks[i].First, chunks[i].End))
	}
	return more
}

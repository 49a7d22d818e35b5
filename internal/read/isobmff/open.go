package isobmff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/fault/setting"
	"github.com/threegp/threegp/internal/iso/hinttrack"
	"github.com/threegp/threegp/internal/sniff"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// identify says what a file is, if it is no container.
func identify(ctx context.Context, in es.Input) error {
	if sniff.IsContainer(in.Head) {
		return nil
	}
	if sniff.CaptureOf(in.Head) != 0 {
		return fault.Because(fault.ErrRawStream, "this is a packet capture, which has no boxes; list its streams instead")
	}
	format, err := formats.Detect(ctx, in, es.Options{})
	switch {
	case in.Size == 0 || ctx.Err() != nil:
		return err
	case err == nil && !sniff.HasLostStart(in.Head):
		return fault.Because(fault.ErrRawStream,
			"this is a raw %s stream, not a 3GP file, so there is nothing to take apart; name it .%s, or make a 3GP of it first",
			format.Title, format.Extension)
	}
	if foreign := cmp.Or(sniff.Certain(in.Head), sniff.Likely(in.Head)); foreign != nil {
		return fault.Because(errors.Join(errors.ErrUnsupported, foreign),
			"this is %s, and no 3GP or MP4 file; %s", foreign.What, foreign.ContainerRemedy())
	}
	return fault.Unsupported(
		"this is no 3GP or MP4 file: it does not start with a box; check that it is the file you meant, and was copied whole")
}

// warnOfGuesses leaves out those that follow from a loss that has been told already.
func (f *File) warnOfGuesses(afterLoss bool, warn es.Warn) {
	for _, problem := range f.Problems {
		t := f.track(problem.Track)
		mayFollowFromLoss := t == nil || t.Lost > 0
		switch {
		case problem.Harm != Guessed, afterLoss && mayFollowFromLoss:
		case t == nil:
			warn.Printf("byte %d: %s", problem.Offset, problem.Message)
		case t.Kind() != es.Other:
			warn.Printf("byte %d: %s: %s", problem.Offset, t.Label(), problem.Message)
		}
	}
	for _, t := range f.Tracks {
		if t.Kind().IsAudioVisual() && t.Samples.Len() > 0 && t.Samples.Bytes() == 0 {
			warn.Printf("all samples of %s are empty, so it has nothing to play", t.Label())
		}
	}
}

func (f *File) reportRescue(loss Problem, warn es.Warn) error {
	var counts []string
	saved := 0
	for _, t := range f.Tracks {
		if t.Kind() != es.Other || hinttrack.IsReception(t.Track) {
			saved += t.Samples.Len()
			counts = append(counts, fmt.Sprintf("%s: saved %s (%s), lost %d", t.Label(), fault.Count(t.Samples.Len(), "sample"),
				notation.Length(ticks.Duration(t.Samples.Duration(), t.Timescale)), t.Lost))
		}
	}
	if saved == 0 {
		return fault.At(loss.Offset, "%s, and no whole sample is left, so it cannot be saved; copy it again", loss.Message)
	}
	for _, problem := range f.Problems {
		if problem.Harm == Lossy && problem.Track != 0 && f.track(problem.Track) == nil {
			counts = append(counts, fmt.Sprintf("track %d is lost, with its sample entry", problem.Track))
		}
	}
	if f.Boxes.Find("moov").End() > f.Size {
		counts = append(counts, "any tracks after the cut are lost too")
	}
	if f.layout.Extended {
		counts = append(counts, "any later fragments are lost too")
	}
	warn.Printf("byte %d: %s; %s", loss.Offset, loss.Message, strings.Join(counts, "; "))
	return nil
}

// ErrSegment is the error for a media segment on its own.
var ErrSegment = errors.New("this is a media segment without 'moov'; join it to the end of its initialisation segment")

// Use makes sure that the file's media can be used. Damage that costs samples is an error, unless
// rescue is set; then a warning says how much the index still reaches.
func (f *File) Use(rescue bool, warn es.Warn) error {
	if f.IsMediaSegment() {
		return ErrSegment
	}
	loss := slices.IndexFunc(f.Problems, func(p Problem) bool { return p.Harm == Lossy })
	if loss >= 0 {
		problem := f.Problems[loss]
		if moov := f.Boxes.Find("moov"); moov.End() > f.Size { // the cause of all else
			problem.Offset, problem.Message = moov.Offset, "the file is cut short inside 'moov'"
		}
		if !rescue { // a trial shows whether it is worth naming
			warn = nil
		}
		if err := f.reportRescue(problem, warn); err != nil {
			return fault.Because(fault.ErrCutShort, "%w", err)
		}
		if !rescue {
			return fault.At(problem.Offset, "%w", fault.Because(fault.ErrCutShort, "%s; %s saves what is there", problem.Message, setting.Recover))
		}
	}
	f.warnOfGuesses(loss >= 0, warn)
	return nil
}

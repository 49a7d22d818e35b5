package container

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/sniff"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// identify says what a file is, if it is no container.
func identify(ctx context.Context, r io.ReaderAt, size int64) error {
	in, err := sniff.Peek(r, size)
	if err != nil || sniff.IsContainer(in.Head) {
		return err
	}
	format, err := formats.Detect(ctx, in, es.Options{})
	switch {
	case size == 0 || ctx.Err() != nil:
		return err
	case err == nil:
		return fault.Because(ErrRawStream, "this is a raw %s stream, not a 3GP file, so there is nothing to take apart; name it .%s",
			format.Title, format.Extension)
	}
	if foreign := cmp.Or(sniff.Certain(in.Head), sniff.Likely(in.Head)); foreign != nil {
		return fault.Unsupported("this is %s, and no 3GP or MP4 file; %s", foreign.What, foreign.ContainerRemedy())
	}
	return fault.Unsupported(
		"this is no 3GP or MP4 file: it does not start with a box; check that it is the file you meant, and was copied whole")
}

// Open parses a file whose media is to be used. Damage that costs samples is an error, unless
// rescue is set; then the file holds what can be saved, and a warning says how much that is.
func Open(ctx context.Context, r io.ReaderAt, size int64, rescue bool, warn es.Warn) (*File, error) {
	f, err := Parse(ctx, r, size)
	if err != nil {
		return nil, err
	}
	loss := slices.IndexFunc(f.Problems, func(p Problem) bool { return p.Harm == Lossy })
	switch {
	case f.IsMediaSegment():
		return nil, errors.New("this is a media segment without 'moov'; join it to the end of its initialisation segment")
	case loss >= 0 && !rescue:
		return nil, fault.At(f.Problems[loss].Offset, "%w",
			fault.Because(fault.ErrCutShort, "%s; Options.Recover saves what is there", f.Problems[loss].Message))
	case loss >= 0 && len(f.Tracks) == 0:
		return f, f.rescueSpeech(ctx, warn)
	case loss >= 0:
		if err := f.reportRescue(f.Problems[loss], warn); err != nil {
			return nil, err
		}
	}
	for _, problem := range f.Problems {
		if problem.Harm != Guessed || loss >= 0 && problem.Track == 0 {
			continue
		}
		if t := f.track(problem.Track); t == nil {
			warn.Printf("byte %d: %s", problem.Offset, problem.Message)
		} else if t.Kind() != es.Other {
			warn.Printf("byte %d: %s: %s", problem.Offset, t.Label(), problem.Message)
		}
	}
	return f, nil
}

func (f *File) reportRescue(loss Problem, warn es.Warn) error {
	var counts []string
	saved := 0
	for _, t := range f.Tracks {
		if t.Kind() != es.Other {
			saved += t.Samples.Len()
			counts = append(counts, fmt.Sprintf("%s: saved %s (%s), lost %d", t.Label(), fault.Count(t.Samples.Len(), "sample"),
				notation.Length(ticks.Duration(t.Samples.Duration(), t.Timescale)), t.Lost))
		}
	}
	if saved == 0 {
		return fault.At(loss.Offset, "%s, and no whole sample is left, so it cannot be saved; copy it again", loss.Message)
	}
	if f.layout.Extended {
		counts = append(counts, "any later fragments are lost too")
	}
	warn.Printf("byte %d: %s; %s", loss.Offset, loss.Message, strings.Join(counts, "; "))
	return nil
}

// ErrRawStream is the cause when a raw stream is opened as a container.
var ErrRawStream = errors.New("raw stream")

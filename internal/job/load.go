package job

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/container"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/limit"
	"github.com/threegp/threegp/internal/signature"
)

// loader reads one input. Loaders run side by side, so each keeps its own warnings.
type loader struct {
	Input
	defaults Values
	recover  bool
	inputs   *files.Inputs

	name     string
	format   es.FormatName
	file     *container.File
	tracks   []*es.Track
	used     map[string]bool
	warnings []string
	err      error
}

func (l *loader) warn(message string) { l.warnings = append(l.warnings, l.name+": "+message) }

// settings applies the options that fit a target: the input's own, or else the job's.
func (l *loader) settings(t target) (*settings, error) {
	s := &settings{read: es.Options{Recover: l.recover, Warn: l.warn}}
	for _, option := range Options() {
		value, given := l.Options[option.Name]
		if t.named = given; !given {
			value, given = l.defaults[option.Name]
		}
		if given && option.OfTrack() && option.fits(t) {
			l.used[option.Name] = true
			if err := option.apply(s, value); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func (l *loader) load(ctx context.Context) error {
	source, err := l.inputs.Open(ctx, l.File)
	if err != nil {
		return err
	}
	l.name = source.Name
	l.inputs.Meter.Expect(source.Size)
	in, err := signature.Peek(source, source.Size)
	switch {
	case err != nil:
	case signature.IsContainer(in.Head):
		err = l.loadContainer(ctx, in)
	default:
		err = l.loadStream(ctx, in)
	}
	return files.Blame(l.name, err)
}

// Flag returns the flag that takes inputs of a kind.
func Flag(kind es.Kind) string { return "ivatm"[kind : kind+1] }

// detect heeds the options that tell the format. As a flag for all inputs, a format fits neither
// a stream of another kind nor one whose magic line is beyond doubt.
func (l *loader) detect(ctx context.Context, in es.Input) (es.Format, error) {
	if l.Detected != "" && len(l.Options)+len(l.defaults) == 0 {
		return formats.ByName(l.Detected)
	}
	hints, err := l.peekSettings()
	if err != nil {
		return es.Format{}, err
	}
	if _, named := l.Options["format"]; named || hints.Format == "" {
		return formats.Detect(ctx, in, hints)
	}
	flagged, err := formats.ByName(hints.Format)
	if err != nil {
		return flagged, err
	}
	hints.Format = ""
	detected, err := formats.Detect(ctx, in, hints)
	if l.Kind != 0 && l.Kind != flagged.Kind || err == nil && (l.Kind == 0 && detected.Kind != flagged.Kind || bytes.HasPrefix(in.Head, []byte("#!"))) {
		return detected, err
	}
	return formats.Detect(ctx, in, es.Options{Format: flagged.Name})
}

// peekSettings returns the options that would apply if the stream were IVAS, without using them up.
func (l *loader) peekSettings() (es.Options, error) {
	peek := loader{Input: l.Input, defaults: l.defaults, used: map[string]bool{}}
	s, err := peek.settings(target{format: es.IVAS})
	if err != nil {
		return es.Options{}, err
	}
	return s.read, nil
}

func (l *loader) loadStream(ctx context.Context, in es.Input) error {
	format, err := l.detect(ctx, in)
	if err != nil {
		return err
	}
	if l.Kind != 0 && format.Kind != l.Kind {
		return fmt.Errorf("this is %s (%s), not %s; give it with -%s", format.Kind, format.Title, l.Kind, Flag(format.Kind))
	}
	l.format = format.Name
	s, err := l.settings(target{format: format.Name, kind: format.Kind})
	if err != nil {
		return err
	}
	if s.read.Format = format.Name; s.timestamps != "" {
		if s.read.FrameRate != (es.Rate{}) && l.Options["fps"] != "" && l.Options["timestamps"] != "" {
			return errors.New("fps and timestamps both set the times; give one of them")
		}
		if l.Options["fps"] == "" {
			if s.read.Timestamps, err = l.readTimestamps(ctx, s.timestamps); err != nil {
				return err
			}
		}
	}
	t, err := formats.Read(ctx, in.ReaderAt, in.Size, s.read)
	l.tracks = []*es.Track{t}
	return err
}

func (l *loader) readTimestamps(ctx context.Context, path string) ([]time.Duration, error) {
	data, err := l.inputs.ReadAll(ctx, path, limit.TextFileBytes)
	if err != nil {
		return nil, err
	}
	times, err := parseTimestamps(data)
	return times, files.Blame(path, err)
}

func (l *loader) loadContainer(ctx context.Context, in es.Input) error {
	s, err := l.settings(target{})
	if err != nil {
		return err
	}
	if l.file, err = container.Open(ctx, in.ReaderAt, in.Size, l.recover, l.warn); err != nil {
		return err
	}
	for _, t := range l.file.Tracks {
		if s.track != 0 && t.ID != s.track || l.Kind != 0 && t.Kind() != l.Kind {
			continue
		}
		if err := l.take(ctx, t); err != nil {
			return fmt.Errorf("%s: %w", t.Label(), err)
		}
	}
	if len(l.tracks) == 0 {
		return l.nothingToTake(s.track)
	}
	if l.Kind == 0 {
		l.warnOfUnmatched("", l.file.Unmatched)
	}
	return nil
}

func (l *loader) take(ctx context.Context, t *container.Track) error {
	warn := es.Warn(l.warn)
	_, unknown := formats.Of(t.Track)
	switch {
	case t.Kind() == es.Other:
		warn.Printf("skipped %s, which holds no media", t.Label())
	case t.Unreadable() != nil:
		return t.Unreadable()
	case t.Samples.Len() == 0:
		warn.Printf("skipped %s, which is empty", t.Label())
	case t.Kind() == es.Metadata && unknown != nil:
		warn.Printf("skipped %s: %v, which 3GP does not define", t.Label(), unknown)
	default:
		err := formats.Conform(ctx, t.Track, func(message string) { warn.Printf("%s: %s", t.Label(), message) })
		if errors.Is(err, errors.ErrUnsupported) {
			return fmt.Errorf("%w; encode it anew, or take the other tracks with -v, -a or FILE:track=ID", err)
		}
		l.tracks = append(l.tracks, t.Track)
		l.warnOfUnmatched(t.Label()+": ", t.Unmatched)
		return err
	}
	return nil
}

func (l *loader) warnOfUnmatched(where string, names []string) {
	const mostListed = 20
	if len(names) > mostListed {
		names = append(names[:mostListed:mostListed], fault.Count(len(names)-mostListed, "other"))
	}
	if len(names) > 0 {
		l.warn(where + "dropped the metadata that has no match among the asset boxes of 3GP: " + strings.Join(names, ", "))
	}
}

func (l *loader) nothingToTake(id uint32) error {
	wanted := "track"
	if l.Kind != 0 {
		wanted = l.Kind.String() + " track"
	}
	if id != 0 {
		wanted = fmt.Sprint(wanted, " ", id)
	}
	remedy := "choose among them with the option track, or give the file with -i"
	if len(l.file.Tracks) == 1 && l.Kind != 0 && l.file.Tracks[0].Kind() != es.Other {
		remedy = "give it with -" + Flag(l.file.Tracks[0].Kind())
	}
	return fmt.Errorf("the file has no %s with media: it has %s; %s", wanted, l.file.Contents(), remedy)
}

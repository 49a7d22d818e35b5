// Package input is the one opener. It tells what an input is, and gives its tracks: as they are stored,
// or ready to be muxed. The commands and package threegp both come through here.
package input

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/container"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/sniff"
	"github.com/threegp/threegp/movie"
)

// Options steers the opening. The zero value takes all of an input that is whole.
type Options struct {
	// Options says how a raw stream is read. Its Recover and Warn hold for every kind of input.
	es.Options
	// Kind and Track, if not 0, choose among the tracks of a container.
	Kind  es.Kind
	Track uint32
}

// File is an input whose tracks are ready to be muxed.
type File struct {
	Movie *movie.Movie
	// Container is the input as it is stored, or nil for a raw stream.
	Container *container.File
	// whole tells that no kind of track was asked for, so that the movie's metadata comes along.
	whole bool
	warn  es.Warn
}

// HasTracks tells an input that holds tracks from a raw stream.
func HasTracks(in es.Input) bool { return sniff.IsContainer(in.Head) }

// Index reads an input that holds tracks, and leaves them as they are stored.
func Index(ctx context.Context, in es.Input, opts Options) (*container.File, error) {
	return container.Open(ctx, in.ReaderAt, in.Size, opts.Recover, opts.Warn)
}

// Open reads any input. It conforms the tracks of a container, and leaves out those that hold no media.
func Open(ctx context.Context, in es.Input, opts Options) (*File, error) {
	f := &File{Movie: &movie.Movie{}, whole: opts.Kind == 0, warn: opts.Warn}
	if !HasTracks(in) {
		t, err := formats.Read(ctx, in.ReaderAt, in.Size, opts.Options)
		if err != nil {
			return nil, err
		}
		f.Movie.Tracks = []*es.Track{t}
		return f, nil
	}
	var err error
	if f.Container, err = Index(ctx, in, opts); err != nil {
		return nil, err
	}
	*f.Movie = *f.Container.Movie
	f.Movie.Tracks = nil
	for _, t := range f.Container.Tracks {
		if !opts.chooses(t) {
			continue
		}
		if err := f.take(ctx, t); err != nil {
			return nil, fmt.Errorf("%s: %w", t.Label(), err)
		}
	}
	if len(f.Movie.Tracks) == 0 {
		return nil, &NoTrackError{File: f.Container, Kind: opts.Kind, Track: opts.Track}
	}
	if f.whole {
		f.warnOfUnmatched("", f.Container.Unmatched)
	}
	return f, nil
}

func (o Options) chooses(t *container.Track) bool {
	return (o.Track == 0 || t.ID == o.Track) && (o.Kind == 0 || t.Kind() == o.Kind)
}

// ErrForeignCodec is the cause when a track's codec is one that 3GP does not allow.
var ErrForeignCodec = errors.New("foreign codec")

func (f *File) take(ctx context.Context, t *container.Track) error {
	_, unknown := formats.Of(t.Track)
	switch {
	case t.Kind() == es.Other:
		f.warn.Printf("skipped %s, which holds no media", t.Label())
	case t.Unreadable() != nil:
		return t.Unreadable()
	case t.Samples.Len() == 0:
		f.warn.Printf("skipped %s, which is empty", t.Label())
	case t.Kind() == es.Metadata && unknown != nil:
		f.warn.Printf("skipped %s: %v, which 3GP does not define", t.Label(), unknown)
	default:
		err := formats.Conform(ctx, t.Track, func(message string) { f.warn.Printf("%s: %s", t.Label(), message) })
		if errors.Is(err, errors.ErrUnsupported) {
			return fault.Because(ErrForeignCodec, "%w; encode it anew", err)
		}
		f.Movie.Tracks = append(f.Movie.Tracks, t.Track)
		f.warnOfUnmatched(t.Label()+": ", t.Unmatched)
		return err
	}
	return nil
}

func (f *File) warnOfUnmatched(where string, names []string) {
	const mostListed = 20
	if len(names) > mostListed {
		names = append(names[:mostListed:mostListed], fault.Count(len(names)-mostListed, "other"))
	}
	if len(names) > 0 {
		f.warn.Printf("%sdropped the metadata that has no match among the asset boxes of 3GP: %s", where, strings.Join(names, ", "))
	}
}

// NoTrackError tells that a container has no media of the Kind and with the ID that were asked for.
type NoTrackError struct {
	File  *container.File
	Kind  es.Kind
	Track uint32
}

func (e *NoTrackError) Error() string {
	wanted := "track"
	if e.Kind != 0 {
		wanted = e.Kind.String() + " track"
	}
	if e.Track != 0 {
		wanted = fmt.Sprint(wanted, " ", e.Track)
	}
	return fmt.Sprintf("the file has no %s with media: it has %s", wanted, e.File.Contents())
}

package threegp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/edit/buffering"
	"github.com/threegp/threegp/internal/edit/hint"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

// Plan is one file, or many that belong together, decided to the last byte.
type Plan struct {
	path     string
	movie    *movie.Movie
	brands   []es.FourCC
	size     int64
	parts    []Part
	unused   []string
	notes    []string
	files    iter.Seq2[string, Output]
	progress func(bytes int64)
	// only is the file of a plan that has just one.
	only *mux.Plan
}

// Output is the content of one file of a plan. It may be written more than once.
// All but a capture and its SDP are also an io.ReaderAt.
type Output interface {
	// Size returns the number of bytes that Write writes.
	Size() int64
	Write(ctx context.Context, w io.Writer) error
}

// NewPlan plans a movie as a 3GP file, as a DASH presentation if path ends in ".mpd", or as a capture of RTP packets with its
// SDP if it ends in ".pcap". It conforms the tracks, and adds the hint tracks, the packets and the SDP that a profile asks for.
//
// It leaves m as it is, and writes nothing. The tracks' inputs have to stay open until the plan is written.
func NewPlan(ctx context.Context, path string, m *movie.Movie, opts WriteOptions) (*Plan, error) {
	opts, err := opts.forPath(path)
	if err != nil {
		return nil, err
	}
	given := m
	m, err = settled(ctx, m, movie.Target{Brand: opts.Profile.Brand(), IsSplit: opts.Split != Limit{}, Warn: opts.Warn})
	if err != nil {
		return nil, err
	}
	if !slices.EqualFunc(m.OfKind(es.Audio), given.OfKind(es.Audio), countsAlike) { // a remedy then has to start from the result
		opts.Original = ""
	}
	opts, verdict, err := opts.aimed(ctx, path, m)
	if err != nil {
		return nil, err
	}
	planFiles := planOne
	switch {
	case opts.Split != Limit{}:
		planFiles = planParts
	case files.IsCapture(path):
		planFiles = planCapture
	case files.IsPresentation(path):
		planFiles = planPresentation
	}
	p, err := planFiles(ctx, path, m, opts)
	if err != nil {
		return nil, err
	}
	p.path, p.unused, p.progress = path, opts.unused(path, m), opts.Progress
	p.notes = m.Notes
	if !files.IsCapture(path) {
		p.notes = slices.Concat(p.notes, verdict, nameNotes(path, opts.Profile), playerNotes(ctx, m, opts))
	}
	return p, nil
}

// Size returns the number of bytes in all files.
func (p *Plan) Size() int64 { return p.size }

// Brands returns the compatible brands that all files have. The first is the major brand. A capture has none.
func (p *Plan) Brands() []es.FourCC { return slices.Clone(p.brands) }

// Movie returns the movie as it is written, or as it is before it is split: with its tracks in order, and numbered.
func (p *Plan) Movie() *movie.Movie { return p.movie }

// Parts describes the files of a movie that is split.
func (p *Plan) Parts() []Part { return slices.Clone(p.parts) }

// Unused has a sentence for each setting that has no effect on this output. They do not go to Warn, since one set of
// options may well serve many outputs.
func (p *Plan) Unused() []string { return slices.Clone(p.unused) }

// Files yields the path and the content of each file, for a program that stores or sends them itself.
func (p *Plan) Files() iter.Seq2[string, Output] {
	return func(yield func(string, Output) bool) {
		if p == nil || p.files == nil {
			return
		}
		for path, content := range p.files {
			if p.progress != nil {
				content = counted(content, p.progress)
			}
			if !yield(path, content) {
				return
			}
		}
	}
}

// Write writes the files under their paths. They appear together or not at all, and replace files of those names.
func (p *Plan) Write(ctx context.Context) error {
	if p == nil || p.files == nil {
		return errors.New("writing needs a plan from NewPlan")
	}
	return wholeOrNothing(ctx, p.path, func(outputs *files.Outputs) error {
		_, err := files.WriteAll(ctx, outputs, p.Files())
		return err
	})
}

// ReadAt reads the file of a plan that has just one, and fetches only the media that is asked for. With an io.SectionReader
// around it, http.ServeContent answers Range requests. Calls may run side by side.
func (p *Plan) ReadAt(data []byte, offset int64) (int, error) {
	switch {
	case p == nil || p.files == nil:
		return 0, errors.New("reading needs a plan from NewPlan")
	case p.only != nil:
		return p.only.ReadAt(data, offset)
	}
	return 0, fault.Unsupported("this plan has several files; take each from Files")
}

func planOne(ctx context.Context, path string, m *movie.Movie, opts WriteOptions) (*Plan, error) {
	plan, err := planFile(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	only := func(yield func(string, Output) bool) { yield(path, plan) }
	return &Plan{movie: plan.Movie(), brands: plan.Brands(), size: plan.Size(), files: only, only: plan}, nil
}

func planFile(ctx context.Context, m *movie.Movie, opts WriteOptions) (*mux.Plan, error) {
	m, err := complete(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	plan, err := mux.NewPlan(m, opts.Options)
	if err == nil {
		warnOfDangling(plan.Movie(), opts.Warn)
	}
	return plan, err
}

func planPresentation(ctx context.Context, path string, m *movie.Movie, opts WriteOptions) (*Plan, error) {
	m, err := complete(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	presentation, err := mux.NewPresentation(m, name, opts.Options)
	if err != nil {
		return nil, err
	}
	beside := func(yield func(string, Output) bool) {
		for own, plan := range presentation.Files() {
			place := filepath.Join(filepath.Dir(path), own)
			if own == name+".mpd" {
				place = path // in the letter case that was asked for
			}
			if !yield(place, plan) {
				return
			}
		}
	}
	return &Plan{movie: presentation.Movie(), brands: presentation.Brands(), size: presentation.Size(), files: beside}, nil
}

// complete adds what belongs to each file on its own.
func complete(ctx context.Context, m *movie.Movie, opts WriteOptions) (*movie.Movie, error) {
	for _, t := range m.Tracks {
		if err := opts.checkOutput(t); err != nil {
			return nil, fmt.Errorf("the %s track: %w", t.Kind(), err)
		}
	}
	m, err := forMP4(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	m, err = buffering.Add(m, opts.Warn)
	if err := cmp.Or(opts.Options.Validate(), err); err != nil {
		return nil, err
	}
	hints := hint.Options{PacketSize: opts.Packets.Size, PacketTime: opts.Packets.Time, SRTP: opts.Packets.SRTP, Warn: opts.Warn}
	switch {
	case opts.Encryption.Scheme != "":
		return encrypt(ctx, m, opts.Encryption, opts.Warn)
	case opts.Profile == profile.Streaming:
		return hint.Add(ctx, m, hints)
	case opts.Profile == profile.Recording:
		return hint.Describe(ctx, m, hints)
	case opts.Profile == profile.FileDelivery:
		return hint.Deliver(m, hints)
	}
	return m, ctx.Err()
}

// Package output plans the files that an output's name stands for, and writes them whole or not at all.
// The commands and package threegp both come through here.
package output

import (
	"context"
	"iter"
	"path/filepath"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
)

// Plan is one file, or the many of a presentation.
type Plan struct {
	// Movie is the movie as it is written.
	Movie  *movie.Movie
	Brands []es.FourCC
	Size   int64
	files  iter.Seq2[string, *mux.Plan]
	// outdated lists the files of an earlier run that this one takes the place of.
	outdated []string
}

// IsPresentation reports whether a path names the MPD of a DASH presentation.
func IsPresentation(path string) bool { return strings.EqualFold(filepath.Ext(path), ".mpd") }

// NewPlan plans all files that belong to a path.
func NewPlan(path string, m *movie.Movie, opts mux.Options) (*Plan, error) {
	if IsPresentation(path) {
		return planPresentation(path, m, opts)
	}
	plan, err := mux.NewPlan(m, opts)
	if err != nil {
		return nil, err
	}
	only := func(yield func(string, *mux.Plan) bool) { yield(path, plan) }
	return &Plan{Movie: plan.Movie(), Brands: plan.Brands(), Size: plan.Size(), files: only}, nil
}

func planPresentation(path string, m *movie.Movie, opts mux.Options) (*Plan, error) {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	presentation, err := mux.NewPresentation(m, name, opts)
	if err != nil {
		return nil, err
	}
	beside := func(yield func(string, *mux.Plan) bool) {
		for file, plan := range presentation.Files() {
			place := filepath.Join(filepath.Dir(path), file)
			if file == name+".mpd" {
				place = path // in the letter case that was asked for
			}
			if !yield(place, plan) {
				return
			}
		}
	}
	return &Plan{Movie: presentation.Movie(), Brands: presentation.Brands(), Size: presentation.Size(), files: beside,
		outdated: listedSegments(path)}, nil
}

// Write writes the files, which appear when outputs is committed, and returns their number.
func (p *Plan) Write(ctx context.Context, outputs *files.Outputs) (count int, err error) {
	for path, plan := range p.files {
		file, err := outputs.Create(path, plan.Size())
		if err == nil {
			err = plan.Write(ctx, file)
		}
		if err != nil {
			return count, files.Blame(path, err)
		}
		count++
	}
	for _, path := range p.outdated {
		outputs.Outdate(path)
	}
	return count, nil
}

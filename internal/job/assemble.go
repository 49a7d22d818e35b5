package job

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/assetkey"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/limit"
	"github.com/threegp/threegp/internal/task"
	"github.com/threegp/threegp/movie"
)

// assembly is a job on its way to a movie.
type assembly struct {
	Job
	task    *task.Task
	loaders []*loader
	movie   movie.Movie
}

// loadAll reads the inputs, side by side unless other jobs keep the cores busy.
func (a *assembly) loadAll(ctx context.Context, s *settings) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var running sync.WaitGroup
	for _, in := range a.Inputs {
		a.loaders = append(a.loaders, &loader{Input: in, defaults: a.Options, recover: s.read.Recover, inputs: a.task.Inputs, used: map[string]bool{}})
	}
	inTurn := a.loaders
	if a.task.Alone() {
		inTurn = a.loaders[:1]
		for _, l := range a.loaders[1:] {
			running.Go(func() { l.err = l.load(ctx) })
		}
	}
	for _, l := range inTurn {
		if l.err = l.load(ctx); l.err != nil {
			cancel()
			break
		}
	}
	running.Wait()
	for _, l := range a.loaders {
		if l.err != nil {
			return l.err
		}
		a.task.Note(l.warnings...)
		a.movie.Tracks = append(a.movie.Tracks, l.tracks...)
	}
	return nil
}

// releaseGroups forgets what a container says of alternatives where the set of tracks is another now.
func (a *assembly) releaseGroups() {
	all := count(a.movie.Tracks)
	for _, l := range a.loaders {
		if l.file == nil {
			continue
		}
		taken, offered := count(l.tracks), count(l.file.Movie.Tracks)
		for _, t := range l.tracks {
			kind, group := t.Kind(), t.AlternateGroup
			if taken.kinds[kind] != all.kinds[kind] || taken.kinds[kind] != offered.kinds[kind] || group != 0 && taken.groups[group] != all.groups[group] {
				t.AlternateGroup, t.SwitchGroup, t.Disabled = 0, 0, false
			}
		}
	}
}

// census counts tracks by kind and by alternate group.
type census struct {
	kinds  [es.Other + 1]int
	groups map[int16]int
}

func count(tracks []*es.Track) census {
	c := census{groups: map[int16]int{}}
	for _, t := range tracks {
		c.kinds[t.Kind()]++
		c.groups[t.AlternateGroup]++
	}
	return c
}

func (a *assembly) changeTracks(l *loader, load assetkey.Load) error {
	// What -meta removes is gone from the tracks too, or a location could stay behind.
	removals := maps.Clone(a.Meta)
	maps.DeleteFunc(removals, func(_, value string) bool { return value != "" })
	all := count(a.movie.Tracks)
	for _, t := range l.tracks {
		s, err := l.settings(target{format: l.format, kind: t.Kind(), hasAlternatives: all.kinds[t.Kind()] > 1})
		if err != nil {
			return err
		}
		for _, change := range s.changes {
			change(t)
		}
		if len(s.changes) > 0 && t.Samples.Duration() > 0 && t.End() == 0 {
			return errors.New("the delay or the edits leave nothing of the track to play; make them shorter than the track")
		}
		if err := errors.Join(assetkey.Apply(&t.Meta, removals, load), assetkey.Apply(&t.Meta, l.Meta, load)); err != nil {
			return err
		}
	}
	for _, option := range Options() {
		if _, given := l.Options[option.Name]; given && !l.used[option.Name] {
			return fmt.Errorf("the option %s is for %s, which this is not; leave it out", option.Name, option.scope)
		}
	}
	return nil
}

// group leaves out the tracks that are to be in no group.
func (a *assembly) group() {
	var willing movie.Movie
	for _, l := range a.loaders {
		for _, t := range l.tracks {
			if t.AlternateGroup != 0 || !l.used["group"] {
				willing.Tracks = append(willing.Tracks, t)
			}
		}
	}
	willing.GroupAlternatives()
}

// inherit takes metadata and dates from the first container that is given whole.
func (a *assembly) inherit() {
	var first *loader
	for _, l := range a.loaders {
		switch {
		case l.file == nil || l.Kind != 0:
		case first == nil:
			first, a.movie.Meta, a.movie.Created, a.movie.Modified = l, l.file.Movie.Meta, l.file.Movie.Created, l.file.Movie.Modified
		case l.File != first.File && len(assetkey.List(l.file.Movie.Meta)) > 0:
			a.task.Warn(l.name).Printf("dropped the metadata of the movie, since that of %s is kept", first.name)
		}
	}
}

func (a *assembly) assemble(ctx context.Context, s *settings) error {
	if err := a.loadAll(ctx, s); err != nil {
		return err
	}
	load := func(path string) ([]byte, error) { return a.task.Inputs.ReadAll(ctx, path, limit.AssetBytes) }
	a.releaseGroups()
	for _, l := range a.loaders {
		if err := a.changeTracks(l, load); err != nil {
			return files.Blame(l.name, err)
		}
	}
	a.group()
	a.inherit()
	if _, given := a.Options["date"]; given {
		a.movie.Created, a.movie.Modified = s.date, s.date
	}
	return files.Blame(a.Output, assetkey.Apply(&a.movie.Meta, a.Meta, load))
}

// warnOfUnused tells of the flags that fitted no input.
func (a *assembly) warnOfUnused() {
	for _, option := range Options() {
		_, given := a.Options[option.Name]
		if given && option.OfTrack() && !slices.ContainsFunc(a.loaders, func(l *loader) bool { return l.used[option.Name] }) {
			a.task.Warn(a.Output).Printf("-%s has no effect: it is for %s, and there is none among the inputs", option.Name, option.scope)
		}
	}
}

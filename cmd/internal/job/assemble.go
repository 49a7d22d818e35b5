package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/cmd/internal/readback"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/aac"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/iso/assetkey"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

// assembly is a job on its way to a movie.
type assembly struct {
	Job
	task    *task.Task
	loaders []*loader
	movie   *movie.Movie
	load    assetkey.Load
	// cutOff has the pipes that a signal has ended.
	cutOff []string
	// remarks are the notes that come up on the way.
	remarks []string
}

func (a *assembly) newLoader(in Input, s *settings) *loader {
	isWholeRecording := s.output.Profile == profile.Recording && !s.cuts() && !s.join && !s.splits()
	shared := s.read
	// An edit list counts from the start of the output. In a recording that is the first packet, so those come at once.
	shared.Packets = isWholeRecording && cmp.Or(in.Options["edits"], a.Options["edits"]) != ""
	return &loader{
		Input: in, defaults: a.Options, shared: shared, inputs: a.task.Inputs, meter: a.task.Meter, used: map[string]bool{},
		isCutOff: slices.Contains(a.cutOff, in.File),
	}
}

// loadAll reads the inputs, side by side unless other jobs keep the cores busy.
func (a *assembly) loadAll(ctx context.Context, s *settings) error {
	for _, in := range a.Inputs {
		a.loaders = append(a.loaders, a.newLoader(in, s))
	}
	// The parts of a join may be thousands.
	const mostPartsAtOnce = 16
	workers := len(a.loaders)
	if s.join {
		a.joinRings(ctx, s)
		workers = min(len(a.loaders), mostPartsAtOnce)
	}
	if !a.task.Alone() {
		workers = 1
	}
	return loadOn(ctx, workers, a.loaders)
}

// loadOn has some workers load inputs until one fails, and returns the error of the first in order.
func loadOn(ctx context.Context, workers int, loaders []*loader) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1) - 1); i < len(loaders); i = int(next.Add(1) - 1) {
			l := loaders[i]
			if l.err = l.load(ctx); l.err == nil {
				continue
			}
			next.Store(int64(len(loaders)))
			if i == 0 { // no other error could come before it
				cancel()
			}
		}
	}
	var running sync.WaitGroup
	for range workers - 1 {
		running.Go(work)
	}
	work()
	running.Wait()
	for _, l := range loaders {
		if l.err != nil {
			return l.err
		}
	}
	return nil
}

// changeTracks applies the options of an input.
func (a *assembly) changeTracks(ctx context.Context, l *loader) error {
	// What -meta removes is gone from the tracks too, or a location could stay behind.
	removals := maps.Clone(a.Meta)
	maps.DeleteFunc(removals, func(_, value string) bool { return value != "" })
	for _, t := range l.file.Tracks {
		if t.Handler == "hint" {
			continue
		}
		s, err := l.settings(target{format: l.format, codec: formats.Describe(t.Entries[0]).Format, kind: t.Kind()})
		if err != nil {
			return err
		}
		if count := s.read.Stream.FramesPerSample; count != 0 && l.format == "" { // a raw stream was read so
			if err := threegp.GroupFrames(ctx, t, count, l.warn); err != nil {
				return err
			}
		}
		if err := s.change(ctx, t, l.warn); err != nil {
			return err
		}
		if err := errors.Join(assetkey.Apply(&t.Meta, removals, a.load), assetkey.Apply(&t.Meta, l.Meta, a.load)); err != nil {
			return err
		}
	}
	if option, found := unusedOption(l.Options, l.used); found && l.folder == nil {
		return cmp.Or(l.whyNoTrack(ctx), fmt.Errorf("the option %s is for %s, which this is not; leave it out", option.Name, option.scope))
	}
	return nil
}

func unusedOption(given Values, used map[string]bool) (option Option, found bool) {
	for _, option := range Options() {
		if _, isGiven := given[option.Name]; isGiven && !used[option.Name] {
			return option, true
		}
	}
	return Option{}, false
}

// changeAlternatives applies the flags that only fit a track with others of its kind, to inputs that play side by side.
func changeAlternatives(together []*loader) error {
	var counts [es.Other + 1]int
	for _, l := range together {
		for _, t := range l.file.Tracks {
			counts[t.Kind()]++
		}
	}
	for _, l := range together {
		for _, t := range l.file.Tracks {
			if counts[t.Kind()] < 2 || t.Handler == "hint" {
				continue
			}
			s, err := l.settings(target{format: l.format, hasAlternatives: true})
			if err != nil {
				return files.Blame(l.name, err)
			}
			for _, change := range s.changes {
				change(t)
			}
		}
	}
	return nil
}

// change makes a track what the settings say.
func (s *settings) change(ctx context.Context, t *es.Track, warn es.Warn) error {
	if s.retimes && t.Conform != nil { // some phones count sound in whole frames, which would round the times
		if err := t.Conform(ctx, t, warn); err != nil {
			return err
		}
	}
	for _, change := range s.changes {
		change(t)
	}
	if len(s.changes) > 0 && t.Samples.Duration() > 0 && t.End() == 0 {
		return errors.New("the delay or the edits leave nothing of the track to play; make them shorter than the track")
	}
	if s.aspect != (readback.Aspect{}) {
		if err := threegp.SetAspect(t, s.aspect.Across, s.aspect.Down); err != nil {
			return err
		}
	}
	if s.sbr != 0 {
		aac.SignalSBR(t, s.sbr, warn)
	}
	if s.stereo != 0 {
		return threegp.MarkStereo(ctx, t, s.stereo, warn)
	}
	return nil
}

// read loads the inputs, and tells their warnings.
func (a *assembly) read(ctx context.Context, s *settings) error {
	if s.join {
		if err := a.expandFolders(ctx); err != nil {
			return err
		}
	}
	a.load = func(path string) ([]byte, error) { return a.task.Inputs.ReadAll(ctx, path, fault.MaxAssetBytes) }
	if err := a.receive(ctx, s); err != nil {
		return err
	}
	err := a.loadAll(ctx, s)
	for _, l := range a.loaders {
		l.handOver(a.task)
	}
	return err
}

// assemble makes the movie of what has been read.
func (a *assembly) assemble(ctx context.Context, s *settings) error {
	if err := a.edit(ctx, s); err != nil {
		return files.Blame(a.Output, err)
	}
	if err := a.addItems(ctx); err != nil {
		return err
	}
	if _, given := a.Options["date"]; given {
		a.movie.Created, a.movie.Modified = s.date, s.date
	}
	return files.Blame(a.Output, assetkey.Apply(&a.movie.Meta, a.Meta, a.load))
}

// edit makes one movie of the inputs, with their options applied, and cuts it.
func (a *assembly) edit(ctx context.Context, s *settings) (err error) {
	for _, l := range a.loaders {
		if err := a.changeTracks(ctx, l); err != nil {
			return files.Blame(l.name, err)
		}
	}
	if err := a.checkFolderOptions(); err != nil {
		return err
	}
	if s.join {
		a.movie, err = a.concat(ctx)
	} else {
		a.movie, err = a.combine()
	}
	if err != nil || !s.cuts() {
		return err
	}
	whole := a.movie
	a.movie, err = threegp.Remove(ctx, whole, s.span, s.removed...)
	if err != nil && s.output.Profile == profile.Adaptive { // the plan would widen the span, and something may play in that
		a.movie, err = threegp.Remove(ctx, whole, threegp.Span{From: s.span.From, To: s.span.To, Snap: true}, s.removed...)
		if err == nil {
			a.task.Warn(a.Output).Printf("nothing plays in the span itself, so it is widened to key frames, as with -snap")
		}
	}
	return err
}

// combine only notes that a later input loses its metadata, since a file has just one title. Lost items get a warning.
func (a *assembly) combine() (*movie.Movie, error) {
	if err := changeAlternatives(a.loaders); err != nil {
		return nil, err
	}
	var all []*threegp.File
	for _, l := range a.loaders {
		all = append(all, l.file)
		if len(l.file.Items) == 0 {
			l.tell = func(message string) { a.remarks = append(a.remarks, l.name+": "+message) }
		}
	}
	m := threegp.Combine(all...)
	for _, l := range a.loaders {
		l.tell = a.task.Warn(l.name)
	}
	return m, nil
}

func (a *assembly) concat(ctx context.Context) (*movie.Movie, error) {
	var all []*threegp.File
	loaderOf := map[*threegp.File]*loader{}
	for i, l := range a.loaders {
		loaderOf[l.file] = l
		if l.isCompanion {
			a.loaders[i-1].file.Companion = l.file
		} else {
			all = append(all, l.file)
		}
	}
	for _, part := range threegp.ConcatParts(all...) {
		var together []*loader
		for _, f := range part {
			together = append(together, loaderOf[f])
		}
		if err := changeAlternatives(together); err != nil {
			return nil, err
		}
	}
	a.noteJoinSlips()
	return threegp.Concat(ctx, all...)
}

// tellUnused warns of the settings that the plan has no use for. A recording that is only remuxed has no use for any.
func (a *assembly) tellUnused(s *settings, plan *threegp.Plan) {
	isCapture := func(l *loader) bool { return l.source.Origin == threegp.Capture }
	isRemux := readback.HasReceivedPackets(plan.Movie()) && !slices.ContainsFunc(a.loaders, isCapture)
	for _, unused := range plan.Unused() {
		if isRemux {
			a.remarks = append(a.remarks, unused)
		} else {
			s.output.Warn(unused)
		}
	}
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

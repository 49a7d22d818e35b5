package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/cmd/internal/readback"
	"github.com/threegp/threegp/cmd/internal/report"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/profile"
)

// Result tells how a job went. Its JSON keys are part of the commands' contract.
type Result struct {
	Output string `json:"output"`
	task.Status
	Size             int64          `json:"size,omitempty"`
	Files            int            `json:"files,omitempty"`
	Duration         report.Seconds `json:"duration,omitempty"`
	MajorBrand       string         `json:"major_brand,omitempty"`
	CompatibleBrands []string       `json:"compatible_brands,omitempty"`
	Tracks           []report.Track `json:"tracks,omitempty"`
	Items            []report.Item  `json:"items,omitempty"`
	Parts            []Part         `json:"parts,omitempty"`
	Notes            []string       `json:"notes,omitempty"`
}

// Part is one file of a movie that was split.
type Part struct {
	Output   string         `json:"output"`
	Size     int64          `json:"size"`
	Start    report.Seconds `json:"start"`
	Duration report.Seconds `json:"duration"`
}

// Summary implements task.Result.
func (r Result) Summary() []string {
	size := notation.Metric(r.Size, "B")
	if r.Files > 1 {
		size += fmt.Sprintf(" in %d files", r.Files)
	}
	name := r.Output
	if len(r.Parts) > 0 {
		name = r.Parts[0].Output
	}
	if len(r.Parts) > 1 {
		name += " to " + r.Parts[len(r.Parts)-1].Output
	}
	heading := fmt.Sprintf("%s: %s, %s", report.Printable(name), size, r.Duration)
	if r.MajorBrand != "" {
		heading += ", brands " + strings.Join(r.CompatibleBrands, " ")
	}
	lines := slices.Concat([]string{heading}, report.Summary(r.Tracks), report.ItemSummary(r.Items))
	for _, note := range r.Notes {
		lines = append(lines, "  note: "+report.Printable(note))
	}
	return lines
}

// Extension returns that of an output which the job does not name itself.
func (j Job) Extension() string {
	p, _ := profile.Parse(j.Options["profile"])
	player, _ := profile.ParsePlayer(j.Options["for"])
	if picksMP4 := player == profile.Browser && j.Options["profile"] == ""; picksMP4 || p == profile.MP4 {
		return ".mp4"
	}
	return ".3gp"
}

func (j Job) isPresentation() bool { return files.IsPresentation(j.Output) }

// hasParts tells a job of numbered files. Only its plan knows how many they are.
func (j Job) hasParts() bool { return j.Options["split"] != "" || j.takesAllCalls() }

func (j Job) firstOutput() string {
	if j.hasParts() {
		return files.PartPath(j.Output, 1)
	}
	return j.Output
}

func (j Job) fileSettings() (*settings, error) {
	s := new(settings)
	if j.isPresentation() {
		s.output.Profile = profile.Adaptive
	}
	for _, option := range Options() {
		if option.OfTrack() {
			continue
		}
		for _, value := range j.Options.All(option.Name) {
			if err := option.apply(s, value); err != nil {
				return nil, err
			}
		}
	}
	s.output.KeepsProfile = j.Options["profile"] != ""
	if j.isPresentation() && s.output.Profile != profile.Adaptive {
		return nil, fmt.Errorf("an MPD needs the profile %s, not %s; change the profile, or name the output .3gp",
			profile.Adaptive, s.output.Profile)
	}
	isPlainFile := !j.isPresentation() && !files.IsStdout(j.Output)
	if s.splits() && !isPlainFile {
		return nil, errors.New("-split writes numbered 3GP files; name the output like mms.3gp")
	}
	if err := j.checkAllCalls(s); err != nil {
		return nil, err
	}
	if s.output.Encryption.Scheme != "" && len(s.read.KeySources) == 0 {
		return nil, errors.New("-encrypt needs a key; give one with -key @FILE")
	}
	if s.span.To != 0 && s.span.To <= s.span.From {
		return nil, fmt.Errorf("-to is a time in the movie, and has to be after -from; for a length, write -to +%s", j.Options["to"])
	}
	return s, cmp.Or(j.settleItems(s), j.checkCapture(s), j.checkLive(s), s.output.Validate())
}

// Validate reports options that contradict each other. It opens no file.
func (j Job) Validate() error {
	_, err := j.fileSettings()
	return err
}

// Run does the job.
func (j Job) Run(ctx context.Context, t *task.Task) Result {
	result := Result{Output: j.Output}
	if t.SkipExisting && !j.resumes(t) && files.Exists(j.Output) {
		result.Status = t.Status(nil)
		result.Skipped = true
		return result
	}
	err := j.run(ctx, t, &result)
	isSkipped := err == nil && result.Files == 0
	if err != nil || isSkipped {
		result = Result{Output: j.Output}
	}
	result.Status = t.Status(err)
	result.Skipped = isSkipped
	return result
}

func (j Job) run(ctx context.Context, t *task.Task, result *Result) error {
	s, err := j.fileSettings()
	switch {
	case j.Output == "":
		return errors.New(`the job has no output; add the key "output"`)
	case !j.HasInput():
		return files.Blame(j.Output, errors.New(`the job has no input; add the key "tracks"`))
	case err != nil:
		return files.Blame(j.Output, err)
	}
	t.Outputs.Guard = j.guard()
	if _, err := t.Outputs.Check(j.firstOutput()); err != nil && !j.resumes(t) {
		return err
	}
	if err := j.loadKeys(ctx, t, s); err != nil {
		return err
	}
	a := &assembly{Job: j, task: t}
	if err = a.build(ctx, s, result); err != nil {
		a.Output = j.Output
		a.keep(ctx, s, err)
	}
	return err
}

func (a *assembly) build(ctx context.Context, s *settings, result *Result) error {
	a.task.Meter.Begin("reading", 0, true)
	if err := a.read(ctx, s); err != nil {
		return err
	}
	result.Output, a.task.Arrival.IsWorthKeeping = a.Output, true
	write := a.writeMovie
	if slices.ContainsFunc(a.loaders, (*loader).takesAllCalls) {
		write = a.writeCalls
	}
	if err := write(ctx, s, result); err != nil {
		return err
	}
	return a.task.Commit(ctx)
}

// plan assembles the movie, and plans its output.
func (a *assembly) plan(ctx context.Context, s *settings) (*threegp.Plan, error) {
	if err := a.assemble(ctx, s); err != nil {
		return nil, err
	}
	s.output.Warn, s.output.Original = a.task.Warn(a.Output), a.original(s)
	a.warnOfSlips(s.output.Warn)
	planned, err := threegp.NewPlan(ctx, a.Output, a.movie, s.output)
	return planned, files.Blame(a.Output, err)
}

// original names the input if there is just one, and ffmpeg would see the same tracks in it, with the same samples.
func (a *assembly) original(s *settings) string {
	if len(a.loaders) != 1 || s.read.Recover || s.span != (threegp.Span{}) || len(s.removed) > 0 {
		return ""
	}
	l := a.loaders[0]
	if l.origin != threegp.Container || len(l.used) > 0 || l.File == files.Standard {
		return ""
	}
	if readback.IsEncrypted(l.source) || readback.CountsFromAClock(l.source) {
		return ""
	}
	if len(l.source.Movie.OfKind(es.Audio)) > 1 { // which a remedy names by their IDs, and ours may differ
		return ""
	}
	return l.File
}

// judge tells of the settings that had no effect, and fails if warnings are errors.
func (a *assembly) judge(s *settings, planned *threegp.Plan) error {
	if a.task.Alone() { // the flags of a batch need not fit each job
		a.warnOfUnused()
		a.tellUnused(s, planned)
		a.warnOfUnusedKeys(s)
	}
	return a.task.Verdict()
}

func (a *assembly) writeMovie(ctx context.Context, s *settings, result *Result) error {
	planned, err := a.plan(ctx, s)
	if err != nil {
		return err
	}
	if err := a.judge(s, planned); err != nil {
		return err
	}
	result.Notes = slices.Concat(a.remarks, a.notes(s, planned.Movie()), planned.Notes(), readableNote(s), a.stereoNotes(ctx, planned.Movie()))
	result.Items = report.NewItems(planned.Movie())
	return a.write(ctx, a.task, planned, result)
}

// resumes reports whether the job adds to the files that an earlier run has left.
func (j Job) resumes(t *task.Task) bool {
	hasSeveral := j.hasParts() || j.isPresentation()
	return t.SkipExisting && hasSeveral
}

// filesToWrite leaves out what the job resumes from, and is nil if that is all. With -f, files that do not fit it are replaced.
func (j Job) filesToWrite(t *task.Task, plan *threegp.Plan) (iter.Seq2[string, threegp.Output], error) {
	if !j.resumes(t) {
		return plan.Files(), nil
	}
	missing, err := files.Missing(plan.Files())
	// The segments of a presentation share a key, and under cbcs an IV. Nothing tells which the earlier run had.
	startsAnew := err == nil && missing != nil && j.isPresentation() && j.Options["encrypt"] != ""
	if isForced := err != nil && t.Target.Force; isForced || startsAnew {
		t.Outputs.Replaces = true
		return plan.Files(), nil
	}
	return missing, err
}

func (j Job) write(ctx context.Context, t *task.Task, plan *threegp.Plan, result *Result) (err error) {
	makesFolders := !t.Alone() || j.isPresentation()
	if !files.IsStdout(j.Output) && makesFolders {
		if err := t.Target.MakeFolder(filepath.Dir(j.Output)); err != nil {
			return err
		}
	}
	t.Meter.Begin("writing", plan.Size(), true)
	all, err := j.filesToWrite(t, plan)
	if err != nil || all == nil {
		return err
	}
	if result.Files, err = files.WriteAll(ctx, t.Outputs, all); err != nil {
		return err
	}
	result.Size = plan.Size()
	result.Duration = report.Seconds(plan.Movie().Duration())
	result.CompatibleBrands = report.Names(plan.Brands())
	if len(plan.Brands()) > 0 {
		result.MajorBrand = result.CompatibleBrands[0]
	}
	for _, part := range plan.Parts() {
		result.Parts = append(result.Parts, Part{Output: part.Path, Size: part.Size, Start: report.Seconds(part.Start),
			Duration: report.Seconds(part.Length)})
	}
	for _, track := range plan.Movie().Tracks {
		result.Tracks = append(result.Tracks, report.NewTrack(track))
	}
	return nil
}

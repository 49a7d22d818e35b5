package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/threegp/threegp/cmd/internal/job"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/files"
)

// Jobs makes the work of 3gpmux -batch.
type Jobs struct {
	Runner *Runner
	// Flags applies to every job, and Folder is where the outputs go.
	Flags  job.Job
	Folder string
	// DryRun prints each job instead of running it.
	DryRun bool
}

func failed(output string, err error) Work {
	return func(_ context.Context, t *task.Task) task.Result {
		return job.Result{Output: output, Status: t.Status(err)}
	}
}

// listed is the result of a dry run: the job itself.
type listed struct {
	task.Status
	line []byte
}

func (listed) Summary() []string { return nil }

func (l listed) Lines() []string { return []string{string(l.line)} }

func (l listed) MarshalJSON() ([]byte, error) { return l.line, nil }

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil && path != files.Standard {
		return whole
	}
	return path
}

func (b Jobs) run(ctx context.Context, t *task.Task, j job.Job) task.Result {
	if !b.DryRun {
		return j.Run(ctx, t)
	}
	j.Output = absolute(j.Output) // so that the list holds wherever it is saved or run
	return listed{t.Status(nil), j.Relocated(absolute).JSON()}
}

// OfFolder makes a job of each set of files that share a stem.
func (b Jobs) OfFolder(source string) []Work {
	var all []Work
	groups := map[string]*[]string{}
	for _, entry := range b.Runner.Walk(source, b.Folder) {
		output := filepath.Join(b.Folder, strings.TrimSuffix(entry.Relative, filepath.Ext(entry.Relative))+".3gp")
		switch {
		case entry.Err != nil:
			all = append(all, failed("", entry.Err))
		case groups[output] != nil:
			*groups[output] = append(*groups[output], entry.Path)
		default:
			paths := &[]string{entry.Path}
			groups[output] = paths
			all = append(all, func(ctx context.Context, t *task.Task) task.Result { return b.runGroup(ctx, t, output, *paths) })
		}
	}
	return all
}

func hasStreamName(path string) bool {
	extension := strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
	return extension != "csv" && slices.ContainsFunc(formats.All(), func(f es.Format) bool {
		return extension == f.Extension || extension == string(f.Name) || extension == "h"+f.Extension
	})
}

// runGroup looks into the files only now, so that the workers share that too. Subtitles and
// metadata join a container of their stem; anything else beside it is a second job for one output.
func (b Jobs) runGroup(ctx context.Context, t *task.Task, output string, paths []string) task.Result {
	j := job.Job{Output: output}
	var containers, streams []string
	for _, path := range paths {
		in, isContainer, err := Peek(ctx, t, path)
		var format es.Format
		if err == nil && !isContainer {
			format, err = formats.Detect(ctx, in, es.Options{})
		}
		switch {
		case errors.Is(err, formats.ErrUnknown) && !hasStreamName(path) && !HasContainerName(path):
			b.Runner.Ignored.Add(1)
			continue
		case isContainer:
			containers = append(containers, path)
		case format.Kind <= es.Audio: // or not known: the job tells what is wrong with it
			streams = append(streams, path)
		}
		j.Inputs = append(j.Inputs, job.Input{File: path, Detected: format.Name})
	}
	rivals := slices.Concat(containers, streams[:min(len(streams), 1)])
	switch {
	case len(j.Inputs) == 0:
		return nil
	case len(rivals) > 1 && (!t.SkipExisting || !slices.Contains(rivals, output)):
		return failed(output,
			files.Blame(output, fmt.Errorf("both %s and %s would make this output; rename one of them", rivals[0], rivals[1])))(ctx, t)
	}
	return b.run(ctx, t, j.With(b.Flags))
}

// OfLines makes a job of each line of a JSON Lines file, whose paths are relative to base.
func (b Jobs) OfLines(name, text, base string) []Work {
	type numbered struct {
		job.Job
		line, place int
	}
	var all []Work
	var jobs []numbered
	writers := map[string][]int{}
	readers := map[string]int{}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.TrimSpace(line) == "" {
			continue
		}
		j, err := parseLine(line, number)
		all = append(all, failed(j.Output, files.Blame(name, err)))
		if err != nil {
			continue
		}
		j = j.Relocated(func(path string) string { return job.Under(base, path) }).With(b.Flags)
		j.Output = job.Under(cmp.Or(b.Folder, base), j.Output)
		jobs = append(jobs, numbered{Job: j, line: number, place: len(all) - 1})
		writers[absolute(j.Output)] = append(writers[absolute(j.Output)], number)
		for _, in := range j.Inputs {
			readers[absolute(in.File)] = number
		}
	}
	for _, j := range jobs {
		switch lines, reader := writers[absolute(j.Output)], readers[absolute(j.Output)]; {
		case len(lines) > 1:
			all[j.place] = failed(j.Output,
				files.Blame(j.Output,
					fmt.Errorf("the jobs on lines %d and %d have this same output; give each its own", lines[0], lines[1])))
		case reader != 0:
			all[j.place] = failed(j.Output, files.Blame(j.Output,
				fmt.Errorf("this output is an input of the job on line %d, and an input is never replaced; run that job afterwards",
					reader)))
		default:
			all[j.place] = func(ctx context.Context, t *task.Task) task.Result { return b.run(ctx, t, j.Job) }
		}
	}
	return all
}

func parseLine(line string, number int) (job.Job, error) {
	j, err := job.Parse(line, number)
	usesPipes := j.Output == files.Standard || slices.ContainsFunc(j.Inputs, func(in job.Input) bool { return in.File == files.Standard })
	switch placed := (*es.Error)(nil); {
	case errors.As(err, &placed):
		return j, err
	case err != nil:
		return j, fault.OnLine(number, "%w", err)
	case j.Output == "" || usesPipes:
		return j, fault.OnLine(number, `a job of a batch needs the key "output", and files instead of standard input and output`)
	}
	return j, nil
}

// 3gpdemux takes 3GP and MP4 files apart into raw elementary streams, and describes, checks and
// rescues them. It never encodes or decodes.
//
//	3gpdemux call.3gp
//
// Run "3gpdemux -h" for all flags, or see docs/commands.md.
package main

import (
	"context"
	"math"
	"path/filepath"
	"slices"

	"github.com/threegp/threegp/cmd/internal/batch"
	"github.com/threegp/threegp/cmd/internal/command"
	"github.com/threegp/threegp/cmd/internal/extract"
	"github.com/threegp/threegp/cmd/internal/folder"
	"github.com/threegp/threegp/cmd/internal/inspect"
	"github.com/threegp/threegp/cmd/internal/job"
	"github.com/threegp/threegp/cmd/internal/naming"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/profile"
)

func main() { command.Main(run) }

// request is what the command line asks for.
type request struct {
	extract extract.Request
	inspect inspect.Request
}

func run(ctx context.Context, args []string, streams command.Streams) int {
	var r request

	return (&command.Command{
		Name: "3gpdemux", Purpose: "take 3GP files and captures apart, or describe, check and rescue them",
		Synopses: []string{"3gpdemux [flags] FILE|FOLDER..."},
		Description: "By default every media track is extracted into the current folder as STEM.EXT, or as STEM.ID.EXT " +
			"where two would collide. A folder is walked, and its tree mirrored. - is standard input or output.",
		Examples: [][2]string{
			{"3gpdemux call.3gp", "Extract call.amr and call.264."},
			{"3gpdemux -a - call.3gp | play -t amr-nb -", "Send the sound to another program."},
			{"3gpdemux -info call.pcapng", "List the RTP streams of a capture."},
			{"3gpdemux -check -for mms clip.3gp", "Find out why a phone refuses a file."},
			{"3gpdemux -recover -o saved/ broken.3gp", "Save what a crashed recorder left."},
		},
		Sections: r.sections(), Action: r.act, Counterparts: counterparts, Topics: topics,
		Common: []string{"o", "a", "v", "recover", "info", "plot", "check", "f", "json"},
	}).Run(ctx, args, streams)
}

// counterparts is for those who come from ffmpeg or MP4Box.
var counterparts = map[string]string{
	"y": "use -f", "n": "use -skip-existing", "i": "name the input without a flag", "raw": "use -track ID", "map": "use -track ID",
	"c": "streams are always copied as they are, so leave it out", "out": "use -o DIR", "diso": "use -boxes", "show_streams": "use -info",
	"an": "take the picture alone with -v FILE", "vn": "take the sound alone with -a FILE", "ss": "cut with 3gpmux -from and -to",
	"metadata": "-info shows it, and 3gpmux -meta sets it", "add": "3gpmux -i adds a stream", "r": "3gpmux -fps sets a frame rate",
}

func (r *request) sections() []command.Section {
	reading := &r.extract.Reading
	named := func(kind es.Kind, usage string) command.Flag {
		return command.Text(job.Flag(kind), "FILE", "only the first "+kind.String()+" track, to this file"+usage, &r.extract.Named[kind])
	}
	return []command.Section{
		{Title: "Extracting", Flags: []command.Flag{
			command.Text("o", "DIR", "output folder, made if missing", &r.extract.Folder),
			named(es.Audio, "; EVS to a name in .192 is written as G.192"), named(es.Video, ""),
			named(es.Text, "; to a name in .vtt as WebVTT"), named(es.Metadata, ""),
			{Name: "track", Value: "ID", Usage: "only this track; repeatable", Set: func(text string) error {
				id, err := notation.Whole("-track", text, 1, math.MaxUint32)
				r.extract.Tracks = append(r.extract.Tracks, uint32(id))
				return err
			}},
			command.Switch("hints", "instead of the media, the packets of hint or reception tracks, as STEM.pcap and STEM.sdp", &r.extract.Hints),
			command.Switch("manifest", "also write STEM.json, from which 3gpmux -job rebuilds the presentation", &r.extract.Manifest),
		}},
		{Title: "Rescuing", Flags: []command.Flag{
			command.Switch("recover", "save what can be saved from a cut or unfinished file", &reading.Recover),
			command.Text("like", "FILE", job.LikeUsage, &reading.LikeFile),
			command.Parsed("fps", "RATE", "frame rate of rescued video", job.ParseRate, &reading.Stream.FrameRate),
			command.Parsed("rate", "HZ", "sampling rate of rescued AAC", job.ParseSampleRate, &reading.Stream.SampleRate),
			{Name: "size", Value: "WxH", Usage: job.SizeUsage, Set: func(text string) error { return job.SetSize(&reading.Stream, text) }},
		}},
		{Title: "Encryption", Flags: []command.Flag{{Name: "key", Value: "KEY", Usage: task.KeyUsage, Set: reading.AddKeys}}},
		{Title: "Captures", Flags: []command.Flag{
			command.Text("sdp", "FILE", job.SDPUsage, &reading.SDPFile),
			command.Switch("calls", "list the calls instead of extracting: number, start, length, codecs, loss, parties, Call-ID", &r.inspect.Calls),
			command.Parsed("call", "CALL", job.CallUsage, task.ParseCall, &reading.Choice),
			{Name: "format", Value: "NAME", Usage: "the codec of every stream whose payloads can be that", Choices: job.FormatNames,
				Set: func(name string) error {
					format, err := formats.ByName(es.FormatName(name))
					reading.Stream.Format = format.Name
					return err
				}},
		}},
		{Title: "Describing, instead of extracting", Flags: []command.Flag{
			command.Switch("info", "brands, layout, metadata and tracks", &r.inspect.Info),
			command.Switch("mime", "the Content-Type with its codecs", &r.inspect.MIME),
			command.Switch("boxes", "the tree of boxes with their fields", &r.inspect.Boxes),
			command.Text("plot", "FILE.svg", "draw bit rate, key frames and the place of each chunk", &r.inspect.Plot),
			command.Switch("check", "hold the file against TS 26.244; exit 1 if it breaks a rule", &r.inspect.Check),
			{Name: "profile", Value: "P", Usage: "check against this profile, instead of the file's own brands", Choices: job.ProfileNames,
				Set: func(name string) error {
					p, err := profile.Parse(name)
					r.inspect.Profiles = append(r.inspect.Profiles, p)
					return err
				}},
			{Name: "for", Value: "PLAYER", Usage: "with -check, ask whether it plays by mms, on android or in a browser", Choices: job.PlayerNames,
				Set: func(name string) (err error) {
					r.inspect.For, err = profile.ParsePlayer(name)
					return err
				}},
		}},
	}
}

func (r *request) inspects() bool {
	return r.inspect.Prints() || r.inspect.Plot != ""
}

func (r *request) validate(runner *batch.Runner, operands []string, many bool) error {
	named := slices.DeleteFunc(append(slices.Clone(r.extract.Named[:]), r.inspect.Plot), func(path string) bool { return path == "" })
	onStdout := len(slices.DeleteFunc(slices.Clone(named), func(path string) bool { return !files.IsStdout(path) }))
	prints := runner.Console.JSON || r.inspect.Prints()
	asksBeyondHints := r.inspects() || r.extract.Manifest || len(named) > 0
	asksToExtract := r.extract.Manifest || len(r.extract.Tracks) > 0 || r.extract.Folder != "" || r.extract.Named != [es.Other]string{}
	pipesMedia := files.IsStdout(r.extract.Named[es.Audio]) || files.IsStdout(r.extract.Named[es.Video])
	wantsMoreThanAStream := prints || r.extract.Manifest
	switch {
	case len(operands) == 0 && len(named) > 0:
		return command.Usagef("no input; the name after a flag is an output, so add the file, like 3gpdemux -a sound.amr call.3gp")
	case len(operands) == 0:
		return command.Usagef("no input; name a file or a folder, like 3gpdemux call.3gp")
	case len(r.inspect.Profiles) > 0 && !r.inspect.Check:
		return command.Usagef("-profile says what to check against; give it with -check")
	case r.inspect.For != 0 && !r.inspect.Check:
		return command.Usagef("-for says what to check for; give it with -check")
	case r.extract.Hints && asksBeyondHints:
		return command.Usagef("-hints writes STEM.pcap and STEM.sdp, and nothing else; give it alone, or with -o and -track")
	case r.inspects() && asksToExtract:
		return command.Usagef("-calls, -info, -mime, -boxes, -plot and -check extract nothing; " +
			"leave out -o, -a, -v, -t, -m, -track and -manifest")
	case pipesMedia && runner.ShowsOutput():
		return command.ErrTerminal
	case many && len(named) > 0:
		return command.Usagef("%s is one output, so it takes one input file; use -o for many", named[0])
	case onStdout > 1, onStdout == 1 && wantsMoreThanAStream:
		return command.Usagef("standard output takes one stream and nothing else; write the others to files, without -json or -manifest")
	}
	return nil
}

// work is the task for one file, whose outputs go into a folder under the one asked for.
func (r *request) work(path, folder string) batch.Work {
	return func(ctx context.Context, t *task.Task) task.Result {
		if r.inspects() {
			own := r.inspect
			own.File, own.Reading = path, r.extract.Reading
			return own.Run(ctx, t)
		}
		own := r.extract
		own.File, own.Folder = path, filepath.Join(own.Folder, folder)
		for kind, name := range own.Named {
			own.Named[kind] = job.Under(own.Folder, name)
		}
		return own.Run(ctx, t)
	}
}

// workInFolder skips a file that neither is a container nor is named like one.
func (r *request) workInFolder(runner *batch.Runner, entry batch.Entry) batch.Work {
	return func(ctx context.Context, t *task.Task) task.Result {
		if entry.Err != nil {
			return extract.Result{File: entry.Path, Status: t.Status(entry.Err)}
		}
		if in, isContainer, err := folder.Peek(ctx, t.Inputs, entry.Path); err == nil && !isContainer && !naming.IsContainer(entry.Path) {
			runner.Skip(entry.Path, in.Head, "it holds no tracks")
			return nil
		}
		return r.work(entry.Path, filepath.Dir(entry.Relative))(ctx, t)
	}
}

func (r *request) act(ctx context.Context, runner *batch.Runner, operands []string) error {
	many := len(operands) > 1 || slices.ContainsFunc(operands, folder.Exists)
	if err := r.validate(runner, operands, many); err != nil {
		return err
	}
	if !many {
		return command.Outcome(runner.One(ctx, r.work(operands[0], "")))
	}
	var all []batch.Work
	for _, operand := range operands {
		if !folder.Exists(operand) {
			all = append(all, r.work(operand, ""))
			continue
		}
		for _, entry := range runner.Walk(operand, r.extract.Folder) {
			all = append(all, r.workInFolder(runner, entry))
		}
	}
	return command.Outcome(runner.Many(ctx, all))
}

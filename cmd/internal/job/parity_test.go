package job_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/asset"
	cmdkit "github.com/threegp/threegp/cmd/internal/cmdtestkit"
	"github.com/threegp/threegp/cmd/internal/job"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/aac"
	"github.com/threegp/threegp/es/ivas"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

// program does by the public library alone what a command line does.
type program struct {
	*cmdkit.User
	output   string
	warnings []string
}

func (p *program) warn(name string) es.Warn {
	return func(message string) {
		if warning := name + ": " + message; !slices.Contains(p.warnings, warning) {
			p.warnings = append(p.warnings, warning)
		}
	}
}

func (p *program) take(path string, opts threegp.Options) *threegp.File {
	opts.Warn = p.warn(path)
	source, err := threegp.Index(p.Context(), path, opts)
	require.NoError(p, err)
	p.Cleanup(func() { assert.NoError(p, source.Close()) })
	f, err := source.Select(p.Context(), opts.Kind, opts.Track)
	require.NoError(p, err)
	return f
}

func (p *program) whole(path string) *threegp.File { return p.take(path, threegp.Options{}) }

func (p *program) stream(path string, opts es.Options) *threegp.File {
	return p.take(path, threegp.Options{Stream: opts})
}

func (p *program) must(m *movie.Movie, err error) *movie.Movie {
	require.NoError(p, err)
	return m
}

func (p *program) item(name string, isScene bool) movie.Item {
	data := bytes.NewReader(p.Read(name))
	return movie.Item{Name: name, IsScene: isScene, Data: data, Size: data.Size()}
}

func (p *program) write(m *movie.Movie, opts threegp.WriteOptions) {
	opts.Warn = p.warn(p.output)
	plan, err := threegp.NewPlan(p.Context(), filepath.Join("library", p.output), m, opts)
	require.NoError(p, err)
	for _, unused := range plan.Unused() {
		opts.Warn(unused)
	}
	require.NoError(p, plan.Write(p.Context()))
}

// combine writes files side by side.
func (p *program) combine(opts threegp.WriteOptions, all ...*threegp.File) {
	p.write(threegp.Combine(all...), opts)
}

func as(p profile.Profile) threegp.WriteOptions {
	return threegp.WriteOptions{Options: mux.Options{Profile: p}}
}

func cutTo(path string, span threegp.Span, opts threegp.WriteOptions) func(*program) {
	return func(p *program) { p.write(p.must(threegp.Cut(threegp.Combine(p.whole(path)), span)), opts) }
}

func remuxTo(path string, opts threegp.WriteOptions) func(*program) {
	return func(p *program) { p.combine(opts, p.whole(path)) }
}

var (
	plain  threegp.WriteOptions
	middle = threegp.Span{From: 500 * time.Millisecond, To: 1300 * time.Millisecond}
	keys   = []string{cmdkit.KeyID + ":" + cmdkit.Key, cmdkit.OtherKeyID + ":" + cmdkit.OtherKey}
)

// readingJobs and writingJobs have, for each command line, the program that does the same. The first word is the output.
var readingJobs = map[string]func(*program){
	"o.3gp -i a.264 -i a.amr -to 4 -remove 0.5-1.3": func(p *program) {
		whole := threegp.Combine(p.whole("a.264"), p.whole("a.amr"))
		p.write(p.must(threegp.Remove(context.Background(), whole, threegp.Span{To: 4 * time.Second}, middle)), plain)
	},
	"o.3gp -i a.amr:frames-per-sample=5 -i a.264:fps=10:last-duration=1s": func(p *program) {
		p.combine(plain, p.stream("a.amr", es.Options{FramesPerSample: 5}),
			p.stream("a.264", es.Options{FrameRate: es.Rate{Frames: 10, Seconds: 1}, LastDuration: time.Second}))
	},
	"o.3gp -i a.264:timestamps=times.txt -i latin.srt:encoding=latin1": func(p *program) {
		p.combine(plain, p.stream("a.264", es.Options{Timestamps: cmdkit.Steps(0, 70*time.Millisecond, 50)}),
			p.stream("latin.srt", es.Options{Encoding: "latin1"}))
	},
	"o.3gp -i a.192:format=ivas:ivas-format=stereo:ivas-version=fx-19.0:rate=32000": func(p *program) {
		format, formatErr := ivas.ParseFormat("stereo")
		version, versionErr := ivas.ParseVersion("fx-19.0")
		require.NoError(p, errors.Join(formatErr, versionErr))
		p.combine(plain, p.stream("a.192", es.Options{Format: es.IVAS, IVASFormat: format, IVASVersion: version, SampleRate: 32000}))
	},
	"o.3gp -i a.3gp:track=2 -i a.pcap:sdp=a.sdp:call=1": func(p *program) {
		p.combine(plain, p.take("a.3gp", threegp.Options{Track: 2}), p.take("a.pcap", threegp.Options{SDP: p.ReadText("a.sdp"), Call: 1}))
	},
	"o.3gp -i cut.3gp -recover": func(p *program) { p.combine(plain, p.take("cut.3gp", threegp.Options{Recover: true})) },
	"o.3gp -i crashed.3gp:size=176x144 -recover": func(p *program) {
		p.combine(plain, p.take("crashed.3gp", threegp.Options{Recover: true, Stream: es.Options{Width: 176, Height: 144}}))
	},
	"o.3gp -i crashed.3gp -like a.3gp": func(p *program) {
		data := bytes.NewReader(p.Read("a.3gp"))
		p.combine(plain, p.take("crashed.3gp", threegp.Options{Like: p.must(threegp.ReadTwin(p.Context(), data, data.Size()))}))
	},
	"o.3gp -v a.3gp:rotate=90:aspect=16:11:lang=deu -a a.3gp:delay=-30ms -date 2024-05-17 -meta title=A": func(p *program) {
		video, sound := p.take("a.3gp", threegp.Options{Kind: es.Video}), p.take("a.3gp", threegp.Options{Kind: es.Audio})
		video.Tracks[0].SetRotation(90)
		video.Tracks[0].Language = "deu"
		require.NoError(p, threegp.SetAspect(video.Tracks[0], 16, 11))
		sound.Tracks[0].Delay(-30 * time.Millisecond)
		m := threegp.Combine(video, sound)
		m.Created = time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC)
		m.Modified, m.Meta.Title = m.Created, []asset.Text{{Value: "A"}}
		p.write(m, plain)
	},
	"o.3gp -i a.264:matrix=-65536,0,0,0,65536,0,0,0,1073741824:edits=gap/1s,0s/1s:stereo=top-bottom": func(p *program) {
		f := p.whole("a.264")
		f.Tracks[0].Matrix = [9]int32{-1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30}
		f.Tracks[0].Edits = []es.Edit{{MediaTime: es.Gap, Duration: time.Second}, {Duration: time.Second}}
		require.NoError(p, threegp.MarkStereo(p.Context(), f.Tracks[0], threegp.StereoTopBottom, nil))
		p.combine(plain, f)
	},
	"o.3gp -i a.amr:group=4:switch-group=2:enabled=false -i a.awb:group=4:switch-group=2 -i a.pcap:group=0": func(p *program) {
		first, second, alone := p.whole("a.amr"), p.whole("a.awb"), p.whole("a.pcap")
		first.Tracks[0].Output = es.TrackOutput{AlternateGroup: new(int16(4)), SwitchGroup: new(int32(2)), Enabled: new(false)}
		second.Tracks[0].Output = es.TrackOutput{AlternateGroup: new(int16(4)), SwitchGroup: new(int32(2))}
		alone.Tracks[0].Output.AlternateGroup = new(int16(0))
		p.combine(plain, first, second, alone)
	},
	"o.3gp -i scene.3gp -i scene.3gp -profile 3gg9": func(p *program) {
		p.combine(as(profile.General), p.whole("scene.3gp"), p.whole("scene.3gp"))
	},
	"o.3gp -join -i buffers.3gp -i buffers.3gp": func(p *program) {
		p.write(p.must(threegp.Join(p.Context(), p.whole("buffers.3gp").Movie, p.whole("buffers.3gp").Movie)), plain)
	},
	"o.3gp -join -a a.amr -a a.3gp -v a.264 -t a.srt": func(p *program) {
		of := func(path string, kind es.Kind) *threegp.File { return p.take(path, threegp.Options{Kind: kind}) }
		all := []*threegp.File{of("a.amr", es.Audio), of("a.3gp", es.Audio), of("a.264", es.Video), of("a.srt", es.Text)}
		p.write(p.must(threegp.Concat(p.Context(), all...)), plain)
	},
}

var writingJobs = map[string]func(*program){
	"o.3gp -i a.amr -for mms":     remuxTo("a.amr", threegp.WriteOptions{For: profile.MMS}),
	"o.mp4 -i a.264 -profile mp4": remuxTo("a.264", as(profile.MP4)),
	"o.3gp -a a.3gp:frames-per-sample=4": func(p *program) {
		f := p.take("a.3gp", threegp.Options{Kind: es.Audio})
		require.NoError(p, threegp.GroupFrames(p.Context(), f.Tracks[0], 4, p.warn("a.3gp")))
		p.combine(plain, f)
	},
	"o.3gp -i he.aac:sbr=ps": func(p *program) {
		f := p.whole("he.aac")
		aac.SignalSBR(f.Tracks[0], aac.WithPS, p.warn("he.aac"))
		p.combine(plain, f)
	},
	"o.3gp -i a.3gp -from 0.5 -to 1.3":               cutTo("a.3gp", middle, plain),
	"o.3gp -i a.3gp -from 0.5 -snap":                 cutTo("a.3gp", threegp.Span{From: middle.From, Snap: true}, plain),
	"o.3gp -i a.3gp -from 0.5 -to 1.3 -profile 3gh9": cutTo("a.3gp", middle, as(profile.Adaptive)),
	"o.mpd -i a.3gp -from 0.5 -to 1.3":               cutTo("a.3gp", middle, plain),
	"o.3gp -i a.pcap -from 0.5 -profile 3gt9":        cutTo("a.pcap", threegp.Span{From: middle.From}, as(profile.Recording)),
	"o.3gp -i calls.pcap":                            remuxTo("calls.pcap", plain),
	"o.3gp -i calls.pcap -profile 3gt9":              remuxTo("calls.pcap", as(profile.Recording)),
	"o.3gp -i recording.3gp":                         remuxTo("recording.3gp", plain),
	"o.3gp -i recording.3gp -profile 3gt9":           remuxTo("recording.3gp", as(profile.Recording)),
	"o.3gp -i hinted.3gp":                            remuxTo("hinted.3gp", plain),
	"o.3gp -i hinted.3gp -profile 3gs9":              remuxTo("hinted.3gp", as(profile.Streaming)),
	"o.3gp -i a.3gp -split 1s":                       remuxTo("a.3gp", threegp.WriteOptions{Split: threegp.Limit{Length: time.Second}}),
	"o.pcap -i a.3gp -packet-size 64":                remuxTo("a.3gp", threegp.WriteOptions{Packets: threegp.Packets{Size: 64}}),
	"o.3gp -i a.3gp -interleave 100ms -segment 1s -max-size 1MB -srtp": remuxTo("a.3gp", threegp.WriteOptions{
		Options: mux.Options{Interleave: 100 * time.Millisecond, Segment: time.Second, MaxSize: 1e6}, Packets: threegp.Packets{SRTP: true},
	}),
	"o.3gp -i a.amr:payload=bandwidth-efficient:payload-type=101 -profile 3gs9 -packet-time 60ms -srtp": func(p *program) {
		f, opts := p.whole("a.amr"), as(profile.Streaming)
		f.Tracks[0].Output = es.TrackOutput{Payload: es.BandwidthEfficient, PayloadType: 101}
		opts.Packets = threegp.Packets{Time: 60 * time.Millisecond, SRTP: true}
		p.combine(opts, f)
	},
	"o.pcap -i a.amr:ssrc=0xCAFE:first-sequence=65500:first-timestamp=0": func(p *program) {
		f := p.whole("a.amr")
		f.Tracks[0].Output = es.TrackOutput{SSRC: new(uint32(0xCAFE)), FirstSequence: new(uint16(65_500)), FirstTimestamp: new(uint32(0))}
		p.combine(plain, f)
	},
	"o.3gp -i a.amr -ssrc 0 -first-sequence 7 -first-timestamp 9 -profile 3gs9": func(p *program) {
		f := p.whole("a.amr")
		f.Tracks[0].Output = es.TrackOutput{SSRC: new(uint32(0)), FirstSequence: new(uint16(7)), FirstTimestamp: new(uint32(9))}
		p.combine(as(profile.Streaming), f)
	},
	"o.3gp -i a.264:buffer-rate=64k,128k": func(p *program) {
		f := p.whole("a.264")
		f.Tracks[0].Output.BufferRates = []int64{64_000, 128_000}
		p.combine(plain, f)
	},
	"o.3gp -i a.amr -scene a.smil -item thumbnail.jpg": func(p *program) {
		m := threegp.Combine(p.whole("a.amr"))
		require.NoError(p, threegp.AddItems(m, p.item("a.smil", true), p.item("thumbnail.jpg", false)))
		p.write(m, as(profile.Extended))
	},
	"o.3gp -item thumbnail.jpg -profile 3gf9": func(p *program) {
		m := new(movie.Movie)
		require.NoError(p, threegp.AddItems(m, p.item("thumbnail.jpg", false)))
		p.write(m, as(profile.FileDelivery))
	},
	"locked.3gp -i a.264 -i a.amr:kid=" + cmdkit.OtherKeyID + " -encrypt cbcs -key @keys.txt": func(p *program) {
		sound := p.whole("a.amr")
		sound.Tracks[0].Output.KeyID = new(es.KeyID(kit.Hex(cmdkit.OtherKeyID)))
		p.combine(threegp.WriteOptions{Encryption: threegp.Encryption{Scheme: "cbcs", Keys: keys}}, p.whole("a.264"), sound)
	},
}

// withoutIVs returns a file's bytes. Each encryption takes new IVs, so that of locked.3gp is its keys and its clear remux.
func withoutIVs(u *cmdkit.User, path string) []byte {
	if filepath.Base(path) != "locked.3gp" {
		return u.Read(path)
	}
	f, err := threegp.Open(u.Context(), path, threegp.Options{Keys: keys})
	require.NoError(u, err)
	defer func() { assert.NoError(u, f.Close()) }()
	content := kit.MuxMovie(u, f.Movie, mux.Options{})
	for _, track := range u.Tracks(path) {
		content = fmt.Append(content, track.Protection.Cipher(0).Scheme, track.Protection.KeyIDs())
	}
	return content
}

func TestAProgramGetsTheBytesAndWarningsOfTheCommand(t *testing.T) {
	u := cmdkit.NewUser(t, "a.amr", "a.awb", "a.192", "a.264", "a.srt", "a.3gp", "a.pcap", "a.sdp", "a.smil", "keys.txt", "thumbnail.jpg",
		"released/v2/scene.3gp", "released/v2/buffers.3gp", "released/v2/recording.3gp", "released/v2/hinted.3gp",
		"released/v2/inputs/calls.pcap")
	u.Write("he.aac", kit.HEAAC(30, true))
	u.Write("cut.3gp", u.Read("a.3gp")[:5000])
	u.Write("crashed.3gp", kit.Rename(t, u.Read("a.3gp"), "moov", "free"))
	u.Write("times.txt", job.TimestampsFile(cmdkit.Steps(0, 70*time.Millisecond, 50)))
	u.WriteText("latin.srt", "1\n00:00:00,000 --> 00:00:01,000\ncaf\xE9\n")
	jobs := maps.Clone(readingJobs)
	maps.Copy(jobs, writingJobs)
	cmdkit.Each(u, jobs, func(u *cmdkit.User, line string, run func(*program)) {
		require.NoError(u, os.MkdirAll("library", 0o777))
		before := u.Files()
		told := u.Try("3gpmux " + line)
		require.Zero(u, told.Code, told.Stderr)
		written := slices.DeleteFunc(u.Files(), func(name string) bool { return slices.Contains(before, name) })

		p := &program{User: u, output: strings.Fields(line)[0]}
		run(p)
		assert.Equal(u, told.Warnings(), p.warnings)
		require.Equal(u, written, cmdkit.FilesIn(u, "library"))
		for _, name := range written {
			assert.True(u, bytes.Equal(withoutIVs(u, name), withoutIVs(u, filepath.Join("library", name))), name)
		}
	})
	all := strings.Join(slices.Collect(maps.Keys(jobs)), " ") + " "
	for _, option := range job.Options() {
		if option.Name == "live" { // which is about the signals of a process, and changes no byte
			continue
		}
		assert.Regexp(t, " -"+option.Name+" |:"+option.Name+"=", all, "no job has the option %s", option.Name)
	}
}

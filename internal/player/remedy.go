package player

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/fault/setting"
	"github.com/threegp/threegp/internal/read/isobmff"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/internal/timing/ticks"
	"github.com/threegp/threegp/internal/trackset"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

// cure is what mends an objection.
type cure uint8

const (
	// encode and flatten both take ffmpeg, but a planned file loses its edits by snapping.
	encode cure = iota + 1
	flatten
	decrypt
	snap
	ungroup
	pick
	split
	repeatSets
	remux
	nothing
)

// remedy returns the one way to mend all objections.
func (j *judgement) remedy(ctx context.Context) string {
	if video := j.first(es.Video); video != nil && j.has(split) && !j.has(encode) {
		j.judgeParts(ctx, video)
	}
	hasForeign := slices.ContainsFunc(j.played, func(t *isobmff.Track) bool { return isForeign(t.Track) })
	switch {
	case j.has(nothing) || !slices.ContainsFunc(j.objections, objection.isFault):
		return ""
	case j.has(decrypt):
		return fmt.Sprintf("3gpmux -i %s -key @keys.txt %s", quoted(j.input()), quoted(asPath(j.output("clear.3gp"))))
	case j.has(encode), j.has(flatten) && !j.IsPlanned, hasForeign: // which 3gpmux does not take
		j.noteLeftOut()
		return j.encodingRemedy(ctx)
	case j.IsPlanned:
		return j.settings()
	}
	inputs := "-i " + quoted(j.input())
	if j.has(pick) {
		j.noteLeftOut()
		inputs = ""
		for _, t := range j.played {
			inputs += fmt.Sprintf(" -i %s", quoted(fmt.Sprintf("%s:track=%d", j.input(), t.ID)))
		}
	}
	if j.has(snap) {
		inputs += " " + snapTo(j.Movie.Duration())
	}
	extension := ".3gp"
	if j.Profile(j.Movie, hasExtension(j.Name, ".mp4")) == profile.MP4 {
		extension = ".mp4"
	}
	return j.muxCommand(strings.TrimSpace(inputs), j.has(split), j.output(j.kind.String()+extension))
}

func isForeign(t *es.Track) bool { return formats.Describe(t.Entries[0]).Format == "" }

// snapTo spells the cut that takes all up to an end, and hides nothing.
func snapTo(end time.Duration) string {
	return fmt.Sprintf("-to %s -snap", notation.InUnits(end.Truncate(time.Millisecond), time.Second))
}

// noteLeftOut names the tracks with media that a remedy of just the played ones lacks.
func (j *judgement) noteLeftOut() {
	for _, t := range j.Tracks {
		if t.Kind() < es.Other && t.Samples.Len() > 0 && !slices.Contains(j.played, t) {
			j.say(0, t.Track, "see Remedies in the manual", "the remedy leaves out this %s track", t.Kind())
		}
	}
}

func hasExtension(name, extension string) bool {
	return strings.EqualFold(filepath.Ext(name), extension)
}

func (j *judgement) muxCommand(inputs string, splits bool, output string) string {
	hasLongSamples := func(t *isobmff.Track) bool { return longestSample(t.Track) > unnoticed }
	if (splits || j.has(snap)) && slices.ContainsFunc(j.played, hasLongSamples) { // the sound would start too late
		inputs += " -frames-per-sample 1"
	}
	if splits {
		inputs += " -split " + spelledSize(j.limit())
	}
	return fmt.Sprintf("3gpmux %s -for %s %s", inputs, j.kind, quoted(asPath(output)))
}

func spelledSize(bytes int64) string { return notation.InUnits(time.Duration(bytes), 1000) + "kB" }

// settings words the remedy for a file that is planned.
func (j *judgement) settings() string {
	var advice []string
	add := func(isNeeded bool, format string, args ...any) {
		if isNeeded {
			advice = append(advice, fmt.Sprintf(format, args...))
		}
	}
	add(j.has(snap, flatten), "add %s to the cut, or give it with %s if there is none", setting.Snap, setting.Cut)
	add(j.has(ungroup), "make each frame of speech a sample, as in %s", setting.FramesPerSample.To("1"))
	add(j.has(pick), "take one track of each kind, and no timed metadata, as in %s", setting.Track.To("1"))
	add(j.has(split), "make parts of it with %s, or shorten it with %s", setting.Split.To(spelledSize(j.limit())), setting.Cut)
	add(j.has(repeatSets), "write one file, with %s", setting.Profile.To(profile.MP4.String()))
	add(j.has(remux), "leave %s and %s to %s", setting.Profile, setting.Interleave, setting.For)
	return strings.Join(advice, "; ")
}

// judgeParts finds what a split cannot mend: a GOP that is too large for a part, or a part whose bit rate is too high.
func (j *judgement) judgeParts(ctx context.Context, video *isobmff.Track) {
	const headers, doubt = 0.05, 1.05 // the parts are only estimated
	var others int64                  // bits a second
	for _, t := range j.played {
		if t != video {
			others += timing.BitRate(t.Track)
		}
	}
	fits := func(first, last es.Sample) bool {
		beside := ticks.Scale(last.Time+int64(last.Duration)-first.Time, uint64(video.Timescale), uint64(others/8))
		return float64(last.Position+int64(last.Size)-first.Position+beside) <= (1-headers)*float64(j.limit())
	}
	rate := func(first es.Sample, position, until int64) int64 {
		return int64(doubt * 8 * float64(position-first.Position) / max(ticks.Duration(until-first.Time, video.Timescale).Seconds(), 2))
	}
	var start, key es.Sample
	var highest int64
	for _, s := range video.Samples.All() {
		if s.Sync {
			key = s
		}
		if !fits(key, s) {
			j.say(encode, video.Track, mmsSize, "its key frames lie too far apart for parts of that size")
			return
		}
		if !fits(start, s) {
			highest, start = max(highest, rate(start, key.Position, key.Time)), key
		}
	}
	if s, ok := newStream(ctx, video.Track); ok {
		s.load.BitRate = max(highest, rate(start, video.Samples.Bytes(), video.Samples.Duration()))
		if slices.ContainsFunc(j.judgeStream(s), objection.isFault) {
			j.say(encode, video.Track, laterVideo, "in a part of that size, its bit rate would come to about %s, which is beyond the level",
				notation.Metric(s.load.BitRate, "bit/s"))
		}
	}
}

// wholeName stands for a planned file that has to be written before ffmpeg can read it.
const wholeName = "whole.3gp"

func (j *judgement) input() string {
	if j.Name == "" && j.IsPlanned {
		return wholeName
	}
	return cmp.Or(j.Name, "FILE")
}

// output returns a name beside the input's.
func (j *judgement) output(suffix string) string { return beside(j.input(), suffix) }

func (j *judgement) encodingRemedy(ctx context.Context) string {
	c := conversion{encoding: j.encoding, input: j.input(), purpose: j.kind.String(), all: j.Movie.Tracks, is3GP: j.isPhone, epoch: j.Epoch}
	for _, t := range j.played {
		c.kept = append(c.kept, t.Track)
	}
	for _, o := range j.objections {
		if o.isFault() && o.track != nil {
			c.encoded = append(c.encoded, o.track)
		}
	}
	if advice := c.undecodable(ctx); advice != "" {
		return advice
	}
	splits := j.isPhone && !j.IsPlanned && c.likelySize(j.Movie.Duration()) > j.limit()
	speech := c.takeSpeech()
	extension := c.extension()
	command := c.command(j.output(j.kind.String() + extension))
	if speech != "" || splits {
		encoded := j.output("encoded" + extension)
		command = c.command(encoded) + " && " + j.muxCommand("-i "+quoted(encoded)+speech, splits, j.output(j.kind.String()+".3gp"))
	}
	if j.IsPlanned {
		return firstStep(j.Name, setting.For) + command
	}
	return command
}

// firstStep leads to the ffmpeg command for a movie that is planned with a setting.
func firstStep(original string, without setting.Setting) string {
	if original == "" {
		return fmt.Sprintf("write it as one file, %s, without %s, and go on from what this makes of that: ", wholeName, without)
	}
	return "take as the input what this makes: "
}

// RefusalOfMP4 names the tracks that are at home only in 3GP, with the command that encodes them anew. Original is the
// one file that the movie is from, if there is such.
func RefusalOfMP4(ctx context.Context, m *movie.Movie, original string) error {
	numbered := &movie.Movie{Tracks: trackset.Copy(m.Tracks)}
	trackset.Number(numbered)
	c := conversion{encoding: webEncoding, input: cmp.Or(original, wholeName), purpose: "web", all: numbered.Tracks}
	var reasons []string
	for _, v := range profile.MP4.Violations(numbered, profile.Layout{}) {
		t := numbered.Tracks[v.Track-1]
		reasons = append(reasons, fmt.Sprintf("%s track %d: %s", t.Kind(), t.ID, v.Message))
		if t.Kind().IsAudioVisual() {
			c.encoded = append(c.encoded, t)
		}
	}
	if len(reasons) == 0 {
		return nil
	}
	c.kept = slices.DeleteFunc(slices.Clone(c.all), func(t *es.Track) bool { return t.Kind() > es.Text })
	remedy := fmt.Sprintf("take only sound, pictures and text, as with %s", setting.Kind.To(es.Video.String()))
	if len(c.encoded) > 0 {
		remedy = cmp.Or(c.undecodable(ctx), firstStep(original, setting.Profile)+c.command(beside(c.input, "web.mp4")))
	}
	return fault.Unsupported("this cannot be an MP4 file: %s; %s", strings.Join(reasons, "; "), remedy)
}

// Recovery returns the command that saves what a damaged file still holds.
func Recovery(name string) string {
	j := judgement{Subject: Subject{Name: name}}
	return fmt.Sprintf("3gpmux -recover -i %s %s", quoted(j.input()), quoted(asPath(j.output("saved.3gp"))))
}

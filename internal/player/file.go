package player

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/codec"
	"github.com/threegp/threegp/internal/read"
	"github.com/threegp/threegp/internal/read/isobmff"
	"github.com/threegp/threegp/internal/sniff"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/internal/timing/ticks"
	"github.com/threegp/threegp/profile"
)

// Subject is a file to judge, and how its remedies are to be worded.
type Subject struct {
	*isobmff.File
	// Name is that of the file in the commands of remedies. For a planned file it is the input, if there is just one.
	Name string
	// IsPlanned tells a file that is not written yet, so that a setting may mend it.
	IsPlanned bool
	// MaxSize, if not 0, takes the place of the player's own limit, if it has one.
	MaxSize int64
}

// judgement is a file on its way to a verdict.
type judgement struct {
	*Player
	Subject
	// played has the tracks of sound, pictures and text that count.
	played     []*isobmff.Track
	objections []objection
}

// Judge returns an error for each reason why the player will not take the file, and notes. All errors have one remedy.
func (p *Player) Judge(ctx context.Context, file Subject) []es.Finding {
	j := &judgement{Player: p, Subject: file}
	j.choose()
	for _, t := range j.played {
		if t.Kind().IsAudioVisual() {
			j.judgeTrack(ctx, t)
		}
	}
	if file.IsCompressed {
		j.say(remux, nil, j.triedOnly(), "the file's index is compressed, which %s cannot read", j.noun)
	}
	if p.isPhone {
		j.judgeForPhone()
	} else {
		j.judgeForDownload()
	}
	var findings []es.Finding
	remedy := j.remedy(ctx)
	for _, o := range j.objections {
		finding := o.finding(es.SeverityNote)
		if o.isFault() {
			finding.Severity, finding.Remedy = es.SeverityError, remedy
		}
		findings = append(findings, finding)
	}
	return findings
}

func (j *judgement) say(c cure, t *es.Track, source, format string, args ...any) {
	j.objections = append(j.objections, objection{track: t, message: fmt.Sprintf(format, args...), source: source, cure: c})
}

// choose leaves out chapters and cover pictures. A phone gets one track of each kind: the first that is enabled.
func (j *judgement) choose() {
	for _, t := range j.Tracks {
		_, unknown := formats.Of(t.Track)
		isAside := unknown != nil && (t.Kind() == es.Text || t.Kind() == es.Video && t.Samples.Len() == 1)
		if t.Kind() > es.Text || t.Samples.Len() == 0 || isAside || j.isChapters(t) {
			continue
		}
		same := slices.IndexFunc(j.played, func(other *isobmff.Track) bool { return other.Kind() == t.Kind() })
		switch {
		case same < 0 || !j.isPhone:
			j.played = append(j.played, t)
		case j.played[same].Disabled && !t.Disabled:
			j.played[same] = t
		}
	}
	if j.first(es.Video) == nil && j.first(es.Audio) == nil {
		j.say(nothing, nil, j.source, "the file has neither sound nor pictures")
	}
}

func (j *judgement) isChapters(t *isobmff.Track) bool {
	names := func(r es.Reference) bool { return r.Type == "chap" && slices.Contains(r.Tracks, t.Track) }
	return slices.ContainsFunc(j.Tracks, func(other *isobmff.Track) bool { return slices.ContainsFunc(other.References, names) })
}

func (j *judgement) first(kind es.Kind) *isobmff.Track {
	if at := slices.IndexFunc(j.played, func(t *isobmff.Track) bool { return t.Kind() == kind }); at >= 0 {
		return j.played[at]
	}
	return nil
}

func (j *judgement) judgeTrack(ctx context.Context, t *isobmff.Track) {
	title := formats.Describe(t.Entries[0]).Title
	isForeign := slices.ContainsFunc(j.foreign, func(name string) bool { return strings.HasPrefix(title, name+" ") })
	switch s, ok := newStream(ctx, t.Track); {
	case t.External:
		j.say(nothing, t.Track, j.source, "its media lies in another file")
	case t.Samples.Bytes() == 0:
		j.say(nothing, t.Track, j.source, "all its samples are empty")
	case sniff.IsEncrypted(t.Entries[0]):
		j.say(decrypt, t.Track, "TS 26.244 clause 10", "the track is encrypted, and %s has no key", j.noun)
		return
	case ok:
		j.objections = slices.Concat(j.objections, j.judgeStream(s), understated(s))
		j.judgeStart(s)
		if found := read.Describe(t.Track); found != formats.Describe(t.Entries[0]) {
			j.say(0, t.Track, "ISO/IEC 14496-3 1.6.5", "the frames are %s at %d Hz, which the configuration does not say; 3gpmux has the option sbr",
				found.Detail, found.SampleRate)
		}
	case isForeign:
		j.say(0, t.Track, j.source, "%s may play %s, whose limits are not checked", j.noun, title)
	default:
		j.say(encode, t.Track, j.source, "%s need not play %s as this track has it", j.noun, title)
	}
	j.judgeEdits(t.Track)
	if _, end := t.Samples.EntryRun(0); end < t.Samples.Len() && !j.isPhone {
		j.judgeEntries(t.Track)
	}
}

// judgeStart finds AVC that was cut at an open GOP. Its first pictures may let go of references that never came.
func (j *judgement) judgeStart(s stream) {
	if j.kind != profile.Browser || s.format.Name != es.AVC {
		return
	}
	if isIDR, err := s.format.ClosedGOP(s.Track, s.Samples.At(0)); err == nil && !isIDR {
		j.say(encode, s.Track, chromium, "the track starts in an open GOP, with no IDR picture, where %s often gives up", j.noun)
	}
}

// triedOnly is the source of what holds for Chromium, and is assumed of Android.
func (j *judgement) triedOnly() string {
	if j.kind == profile.Browser {
		return chromium
	}
	return "assumed, as in Chromium"
}

func (j *judgement) judgeEntries(t *es.Track) {
	format, _ := formats.Of(t)
	c := encode
	if codec.Of(format).InBand != nil && len(profile.MP4.Violations(j.Movie, profile.Layout{})) == 0 {
		c = repeatSets
	}
	hasOtherRate := func(e es.Entry) bool {
		return formats.Describe(e).SampleRate != formats.Describe(t.Entries[0]).SampleRate
	}
	if t.Kind() == es.Audio && !slices.ContainsFunc(t.Entries, hasOtherRate) { // the frames tell the rest
		c = 0
	}
	if t.Kind() == es.Video || format.Name == es.AAC {
		j.say(c, t, j.triedOnly(), "the track has %d sample entries, as its parameters change, and %s heeds only one", len(t.Entries), j.noun)
	}
}

// unnoticed is how much an ignored edit may move or hide. An encoder's priming is less.
const unnoticed = 200 * time.Millisecond

// playingEdits returns those after the delay.
func playingEdits(t *es.Track) []es.Edit {
	edits := t.Timeline()
	if len(edits) > 1 && edits[0].MediaTime == es.Gap {
		return edits[1:]
	}
	return edits
}

func (j *judgement) judgeEdits(t *es.Track) {
	const source = "assumed of old phones"
	edits := playingEdits(t)
	hidden := ticks.Duration(t.Samples.Duration(), t.Timescale) - (t.End() - max(t.Start(), 0))
	switch {
	case len(edits) > 1 && j.isPhone:
		j.say(flatten, t, source, "the track has %d edits, and %s ignores them", len(edits), j.noun)
	case len(edits) > 1:
		j.say(flatten, t, j.triedOnly(), "the track has %d edits, and %s follows only the first", len(edits), j.noun)
	case !j.isPhone:
	case t.Start() > unnoticed:
		c := encode
		if j.IsPlanned && t.Start() < longestSample(t) { // a cut or a split has passed over a sample
			c = ungroup
		}
		j.say(c, t, source, "an edit starts the track %s late, and %s ignores edits", notation.Length(t.Start()), j.noun)
	case hidden > unnoticed:
		j.say(snap, t, source, "an edit hides %s of the track, and %s ignores edits", notation.Length(hidden), j.noun)
		j.say(0, t, source, "snapping brings what is hidden into view; only encoding it anew takes that out")
	}
}

func (j *judgement) judgeForPhone() {
	const basicClause = "5.4.3"
	const source = "TS 26.244 clause " + basicClause
	layout := j.Layout()
	for _, v := range profile.Basic.Violations(j.Movie, layout) {
		if v.Clause != basicClause {
			continue
		}
		at := slices.IndexFunc(j.played, func(t *isobmff.Track) bool { return t.ID == v.Track })
		if at >= 0 && len(j.played[at].Entries) > 1 && j.played[at].Kind().IsAudioVisual() {
			j.say(encode, j.played[at].Track, source, "%s", v.Message)
		} else {
			j.say(pick, nil, source, "%s", v.Message)
		}
	}
	isBasic := j.ClaimsAny(func(brand es.FourCC) bool { return strings.HasPrefix(string(brand), "3gp") })
	followsFromOthers := j.IsPlanned && j.has(encode, pick)
	switch {
	case layout.Extended:
		j.say(remux, nil, "assumed of old phones", "the file has movie fragments, which %s need not read", j.noun)
	case !isBasic && !followsFromOthers:
		j.say(remux, nil, source, "the file has no brand of the Basic profile, which is that of MMS; its major brand is '%s'", j.Major)
	}
	switch {
	case j.Size <= j.limit():
	case j.MaxSize != 0:
		j.say(split, nil, "the limit that was given", "the file has %d bytes, and may have %d", j.Size, j.MaxSize)
	default:
		j.say(split, nil, mmsSize, "the file has %d bytes, and a message has room for %d", j.Size, j.maxSize)
	}
}

func (j *judgement) limit() int64 { return cmp.Or(j.MaxSize, j.maxSize) }

func (j *judgement) has(cures ...cure) bool {
	return slices.ContainsFunc(j.objections, func(o objection) bool { return slices.Contains(cures, o.cure) })
}

func (j *judgement) judgeForDownload() {
	switch isLast := slices.Contains(j.Layout().BeforeMovie, "mdat"); {
	case isLast && j.maxDistance > 0:
		j.say(remux, nil, androidFormats, "'moov' comes after the media, and over HTTP %s needs it before", j.noun)
	case isLast:
		j.say(0, nil, chromium, "'moov' comes after the media, so the start waits for the end of the file, unless the server answers ranges")
	}
	if video, audio := j.first(es.Video), j.first(es.Audio); j.maxDistance > 0 && video != nil && audio != nil {
		if apart := max(distance(video, audio), distance(audio, video)); apart > j.maxDistance {
			j.say(remux, nil, androidFormats, "sound and picture of one time lie %s apart, and over HTTP %s takes %s",
				notation.Metric(apart, "B"), j.noun, notation.Metric(j.maxDistance, "B"))
		}
	}
	for _, t := range j.played {
		switch first := j.first(t.Kind()); {
		case t.Kind() == es.Text && j.kind == profile.Browser && t == first:
			j.say(0, t.Track, chromium, "%s does not show the subtitles of a file; 3gpdemux -t NAME.vtt gives them for a <track> element", j.noun)
		case t.Kind().IsAudioVisual() && t != first && !t.Disabled && t.AlternateGroup == 0:
			j.say(0, t.Track, j.triedOnly(), "%s plays one %s track at a time, and not this beside track %d", j.noun, t.Kind(), first.ID)
		}
	}
}

// distance returns how many bytes the ends of one track's chunks lie from the other's sample of that time, at most.
func distance(t, other *isobmff.Track) (most int64) {
	shift := t.Start() - other.Start()
	for _, chunk := range t.Chunks {
		for _, index := range []int{int(chunk.First), int(chunk.End) - 1} {
			at := ticks.Of(ticks.Duration(t.Samples.Time(max(index, 0)), t.Timescale)+shift, other.Timescale)
			if chunk.End > chunk.First && at >= 0 && at < other.Samples.Duration() {
				apart := offsetOf(t, index) - offsetOf(other, other.Samples.Search(at+1)-1)
				most = max(most, apart, -apart)
			}
		}
	}
	return most
}

func offsetOf(t *isobmff.Track, index int) int64 {
	chunk := t.Chunks[min(sort.Search(len(t.Chunks), func(i int) bool { return int(t.Chunks[i].End) > index }), len(t.Chunks)-1)]
	return chunk.Offset + t.Samples.Position(index) - t.Samples.Position(int(chunk.First))
}

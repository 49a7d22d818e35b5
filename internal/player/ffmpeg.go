package player

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/codec"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/read"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

// encoding is what ffmpeg is to make of a track. Sizes and rates are the most.
type encoding struct {
	// width and height may change places for an upright picture, unless it is padded to just that size.
	width, height int
	isPadded      bool
	frameRate     int
	// video and audio are the encoders with their options, and the two rates what those come to, in bits a second.
	video, audio         string
	videoRate, audioRate int64
	sampleRate, channels int
}

// conversion is a run of ffmpeg that encodes some of the tracks that it keeps, and copies the others.
type conversion struct {
	encoding
	// purpose goes into the names of files, so that two remedies of one input do not meet.
	input, purpose     string
	all, kept, encoded []*es.Track
	is3GP              bool
	// epoch is the time in the input at which the tracks' time line starts.
	epoch time.Duration
	// isPartial tells that further tracks are added to the output, so that no time may move.
	isPartial bool
}

// undecodable gives the advice for a track that ffmpeg has no decoder for, if there is one.
func (c conversion) undecodable(ctx context.Context) string {
	for _, t := range c.encoded {
		if d := formats.Describe(t.Entries[0]); slices.Contains([]es.FormatName{es.EVS, es.IVAS, es.AMRWBPlus}, d.Format) {
			return fmt.Sprintf("extract the %s, which ffmpeg cannot decode, give it to 3GPP's reference decoder, and encode that as AAC", d.Title)
		}
		if s, ok := newStream(ctx, t); ok && slices.ContainsFunc(s.needs, func(n codec.Need) bool { return n.HasSliceGroups }) {
			return "extract the video, whose slice groups ffmpeg cannot decode, give it to H.264's reference decoder, and encode that anew"
		}
	}
	return ""
}

func (c conversion) extension() string {
	copied := &movie.Movie{Tracks: slices.DeleteFunc(slices.Clone(c.kept), func(t *es.Track) bool { return slices.Contains(c.encoded, t) })}
	if c.is3GP || len(profile.MP4.Violations(copied, profile.Layout{})) > 0 {
		return ".3gp"
	}
	if hasExtension(c.input, ".mov") { // which may have PCM
		return ".mov"
	}
	return ".mp4"
}

func (c conversion) likelySize(length time.Duration) int64 {
	const headers = 8000 // bits a second
	rate := int64(headers)
	for _, t := range c.kept {
		switch {
		case !slices.Contains(c.encoded, t):
			rate += timing.BitRate(t)
		case t.Kind() == es.Video:
			rate += c.videoRate
		default:
			rate += c.audioRate
		}
	}
	return int64(float64(rate/8) * length.Seconds())
}

var streamTypes = map[es.Kind]string{es.Video: "v", es.Audio: "a", es.Text: "s"}

func (c conversion) command(output string) string {
	var steps, maps, options []string
	inputs := []string{c.input}
	var counts [es.Other + 1]int
	for _, t := range c.kept {
		before := slices.DeleteFunc(slices.Clone(c.all[:slices.Index(c.all, t)]), func(other *es.Track) bool { return other.Kind() != t.Kind() })
		if t.Kind() == es.Text { // among which ffmpeg does not count chapters
			before = before[:counts[es.Text]]
		}
		source := fmt.Sprintf("0:%s:%d", streamTypes[t.Kind()], len(before))
		stream := fmt.Sprintf("%s:%d", streamTypes[t.Kind()], counts[t.Kind()])
		counts[t.Kind()]++
		if slices.Contains(c.encoded, t) && misleadsFFmpeg(t) {
			speech := beside(c.input, fmt.Sprintf("speech%d-%s.3gp", t.ID, c.purpose))
			source = fmt.Sprintf("%d:a:0", len(inputs))
			steps, inputs = append(steps, c.plainSpeech(t, speech)), append(inputs, speech)
			if t.Disabled { // which it is not, alone in its file
				options = append(options, fmt.Sprintf("-disposition:%s 0", stream))
			}
		}
		maps = append(maps, "-map "+source)
		switch {
		case !slices.Contains(c.encoded, t):
			if t.Entries[0].Type == "fLaC" { // which ffmpeg 5 calls experimental in MP4
				options = append(options, "-strict -2")
			}
		case t.Kind() == es.Video:
			options = append(options, fmt.Sprintf("-filter:%s %s -c:%s %s", stream, c.videoFilter(t), stream, c.video))
		default:
			options = append(options, c.audioOptions(t, stream))
		}
	}
	words := slices.Concat([]string{"ffmpeg"}, c.inputOptions(inputs), maps, []string{"-c copy"}, options,
		[]string{"-map_metadata 0 -movflags +faststart", quoted(asPath(output))})
	return strings.Join(append(steps, strings.Join(words, " ")), " && ")
}

// start returns the delay that all kept tracks share. The output goes without it.
func (c conversion) start() time.Duration {
	if c.isPartial {
		return 0
	}
	first := slices.MinFunc(c.kept, func(a, b *es.Track) int { return cmp.Compare(a.Start(), b.Start()) })
	return max(first.Start(), 0)
}

// inputOptions keeps the inputs on one time line. Left alone, ffmpeg moves each to 0, going by its sound and picture.
func (c conversion) inputOptions(inputs []string) (options []string) {
	startsAtOnce := func(t *es.Track) bool { return t.Kind().IsAudioVisual() && t.Start() <= 0 }
	if len(inputs) == 1 && slices.ContainsFunc(c.kept, startsAtOnce) {
		return []string{"-i", quoted(asPath(inputs[0]))}
	}
	options = []string{"-copyts"}
	for i, input := range inputs {
		shift := c.start()
		if i == 0 {
			shift += c.epoch
		}
		if shift > 0 {
			options = append(options, fmt.Sprintf("-itsoffset -%.3f", shift.Truncate(time.Millisecond).Seconds()))
		}
		options = append(options, "-i", quoted(asPath(input)))
	}
	return options
}

// beside returns a name for what is made of a file.
func beside(input, suffix string) string {
	return strings.TrimSuffix(input, filepath.Ext(input)) + "-" + suffix
}

// videoFilter fits the picture as it is shown, which is how ffmpeg turns it, into the largest size.
func (c conversion) videoFilter(t *es.Track) string {
	d, aspect := formats.Describe(t.Entries[0]), sampleentry.ShownAspect(t)
	visual := sampleentry.ParseVisual(t.Entries[0])
	width := float64(max(cmp.Or(d.Width, visual.Width), 2)) * float64(max(aspect.Across, 1)) / float64(max(aspect.Down, 1))
	height := float64(max(cmp.Or(d.Height, visual.Height), 2))
	isStandardSize := d.Format == es.H263 && 9*d.Width == 11*d.Height && d.Width%176 == 0
	if isStandardSize && !sampleentry.StatesAspect(t.Entries[0]) && !c.isPadded { // whose pixels are 12:11 (H.263 4.1)
		width = height * 4 / 3
	}
	if t.Rotation()%180 == 90 {
		width, height = height, width
	}
	across, down := float64(c.width), float64(c.height)
	if height > width && !c.isPadded {
		across, down = down, across
	}
	scale := min(across/width, down/height)
	if !c.isPadded {
		scale = min(scale, 1)
	}
	even := func(side float64) int { return max(2*int(math.Round(side*scale/2)), 2) }
	picture := fmt.Sprintf("%d:%d", even(width), even(height))
	frame := picture
	if c.isPadded {
		frame = fmt.Sprintf("%d:%d", c.width, c.height)
	}
	var filter string
	switch {
	case changesShape(t): // each part is fitted into the frame
		filter = fmt.Sprintf("scale=%s:force_original_aspect_ratio=decrease:force_divisible_by=2,setsar=1,pad=%s:-1:-1", frame, frame)
	case c.isPadded:
		filter = fmt.Sprintf("scale=%s,setsar=1,pad=%s:-1:-1", picture, frame)
	default:
		filter = fmt.Sprintf("scale=%s,setsar=1", picture)
	}
	const slowest = 5 // so that key frames, which are counted in pictures, stay near enough for a split
	if load := codec.LoadOf(t); c.isPadded || load.Pace > float64(c.frameRate) {
		filter += fmt.Sprintf(",fps=%d", min(max(int(math.Ceil(load.Pace)), slowest), c.frameRate))
		if t.Start() > c.start() { // only then, since ffmpeg goes back to that time at each change of parameters
			filter += ":start_time=0"
		}
	}
	return filter
}

func changesShape(t *es.Track) bool {
	first := formats.Describe(t.Entries[0])
	return slices.ContainsFunc(t.Entries, func(e es.Entry) bool {
		other := formats.Describe(e)
		return other.Width*first.Height != first.Width*other.Height
	})
}

// audioOptions has aresample and apad fill the pauses of speech, which ffmpeg's own decoders drop as errors, and any delay.
func (c conversion) audioOptions(t *es.Track, stream string) string {
	d := read.Describe(t)
	options := fmt.Sprintf("-filter:%s aresample=%d:async=1:min_hard_comp=0.01:first_pts=0", stream,
		min(cmp.Or(d.SampleRate, c.sampleRate), c.sampleRate))
	if isAMR(t) {
		options += fmt.Sprintf(",apad=whole_dur=%.3f -max_error_rate 1", (t.End() - c.start()).Seconds())
	}
	if d.Channels == 0 || d.Channels > c.channels {
		options += fmt.Sprintf(" -ac:%s %d", stream, min(c.channels, 2))
	}
	return fmt.Sprintf("%s -c:%s %s", options, stream, c.audio)
}

// asPath keeps a name from being taken for an option or a protocol.
func asPath(name string) string {
	if !filepath.IsAbs(name) && (strings.HasPrefix(name, "-") || strings.Contains(name, ":")) {
		return "./" + name
	}
	return name
}

var plainWord = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN_./:=+@,-]+$`) })

// quoted makes a name one word for a POSIX shell, whatever it holds.
func quoted(name string) string {
	if plainWord().MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

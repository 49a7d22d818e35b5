package player

import (
	"fmt"
	"slices"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/timing/ticks"
)

func isAMR(t *es.Track) bool {
	format := formats.Describe(t.Entries[0]).Format
	return format == es.AMR || format == es.AMRWB
}

// longestSample is that of AMR, and 0 for any other codec.
func longestSample(t *es.Track) time.Duration {
	if !isAMR(t) {
		return 0
	}
	var longest uint32
	for _, s := range t.Samples.All() {
		longest = max(longest, s.Duration)
	}
	return ticks.Duration(int64(longest), t.Timescale)
}

// misleadsFFmpeg finds AMR of which ffmpeg would lose frames. It decodes a packet only up to its first frame of silence, or in
// version 5 its first frame. It makes such packets of a track that counts in frames. And it skips what an edit hides
// after it has dropped the pauses.
func misleadsFFmpeg(t *es.Track) bool {
	const twoFrames = 40 * time.Millisecond
	countsInFrames := int(t.Timescale) != formats.Describe(t.Entries[0]).SampleRate
	return isAMR(t) && (longestSample(t) >= twoFrames || countsInFrames || hidesItsStart(t))
}

func hidesItsStart(t *es.Track) bool {
	edits := playingEdits(t)
	return len(edits) > 1 || edits[0].MediaTime > 0
}

// plainSpeech returns the command that writes a track with one frame in each sample, and with nothing hidden.
func (c conversion) plainSpeech(t *es.Track, output string) string {
	flags := "-frames-per-sample 1"
	if hidesItsStart(t) {
		flags += " " + snapTo(t.End())
	}
	return fmt.Sprintf("3gpmux %s %s %s", c.soundInput(t), flags, quoted(asPath(output)))
}

// soundInput spells a track of sound as an input of 3gpmux.
func (c conversion) soundInput(t *es.Track) string {
	if slices.ContainsFunc(c.all, func(other *es.Track) bool { return other != t && other.Kind() == es.Audio }) {
		return "-i " + quoted(fmt.Sprintf("%s:track=%d", c.input, t.ID))
	}
	return "-a " + quoted(c.input)
}

// takeSpeech takes out of a conversion the speech that it would copy, and returns the flags with which 3gpmux adds that.
// ffmpeg copies neither AMR-WB+ nor several frames in a sample, which is how phones store AMR.
func (c *conversion) takeSpeech() (flags string) {
	isCopiedSpeech := func(t *es.Track) bool {
		format := formats.Describe(t.Entries[0]).Format
		return t.Kind() == es.Audio && format != "" && format != es.AAC && !slices.Contains(c.encoded, t)
	}
	copiesForeign := slices.ContainsFunc(c.kept, func(t *es.Track) bool { return isForeign(t) && !slices.Contains(c.encoded, t) })
	for _, t := range c.kept {
		switch {
		case !isCopiedSpeech(t):
		case copiesForeign: // which 3gpmux does not take
			c.encoded = append(c.encoded, t)
		default:
			flags, c.isPartial = flags+" "+c.soundInput(t), true
		}
	}
	c.kept = slices.DeleteFunc(c.kept, isCopiedSpeech)
	return flags
}

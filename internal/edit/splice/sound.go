package splice

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/codec"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/samplegroup"
)

// soundJoiner lays frames of sound end to end. Players decode those in a row, whatever their times say, so a gap has to be
// filled with frames, and a surplus has to go. The result needs no edit but at its ends.
type soundJoiner struct {
	*builder
	// origin is where the first sample belongs on the movie's time line, and now where the decoded sound has come to.
	origin, now flicks
	// clipped counts the frames that were dropped at joints and were shown in part, and lost those that were shown whole.
	clipped, lost int
	// isProtected tells that the samples are encrypted, so that none can be looked into or made.
	isProtected bool
}

func (j *joining) byFrames(ctx context.Context, b *builder, pieces []piece) error {
	b.Timescale = soundTimescale(pieces, b.traits)
	row := soundJoiner{builder: b, isProtected: slices.ContainsFunc(pieces, func(p piece) bool { return p.Protection != nil })}
	perSample := framesPerSample(b.format, pieces)
	var all []stretch
	for _, p := range pieces {
		f, err := row.framesOf(ctx, p.Track)
		if err != nil {
			return err
		}
		all = append(all, f.stretches(p.start)...)
	}
	if len(all) == 0 {
		return fmt.Errorf("the edits of the audio of %s show no sound; leave that track out", pieces[0].name)
	}
	if err := row.lay(all, j.fillsLead); err != nil {
		return err
	}
	if perSample > 1 && !row.isProtected && len(b.Entries) == 1 {
		b.Samples = grouped(&b.Samples, perSample)
	}
	if row.lost > 0 {
		b.warn.Printf("dropped %s of sound that the times of the samples leave no room for, to keep it in step",
			fault.Count(row.lost, "frame"))
	}
	if row.clipped > 0 {
		j.Notes = append(j.Notes, fmt.Sprintf("dropped %s of sound that reached over a joint, to keep it in step",
			fault.Count(row.clipped, "frame")))
	}
	return nil
}

// soundTimescale is a rate of the first piece's sound, since players count what an edit hides in decoded samples.
func soundTimescale(pieces []piece, traits *codec.Traits) uint32 {
	first := pieces[0]
	if traits.Decoded == nil {
		return commonTimescale(pieces)
	}
	length := traits.Decoded(first.Track, first.Samples.At(0))
	if length.Ticks == 0 {
		return commonTimescale(pieces)
	}
	if 2*first.Timescale == length.Rate && traits.PreRoll > 0 { // the rate of the core beneath SBR
		return first.Timescale
	}
	return length.Rate
}

// framesPerSample returns the number that all pieces have, or else 1.
func framesPerSample(format es.Format, pieces []piece) int {
	if format.Settings == nil {
		return 1
	}
	count := format.Settings(pieces[0].Track).FramesPerSample
	for _, p := range pieces[1:] {
		if count > 1 && p.Samples.Len() > 1 && format.Settings(p.Track).FramesPerSample != count {
			return 1
		}
	}
	return max(count, 1)
}

func (j *soundJoiner) framesOf(ctx context.Context, source *es.Track) (*frames, error) {
	t := rescaled(source, j.Timescale)
	if j.isProtected {
		return &frames{Track: t}, nil
	}
	if j.traits.SplitFrames != nil {
		if err := j.traits.SplitFrames(ctx, t); err != nil {
			return nil, err
		}
		if t.Samples.Len() != source.Samples.Len() {
			samplegroup.DropAll(t, j.warn)
		}
	}
	return newFrames(rescaled(t, j.Timescale), j.traits), nil
}

// lay appends all stretches. What is hidden before the first and after the last stays, as in its source.
func (j *soundJoiner) lay(all []stretch, fillsLead bool) error {
	start, err := j.open(all[0], fillsLead)
	if err != nil {
		return err
	}
	current := all[0]
	for _, next := range all[1:] {
		j.makeRoom(&current, &next)
		j.useRoom(&current, next)
		j.append(current)
		if err := j.waitFor(next, current.jitters); err != nil {
			return err
		}
		current = next
	}
	end := j.close(current)
	j.Edits = []es.Edit{{MediaTime: (start - j.origin).ticks(j.Timescale), Duration: (end - start).duration()}}
	j.Delay(start.duration())
	return nil
}

// open adds what comes before the first stretch, and returns from when on the track is shown.
func (j *soundJoiner) open(s stretch, fillsLead bool) (flicks, error) {
	if _, length := j.silence(s.Entries[s.Samples.At(s.first).Entry]); fillsLead && length > 0 && 2*s.at >= length {
		return 0, j.waitFor(s, false)
	}
	leadIn := sampleRange{end: s.first}
	if len(playing(s.Edits)) > 1 { // a later edit may show those
		leadIn.first = max(s.first-j.traits.PreRoll, 0)
	}
	j.add(s.Track, leadIn, 0)
	j.now, j.origin = s.at, s.at-flicksOf(j.Samples.Duration(), j.Timescale)
	return max(s.from, s.at), nil
}

// close adds the last stretch, and returns until when the track is shown.
func (j *soundJoiner) close(s stretch) flicks {
	rest := sampleRange{first: s.end, end: s.Samples.Len()}
	if len(playing(s.Edits)) > 1 {
		rest.end = rest.first
	}
	isTrimmed := s.cutsTail || rest.first < rest.end
	if s.cutsTail && rest.first == rest.end && s.end-s.first > 1 && j.now+s.lasts-s.length(s.end-1) >= s.to {
		s.dropLast()
		j.clipped++
	}
	j.append(s)
	end := j.now
	if isTrimmed {
		end = max(min(end, s.to), j.origin+flicksOf(j.Samples.Time(j.Samples.Len()-1)+1, j.Timescale))
	}
	if rest.first == rest.end {
		j.endAt(end)
		return j.origin + flicksOf(j.Samples.Duration(), j.Timescale)
	}
	j.endAt(j.now)
	j.append(stretch{frames: s.frames, sampleRange: rest})
	return end
}

// makeRoom drops frames while the sound would come too late for the next stretch. One that is shown only in part goes as soon
// as that brings the sound nearer, so that a later edit of the result has room for its own rounding.
func (j *soundJoiner) makeRoom(current, next *stretch) {
	for current.first < current.end {
		const rounding = 100
		length := current.length(current.end - 1)
		switch excess := j.now + current.lasts - next.at; {
		case 2*excess <= length:
			return
		case current.cutsTail && next.cutsHead && isSameFrame(*current, *next): // a cut has left it on both sides
			current.dropLast()
		case current.cutsTail && !current.jitters:
			current.dropLast()
			j.clipped++
		case next.cutsHead && next.end-next.first > 1:
			next.dropFirst()
			j.clipped++
		case excess < length-length/rounding:
			return
		case current.cutsTail:
			current.dropLast()
			j.clipped++
		default:
			current.dropLast()
			j.lost++
		}
	}
}

// useRoom adds the frames of a last sample that reach past its duration, as far as they fit. A split leaves them there, and has
// the next part wait for them.
func (j *soundJoiner) useRoom(s *stretch, next stretch) {
	for s.first < s.end && s.end < s.Samples.Len() && s.Samples.At(s.end).Duration == 0 {
		length := s.length(s.end)
		if 2*(next.at-j.now-s.lasts) < length {
			return
		}
		s.end, s.lasts, s.cutsTail = s.end+1, s.lasts+length, false
	}
}

func isSameFrame(before, after stretch) bool {
	last, errLast := before.ReadSample(before.Samples.At(before.end - 1))
	first, errFirst := after.ReadSample(after.Samples.At(after.first))
	return errLast == nil && errFirst == nil && bytes.Equal(last, first)
}

// append adds a stretch. Its frames last as long as they do once they are decoded, unless it keeps its jitter.
func (j *soundJoiner) append(s stretch) {
	j.now += s.lasts
	if s.jitters {
		j.add(s.Track, s.sampleRange, 0)
		return
	}
	for run, length := range s.runs(s.sampleRange) {
		j.add(s.Track, sampleRange{first: run.First, end: run.First + run.Count}, uint32(length.ticks(j.Timescale)))
	}
}

// endAt has the table end at a time of the movie.
func (j *soundJoiner) endAt(end flicks) { holdUntil(&j.Samples, (end - j.origin).ticks(j.Timescale)) }

// silence returns a sample without sound for an entry, and how long it lasts. That is 0 where there is none.
func (j *soundJoiner) silence(entry es.Entry) (sample []byte, length flicks) {
	if j.traits.Silence == nil || j.traits.Decoded == nil || j.isProtected {
		return nil, 0
	}
	sample = j.traits.Silence(entry)
	alone := &es.Track{Entries: []es.Entry{entry}, Data: bytes.NewReader(sample)}
	if decoded := j.traits.Decoded(alone, es.Sample{Size: uint32(len(sample))}); sample != nil && decoded.Ticks > 0 {
		length = flicksOf(int64(decoded.Ticks), decoded.Rate)
	}
	return sample, length
}

// waitFor fills the time until a stretch with whole frames, so it may miss by half of one. The next joint makes up for that.
// After a stretch that jitters, a wait of less than a frame is just more jitter.
func (j *soundJoiner) waitFor(next stretch, jitters bool) error {
	entry := j.entryFor(next.Entries[next.Samples.At(next.first).Entry])
	if j.Samples.Len() > 0 {
		entry = j.Samples.At(j.Samples.Len() - 1).Entry
	}
	silence, length := j.silence(j.Entries[entry])
	if flicksOf(length.ticks(j.Timescale), j.Timescale) != length { // of another sampling rate than the track's
		entry = 0
		silence, length = j.silence(j.Entries[entry])
	}
	wait := next.at - j.now
	switch {
	case length == 0 && wait.ticks(j.Timescale) > math.MaxInt32/2:
		return fault.Unsupported("the sound pauses for longer than one sample can last, and has no silent frames; shorten the pause")
	case length == 0:
		j.now = max(j.now, next.at)
	case jitters && max(wait, -wait) < length:
		j.endAt(next.at)
		return nil
	case 2*wait >= length:
		count := int64((wait + length/2) / length)
		if count+int64(j.Samples.Len()) > fault.MaxSamples {
			return fault.Exceeded("samples in a track", fault.MaxSamples)
		}
		j.endAt(j.now)
		j.repeat(silence, es.Sample{Duration: uint32(length.ticks(j.Timescale)), Entry: entry}, int(count))
		j.now += flicks(count) * length
	}
	j.endAt(j.now)
	return nil
}

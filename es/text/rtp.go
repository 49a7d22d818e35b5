package text

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"math"
	"slices"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/payload"
	"github.com/threegp/threegp/internal/timing/ticks"
)

const encodingName = "3gpp-tt"

// The unit types of RFC 4396 section 4.1, and the flag of text in UTF-16.
const (
	wholeUnit = iota + 1
	textPiece
	firstModifiers
	laterModifiers
	descriptionUnit

	wideFlag = 0x80
)

func rtpFormat() *payload.Format {
	return &payload.Format{
		Names: []string{encodingName}, Guesses: []payload.Media{{Name: encodingName, Clock: timescale}},
		Send: send,
		Open: func(payload.Media) (payload.Receiver, error) {
			return payload.Receiver{Judge: payload.Most(fit), Read: receive}, nil
		},
	}
}

// eachUnit visits the first byte and the fields of each unit, and reports whether they fill the payload.
func eachUnit(data []byte, visit func(first byte, f *box.Fields)) bool {
	for f := box.NewFields(data); len(f.Rest()) > 0; {
		first := f.U8()
		body := f.Bytes(int(f.U16()) - 2)
		if kind := first &^ wideFlag; f.Short() || kind < wholeUnit || kind > descriptionUnit {
			return false
		}
		visit(first, box.NewFields(body))
	}
	return true
}

func fit(data []byte) es.Match {
	if eachUnit(data, func(byte, *box.Fields) {}) {
		return es.Likely
	}
	return es.NoMatch
}

// arrived is a sample, or what has come of it so far.
type arrived struct {
	time            int64
	duration        uint32
	index           byte
	wide            bool
	text, modifiers []byte
	// pieces counts those that have come, of a sample that has size bytes.
	pieces, size int
}

type reception struct {
	track   *es.Track
	data    []byte
	entries map[byte]int
	open    arrived
	start   int64
	dropped int
}

func (x *reception) describe(index byte, entry []byte) {
	if boxes, _ := box.Split(entry, 0); len(boxes) > 0 && boxes[0].Type == entryType && len(x.track.Entries) < fault.MaxConfigs {
		x.entries[index] = len(x.track.Entries)
		x.track.Entries = append(x.track.Entries, es.Entry{Type: entryType, Payload: slices.Clone(boxes[0].Payload)})
	}
}

// add lets an empty sample fill the time since the one before. One of unknown length lasts until the next.
func (x *reception) add(s arrived) {
	samples := &x.track.Samples
	if samples.Len() == 0 {
		x.start = s.time
	} else {
		last := samples.At(samples.Len() - 1)
		since := min(s.time-x.start-last.Time, math.MaxInt32)
		switch {
		case since <= 0: // a repetition
			return
		case last.Duration == 0 || since < int64(last.Duration):
			samples.SetLastDuration(uint32(since))
		case since > int64(last.Duration):
			x.data = append(x.data, 0, 0)
			samples.Add(es.Sample{Size: 2, Duration: uint32(since) - last.Duration, Entry: last.Entry, Sync: true})
		}
	}
	if s.wide { // RTP leaves out the byte-order mark
		s.text = append([]byte{0xFE, 0xFF}, s.text...)
	}
	sample := slices.Concat(box.U16(uint16(len(s.text))), s.text, s.modifiers)
	x.data = append(x.data, sample...)
	samples.Add(es.Sample{Size: uint32(len(sample)), Duration: s.duration, Entry: x.entries[s.index], Sync: true})
}

// take returns how long a whole sample lasts, since the next unit of its packet starts then.
func (x *reception) take(first byte, f *box.Fields, time int64) uint32 {
	kind := first &^ wideFlag
	if kind == descriptionUnit {
		x.describe(f.U8(), f.Rest())
		return 0
	}
	word := f.U32()
	s := arrived{time: time, duration: word & 0xFFFFFF, index: byte(word >> 24), wide: first&wideFlag != 0}
	if kind == wholeUnit {
		s.text = f.Bytes(int(f.U16()))
		s.modifiers = f.Rest()
		x.add(s)
		return s.duration
	}
	if x.open.pieces == 0 || x.open.time != time {
		x.dropped += min(x.open.pieces, 1)
		x.open = s
	}
	if kind == textPiece {
		x.open.index, x.open.size = f.U8(), int(f.U16())
		x.open.text = append(x.open.text, f.Rest()...)
	} else {
		x.open.modifiers = append(x.open.modifiers, f.Rest()...)
	}
	x.open.pieces++
	if x.open.pieces == int(word>>28) && x.open.size > 0 {
		x.add(x.open)
		x.open = arrived{}
	}
	return 0
}

func receive(ctx context.Context, s *payload.Stream) ([]*es.Track, error) {
	t := sampleentry.NewTrack(es.Text, s.Media.Clock)
	x := reception{track: t, entries: map[byte]int{}}
	for spelled := range strings.SplitSeq(s.Media.Get("tx3g"), ",") {
		if entry, err := base64.StdEncoding.DecodeString(spelled); err == nil && len(entry) > 0 {
			x.describe(entry[0], entry[1:])
		}
	}
	err := s.Each(ctx, func(r *payload.Received) error {
		time := r.Time
		if !eachUnit(r.Data, func(first byte, f *box.Fields) { time += int64(x.take(first, f, time)) }) {
			x.dropped++
		}
		return nil
	})
	s.WarnOfDropped(x.dropped+min(x.open.pieces, 1), "sample")
	if err != nil || t.Samples.Len() == 0 {
		return nil, cmp.Or(err, payload.ErrNothing)
	}
	t.Width, t.Height = uint32(s.Media.Number("width"))<<16, uint32(s.Media.Number("height"))<<16
	t.Layer = -1
	if len(t.Entries) == 0 {
		fitBox(t, nil)
	}
	t.Samples.SetLastDuration(max(t.Samples.At(t.Samples.Len()-1).Duration, closingTicks))
	t.Data = bytes.NewReader(x.data)
	t.Delay(ticks.Duration(x.start, t.Timescale))
	sampleentry.Share(t)
	return payload.Only(t, conform(ctx, t, s.Warn))
}

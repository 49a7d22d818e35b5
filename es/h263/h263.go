// Package h263 reads and writes H.263 video, with the 's263' sample entry of TS 26.244 clauses 6.6
// and 6.8.
package h263

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/startcode"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// Format returns the format of H.263.
func Format() es.Format {
	return es.Format{
		Name: es.H263, Title: "H.263", Extension: "263", Kind: es.Video, PlainSizes: true,
		Detect: detect, Read: read, Describe: describe, Conform: conform, Check: check,
		Write: func(ctx context.Context, w io.Writer, t *es.Track, _ es.WriteOptions) error {
			return blockio.CopySamples(ctx, w, nil, t)
		},
	}
}

func detect(_ context.Context, in es.Input) es.Match {
	zeros := len(in.Head) - len(bytes.TrimLeft(in.Head, "\x00"))
	if zeros >= 2 && findPicture(in.Head) == zeros-2 && new(header).parse(in.Head[zeros-2:]) {
		return es.Likely
	}
	return es.NoMatch
}

// indexer turns pictures into samples, which are the stream's bytes unchanged.
type indexer struct {
	header
	survey
	video           timing.Video
	end             int64 // of the last sample
	anchorTime      int64 // of the last picture that is no B-picture
	anchorReference int
	step            uint64 // divides all times
	repeats         int
}

func read(ctx context.Context, in es.Input, opts es.Options) (*es.Track, error) {
	x := indexer{step: clock}
	err := startcode.Scan(ctx, in, findPicture, func(unit startcode.Unit) error {
		switch {
		case x.parse(unit.Head):
			x.add(unit.End)
		case unit.End == in.Size && unit.End-unit.Offset < longestHeader:
			opts.Warn.Printf("byte %d: the last picture is cut short and was dropped", unit.Offset)
		default:
			return fault.At(unit.Offset, "the H.263 picture header is not valid; the stream is damaged here, so cut it or copy it again")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(x.video.Pictures) == 0 {
		return nil, errors.New("the stream holds no H.263 picture; leave out the format to have it detected")
	}
	if x.repeats > 0 && opts.FrameRate == (es.Rate{}) && opts.Timestamps == nil {
		opts.Warn.Printf(
			"the temporal reference stands still in %s, timed one clock period apart; Options.FrameRate sets the true rate",
			fault.Count(x.repeats, "picture"))
	}
	for i := range x.video.Pictures {
		x.video.Pictures[i].Order /= int64(x.step)
	}
	x.video.Clock = clock / uint32(x.step)
	x.video.Step = x.period / int64(x.step)
	t := sampleentry.NewTrack(es.Video, 0)
	if err := x.video.Apply(t, opts); err != nil {
		return nil, err
	}
	t.Data, t.Entries = io.NewSectionReader(in.ReaderAt, 0, x.end), []es.Entry{x.newEntry(t, x.used, opts.Warn)}
	sampleentry.SetDisplaySize(t)
	return t, nil
}

const longestHeader = 16

func (x *indexer) add(end int64) {
	size := uint32(end - x.end)
	x.end = end
	x.note(&x.header)
	last := len(x.video.Pictures) - 1
	elapsed := x.periodsSince(x.anchorReference)
	if last >= 0 && x.kind >= enhancementIntra { // a layer of the picture before (Annex O)
		x.video.Pictures[last].Size += size
		return
	}
	at := x.anchorTime
	switch {
	case last < 0:
	case x.kind == bidirectional: // shown before the anchor that it follows
		at -= (&header{reference: x.anchorReference, customClock: x.customClock}).periodsSince(x.reference) * x.period
	case elapsed == 0:
		at, x.repeats = at+x.period, x.repeats+1
	default:
		at += elapsed * x.period
	}
	if x.kind != bidirectional {
		x.anchorTime, x.anchorReference = at, x.reference
	}
	x.step = ticks.GCD(x.step, uint64(x.period))
	x.video.Pictures = append(x.video.Pictures, timing.Picture{Order: at, Size: size, Sync: x.kind == intra})
}

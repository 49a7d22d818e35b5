package evsframe

import (
	"context"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/speech"
	"github.com/threegp/threegp/internal/fault"
)

// Convert turns one G.192 frame into a sample.
type Convert func(mode *Mode, frame speech.G192Frame, out []byte) (speech.Converted, error)

// ReadG192 indexes a G.192 file into a track, a frame a sample. Inspect sees each sample.
func ReadG192(ctx context.Context, in es.Input, t *es.Track, convert Convert, inspect func([]byte), opts es.Options) error {
	order, ok := speech.SniffG192(in.Head)
	if !ok {
		return fault.At(0, "no G.192 sync word (0x6B21) starts the file; leave out the format to have it detected")
	}
	var bad speech.BadFrames
	frameTicks := t.Timescale / speech.FramesPerSecond
	err := speech.Converter[Mode]{
		Step: func(mode *Mode, source, out []byte) (speech.Converted, error) {
			frame, err := order.Parse(source)
			if err != nil {
				return speech.Converted{}, err
			}
			result, err := convert(mode, frame, out)
			result.Duration = frameTicks
			return result, err
		},
		Resume: func(mode Mode, _ []byte) Mode { return mode },
		Empty:  []byte{NoData}, EmptyTicks: frameTicks,
		Inspect: func(offset int64, source, sample []byte) {
			bad.Note(order, offset, source)
			inspect(sample)
		},
	}.Read(ctx, in, 0, t, opts)
	if err == nil {
		bad.Report(opts.Warn)
	}
	return err
}

package blockio

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"sort"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
)

// Batch is the samples from First up to End. The receiver may change Data, but not keep it.
type Batch struct {
	First, End int
	Data       []byte
	large      []byte
}

// EachBatch hands all samples to visit, as many at a time as fit a block.
func EachBatch(ctx context.Context, t *es.Track, visit func(*Batch) error) error {
	table, next := &t.Samples, 0
	return Relay[Batch]{
		Next: func(batch *Batch) bool {
			first, stop := next, table.Position(next)+BlockSize
			fitting := sort.Search(table.Len()-first, func(i int) bool { return table.Position(first+i+1) > stop })
			next = min(first+max(fitting, 1), table.Len())
			batch.First, batch.End = first, next
			return first < next
		},
		Prepare: func(batch *Batch, buffer *Buffer) error {
			position := table.Position(batch.First)
			switch size := table.Position(batch.End) - position; {
			case size > fault.MaxSampleBytes:
				return fmt.Errorf("sample %d: %w", batch.End, fault.Exceeded("bytes in a sample", fault.MaxSampleBytes))
			case size > BlockSize:
				batch.large = slices.Grow(batch.large[:0], int(size))
				batch.Data = batch.large[:size]
			default:
				batch.Data = buffer[:size]
			}
			return ReadFull(t.Data, batch.Data, position)
		},
		Finish: visit,
	}.Run(ctx)
}

// EachSample hands every sample to visit. Errors get the sample's number, which counts from 1.
func EachSample(ctx context.Context, t *es.Track, visit func(s es.Sample, data []byte) error) error {
	return EachBatch(ctx, t, func(batch *Batch) error { return batch.Each(t, visit) })
}

// Each hands every sample of the batch to visit.
func (b *Batch) Each(t *es.Track, visit func(s es.Sample, data []byte) error) error {
	data := b.Data
	for index, sample := range t.Samples.Range(b.First, b.End) {
		if err := visit(sample, data[:sample.Size:sample.Size]); err != nil {
			return fmt.Errorf("sample %d: %w", index+1, err)
		}
		data = data[sample.Size:]
	}
	return nil
}

// CopySamples writes a header, and then all samples as they are.
func CopySamples(ctx context.Context, w io.Writer, header []byte, t *es.Track) error {
	return Copy(ctx, w, slices.Values([]Part{
		Bytes(header), {Source: t.Data, Size: t.Samples.Bytes()},
	}))
}

// ConvertSamples writes what convert appends to out for each sample.
func ConvertSamples(ctx context.Context, w io.Writer, t *es.Track,
	convert func(out []byte, s es.Sample, data []byte) ([]byte, error)) error {
	buffered := bufio.NewWriterSize(w, int(min(t.Samples.Bytes()*2, BlockSize)))
	var out []byte
	var writeErr error
	err := EachSample(ctx, t, func(s es.Sample, data []byte) (err error) {
		if out, err = convert(out[:0], s, data); err != nil {
			return err
		}
		_, writeErr = buffered.Write(out)
		return writeErr
	})
	switch {
	case writeErr != nil: // no fault of a sample, so without its number
		return writeErr
	case err != nil:
		return err
	}
	return buffered.Flush()
}

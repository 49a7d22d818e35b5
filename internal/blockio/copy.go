package blockio

import (
	"context"
	"io"
	"iter"
	"slices"
)

// Part is a range of bytes to be copied.
type Part struct {
	Source       io.ReaderAt
	Offset, Size int64
	// Stream, if not 0, marks parts of one source that follow each other there without a gap.
	Stream int
	data   []byte // instead of Source
}

// Bytes makes a part of bytes in memory.
func Bytes(data []byte) Part { return Part{data: data, Size: int64(len(data))} }

const (
	usualParts = 40
	// smallPart is the size below which copying a part twice is cheaper than a read of its own.
	smallPart = 4 << 10
)

type copyBlock struct {
	parts []Part
	// streams is, for each stream, the range that its parts in this block add up to.
	streams map[int]*gathered
	data    []byte
}

type gathered struct {
	Part
	count int64
}

// Copy writes the parts to w in whole blocks, reading the next block while it writes one.
func Copy(ctx context.Context, w io.Writer, parts iter.Seq[Part]) error {
	pull, stop := iter.Pull(parts)
	defer stop()
	var rest Part
	return Relay[copyBlock]{
		Next: func(block *copyBlock) bool {
			block.parts = slices.Grow(block.parts[:0], usualParts)
			for room, more := int64(BlockSize), true; room > 0 && more; {
				if rest.Size == 0 {
					rest, more = pull()
					continue
				}
				taken := rest
				taken.Size = min(rest.Size, room)
				block.parts = append(block.parts, taken)
				rest.Offset, rest.Size, room = rest.Offset+taken.Size, rest.Size-taken.Size, room-taken.Size
			}
			return len(block.parts) > 0
		},
		Prepare: (*copyBlock).fill,
		Finish: func(block *copyBlock) error {
			_, err := w.Write(block.data)
			return err
		},
	}.Run(ctx)
}

func (b *copyBlock) fill(buffer *Buffer) error {
	scratch := NewBuffer()
	defer scratch.Release()
	if err := b.gather(scratch[:]); err != nil {
		return err
	}
	b.data = buffer[:0]
	for _, part := range b.parts {
		if stream := b.streams[part.Stream]; stream != nil && stream.data != nil {
			part.data, part.Offset = stream.data, part.Offset-stream.Offset
		}
		place := buffer[len(b.data) : len(b.data)+int(part.Size)]
		b.data = buffer[:len(b.data)+len(place)]
		if part.data != nil {
			copy(place, part.data[part.Offset:])
		} else if err := ReadFull(part.Source, place, part.Offset); err != nil {
			return err
		}
	}
	return nil
}

// gather reads each stream that has many small parts in one go.
func (b *copyBlock) gather(scratch []byte) error {
	if b.streams == nil {
		b.streams = map[int]*gathered{}
	}
	clear(b.streams)
	for _, part := range b.parts {
		if stream := b.streams[part.Stream]; stream != nil {
			stream.Size, stream.count = stream.Size+part.Size, stream.count+1
		} else if part.Stream != 0 {
			b.streams[part.Stream] = &gathered{part, 1}
		}
	}
	for _, stream := range b.streams {
		if stream.count > 2 && stream.Size < stream.count*smallPart {
			stream.data, scratch = scratch[:stream.Size], scratch[stream.Size:]
			if err := ReadFull(stream.Source, stream.data, stream.Offset); err != nil {
				return err
			}
		}
	}
	return nil
}

package blockio

import (
	"bytes"
	"context"
	"io"
	"iter"
	"slices"
)

// Part is a range of bytes to be copied.
type Part struct {
	Source       io.ReaderAt
	Offset, Size int64
}

// Bytes makes a part of bytes in memory.
func Bytes(data []byte) Part { return Part{Source: bytes.NewReader(data), Size: int64(len(data))} }

const usualParts = 64

type copyBlock struct {
	parts []Part
	data  []byte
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
				taken := min(rest.Size, room)
				block.parts = append(block.parts, Part{rest.Source, rest.Offset, taken})
				rest.Offset, rest.Size, room = rest.Offset+taken, rest.Size-taken, room-taken
			}
			return len(block.parts) > 0
		},
		Prepare: func(block *copyBlock, buffer *Buffer) error {
			var filled int64
			for _, part := range block.parts {
				if err := ReadFull(part.Source, buffer[filled:filled+part.Size], part.Offset); err != nil {
					return err
				}
				filled += part.Size
			}
			block.data = buffer[:filled]
			return nil
		},
		Finish: func(block *copyBlock) error {
			_, err := w.Write(block.data)
			return err
		},
	}.Run(ctx)
}

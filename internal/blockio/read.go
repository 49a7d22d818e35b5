// Package blockio moves bytes in blocks that fit the CPU's cache, on two cores where that pays: ranges
// of a file, scattered ones as if they lay end to end, and the samples of a track.
package blockio

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
)

// BlockSize is the size of one read or write.
const BlockSize = 256 << 10

// Slack is the room in a Buffer beyond BlockSize, for reads that overlap the next block.
const Slack = 8 << 10

// Buffer is a reusable block.
type Buffer [BlockSize + Slack]byte

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// NewBuffer returns a buffer with any content. Release it after use.
func NewBuffer() *Buffer { return buffers.Get().(*Buffer) }

// Release hands the buffer back. A nil buffer is ignored.
func (b *Buffer) Release() {
	if b != nil {
		buffers.Put(b)
	}
}

// ErrShrunk is the cause when an input ends before the size that it had at first.
var ErrShrunk = fault.Because(fault.ErrCutShort, "the input ends early: it changed while it was being read; run again when it is complete")

// ReadFull fills p from offset. The caller knows that the bytes were there.
func ReadFull(r io.ReaderAt, p []byte, offset int64) error {
	if len(p) == 0 {
		return nil
	}
	n, err := r.ReadAt(p, offset)
	if n == len(p) {
		return nil
	}
	return ShortRead(offset+int64(n), err)
}

// ShortRead returns the error for a read that stopped at offset, before the input's known end.
func ShortRead(offset int64, err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return &es.Error{Offset: offset, Err: ErrShrunk}
	}
	return err
}

// Window reads an input a block at a time for a parser that moves forward through it.
type Window struct {
	source io.ReaderAt
	size   int64
	buffer *Buffer
	data   []byte
	offset int64
}

// NewWindow looks at the first size bytes of source. Release the window after use.
func NewWindow(source io.ReaderAt, size int64) *Window {
	return &Window{source: source, size: size, buffer: NewBuffer()}
}

// Peek returns bytes from offset on: at least need of them, up to BlockSize, unless the input
// ends before. They are valid until the next call.
func (w *Window) Peek(ctx context.Context, offset int64, need int) ([]byte, error) {
	if offset >= w.size {
		return nil, nil
	}
	if offset < w.offset || min(offset+int64(need), w.size) > w.offset+int64(len(w.data)) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		w.offset, w.data = offset, w.buffer[:min(BlockSize, w.size-offset)]
		if err := ReadFull(w.source, w.data, offset); err != nil {
			w.data = nil
			return nil, err
		}
	}
	return w.data[offset-w.offset:], nil
}

// Release frees the window's buffer.
func (w *Window) Release() { w.buffer.Release() }

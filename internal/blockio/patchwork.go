package blockio

import (
	"io"
)

// literal is where the bytes that are in no source lie, for the Extents of a Patchwork.
const literal = 1 << 55

// Patchwork is an Extents that may also have a few bytes of its own between the ranges, such as headers.
type Patchwork struct {
	*Extents
	own *ownBytes
}

type ownBytes struct {
	source io.ReaderAt
	data   []byte
}

// ReadAt implements io.ReaderAt.
func (o *ownBytes) ReadAt(p []byte, offset int64) (int, error) {
	if offset < literal {
		return o.source.ReadAt(p, offset)
	}
	return copy(p, o.data[offset-literal:]), nil
}

// NewPatchwork maps ranges of source.
func NewPatchwork(source io.ReaderAt) *Patchwork {
	own := &ownBytes{source: source}
	return &Patchwork{Extents: NewExtents(own), own: own}
}

// AddBytes appends a copy of some bytes.
func (p *Patchwork) AddBytes(data ...byte) {
	p.Add(literal+int64(len(p.own.data)), int64(len(data)))
	p.own.data = append(p.own.data, data...)
}

// Truncate forgets all from a position on.
func (m *Extents) Truncate(size int64) {
	for len(m.pieces) > 0 && m.pieces[len(m.pieces)-1].position >= size {
		m.pieces = m.pieces[:len(m.pieces)-1]
	}
	m.size = size
}

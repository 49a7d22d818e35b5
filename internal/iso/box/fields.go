package box

import (
	"encoding/binary"

	"github.com/threegp/threegp/es"
)

// Fields reads the fields of a payload in turn. Past the end it gives zeros and Short turns true.
type Fields struct {
	data  []byte
	short bool
}

// NewFields reads data.
func NewFields(data []byte) *Fields { return &Fields{data: data} }

// Full starts to read a full box, and returns its version and flags.
func (b Box) Full() (f *Fields, version uint8, flags uint32) {
	f = NewFields(b.Payload)
	word := f.U32()
	return f, uint8(word >> 24), word & 0xFFFFFF
}

// Bytes returns the next count bytes, or nil if there are fewer.
func (f *Fields) Bytes(count int) []byte {
	if count < 0 || count > len(f.data) {
		f.data, f.short = nil, true
		return nil
	}
	taken := f.data[:count:count]
	f.data = f.data[count:]
	return taken
}

func (f *Fields) number(size int) uint64 {
	var padded [8]byte
	copy(padded[8-size:], f.Bytes(size))
	return binary.BigEndian.Uint64(padded[:])
}

// U8 reads 8 bits.
func (f *Fields) U8() uint8 { return uint8(f.number(1)) }

// U16 reads 16 bits.
func (f *Fields) U16() uint16 { return uint16(f.number(2)) }

// U32 reads 32 bits.
func (f *Fields) U32() uint32 { return uint32(f.number(4)) }

// U64 reads 64 bits.
func (f *Fields) U64() uint64 { return f.number(8) }

// Wide reads a field that has 64 bits in version 1 of a box, and else 32.
func (f *Fields) Wide(version uint8) uint64 {
	if version == 1 {
		return f.U64()
	}
	return uint64(f.U32())
}

// Code reads a four-character code.
func (f *Fields) Code() es.FourCC { return es.FourCC(f.Bytes(4)) }

// Rest returns what is unread, without consuming it.
func (f *Fields) Rest() []byte { return f.data }

// Short reports whether a read went past the end.
func (f *Fields) Short() bool { return f.short }

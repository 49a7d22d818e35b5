package testkit

import (
	"math/bits"
	"strings"
)

// Bits spells a header bit by bit, as the syntax tables of the standards do.
type Bits struct{ digits []byte }

// U appends a field of count bits.
func (b *Bits) U(count, value int) *Bits {
	for count--; count >= 0; count-- {
		b.digits = append(b.digits, byte(value>>count&1))
	}
	return b
}

// Flag appends one bit.
func (b *Bits) Flag(set bool) *Bits {
	if set {
		return b.U(1, 1)
	}
	return b.U(1, 0)
}

// Raw appends zeros and ones, and ignores spaces.
func (b *Bits) Raw(digits string) *Bits {
	for _, digit := range strings.ReplaceAll(digits, " ", "") {
		b.Flag(digit == '1')
	}
	return b
}

// UE appends unsigned Exp-Golomb codes.
func (b *Bits) UE(values ...int) *Bits {
	for _, value := range values {
		b.U(2*bits.Len(uint(value+1))-1, value+1)
	}
	return b
}

// SE appends signed Exp-Golomb codes.
func (b *Bits) SE(values ...int) *Bits {
	for _, value := range values {
		b.UE(max(2*value-1, -2*value))
	}
	return b
}

// Bytes returns the bits, padded with zeros.
func (b *Bits) Bytes() []byte {
	data := make([]byte, (len(b.digits)+7)/8)
	for i, digit := range b.digits {
		data[i/8] |= digit << (7 - i%8)
	}
	return data
}

// NAL returns a start code, the header, and the bits with their stop bit and emulation prevention.
func (b *Bits) NAL(header ...byte) []byte {
	unit, zeros := append([]byte{0, 0, 0, 1}, header...), 0
	for _, next := range b.U(1, 1).Bytes() {
		if zeros == 2 && next <= 3 {
			unit, zeros = append(unit, 3), 0
		}
		unit, zeros = append(unit, next), zeros+1
		if next != 0 {
			zeros = 0
		}
	}
	return unit
}

// Prefixed turns units with start codes of four bytes into a sample.
func Prefixed(units ...[]byte) (sample []byte) {
	for _, unit := range units {
		sample = append(append(sample, Words(uint32(len(unit)-4))...), unit[4:]...)
	}
	return sample
}

// G192 returns a little-endian frame of count bits, in a pattern that depends on the count.
func G192(good bool, count int) []byte {
	frame := []byte{0x20, 0x6B, byte(count), byte(count >> 8)}
	if good {
		frame[0] = 0x21
	}
	for i := range count {
		frame = append(frame, []byte{0x81, 0x7F, 0x7F}[(i+count)%3], 0)
	}
	return frame
}

// Swapped returns data with the bytes of each 16-bit word swapped.
func Swapped(data []byte) []byte {
	swapped := make([]byte, len(data))
	for i := range data {
		swapped[i] = data[i^1]
	}
	return swapped
}

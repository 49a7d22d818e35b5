package bitio

import (
	"math/bits"
	"slices"
)

// quickBits is how many bits one look into a table decodes.
const quickBits = 10

// Code is a prefix code.
type Code struct {
	quick [1 << quickBits]word
	// long has the words of more bits, the shortest first.
	long []word
}

type word struct {
	bits   uint32
	index  uint16
	length uint8
}

// NewCode takes each word behind a 1 that tells its length: 0b1_011 is the word 011. A 0 is no word.
func NewCode(words ...uint32) *Code {
	c := new(Code)
	for index, marked := range words {
		length := bits.Len32(marked) - 1
		if length < 1 {
			continue
		}
		w := word{bits: marked &^ (1 << length), index: uint16(index), length: uint8(length)}
		if length > quickBits {
			c.long = append(c.long, w)
			continue
		}
		for rest := range uint32(1) << (quickBits - length) {
			c.quick[w.bits<<(quickBits-length)|rest] = w
		}
	}
	slices.SortStableFunc(c.long, func(a, b word) int { return int(a.length) - int(b.length) })
	return c
}

// Peek returns up to 32 bits without reading them. Past the end they are zeros.
func (r *Reader) Peek(count int) uint32 {
	if r.cached < count {
		r.refill()
	}
	return uint32(r.cache >> (64 - count))
}

// Word reads a word of a code, and returns its index. It fails where the bits are none.
func (r *Reader) Word(c *Code) int {
	next := r.Peek(32)
	w := c.quick[next>>(32-quickBits)]
	for i := 0; w.length == 0 && i < len(c.long); i++ {
		if next>>(32-c.long[i].length) == c.long[i].bits {
			w = c.long[i]
		}
	}
	if w.length == 0 {
		r.Fail()
	}
	r.Bits(int(w.length))
	return int(w.index)
}

// RanOut reports whether a reader that was given so many bytes has failed near their end, where more might have helped.
func (r *Reader) RanOut(size int) bool { return r.failed && r.position+64 > 8*size }

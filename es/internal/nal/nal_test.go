package nal_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	kit "github.com/threegp/threegp/internal/testkit"
)

// Equation 8-3 of H.264, with MaxPicOrderCntLsb 16.
func TestUnwrap(t *testing.T) {
	for _, c := range [][3]int64{{0, 2, 2}, {14, 0, 16}, {16, 14, 14}, {8, 0, 16}, {0, 8, 8}, {0, 9, -7}} {
		assert.Equal(t, c[2], nal.Unwrap(c[0], c[1], 4), c)
	}
}

func TestUnitsOfASample(t *testing.T) {
	for _, c := range []struct {
		lengthSize   int
		sample, want string
		damaged      bool
	}{
		{4, "00000002 'ab' 00000001 'c'", "ab c ", false},
		{2, "0001 'a' 0000 0001 'b' 00", "a b ", false},
		{1, "01 'a' 05 'bc'", "a ", true},
	} {
		got := ""
		_, err := nal.Config{LengthSize: c.lengthSize}.EachUnit(kit.Hex(c.sample), func(_ int, unit []byte) { got += string(unit) + " " })
		assert.Equal(t, c.want, got)
		assert.Equal(t, c.damaged, err != nil)
	}
}

// Table E-1.
func TestSampleAspect(t *testing.T) {
	for digits, want := range map[string][2]int{
		"1 00000010": {12, 11}, "1 00001110": {4, 3}, "0": {0, 0}, "1 11111111 0000000000000111 0000000000000101": {7, 5},
	} {
		var frame nal.Frame
		r := bitio.NewReader(new(kit.Bits).Raw(digits + "000").Bytes())
		frame.ReadDisplay(&r)
		assert.Equal(t, want, [2]int{frame.AspectAcross, frame.AspectDown})
	}
}

package bitio_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es/internal/bitio"
	kit "github.com/threegp/threegp/internal/testkit"
)

// H.264 Tables 9-2 and 9-3.
func TestExpGolombCodes(t *testing.T) {
	for digits, want := range map[string][2]int{"1": {0, 0}, "010": {1, 1}, "011": {2, -1}, "00100": {3, 2}, "0001111": {14, -7}} {
		unsigned := bitio.NewReader(new(kit.Bits).Raw(digits).Bytes())
		signed := unsigned
		assert.Equal(t, want, [2]int{int(unsigned.Unsigned()), int(signed.Signed())}, digits)
		assert.Equal(t, len(digits), unsigned.Position())
	}
}

func TestEmulationPreventionAndTheEnd(t *testing.T) {
	r := bitio.NewEscapedReader(kit.Hex("00 00 03 01 FF"))
	assert.EqualValues(t, 0x000001FF, r.Bits(32))
	assert.False(t, r.Failed())
	assert.Zero(t, r.Bits(1))
	assert.True(t, r.Failed())
}

func TestWriter(t *testing.T) {
	var w bitio.Writer
	w.Bits(3, 0b101)
	w.Align()
	w.Bits(12, 0xABC)
	assert.Equal(t, kit.Hex("A0 AB C0"), w.Bytes())
}

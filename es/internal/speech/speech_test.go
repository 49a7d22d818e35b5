package speech_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es/internal/speech"
	kit "github.com/threegp/threegp/internal/testkit"
)

// G.192: 0x007F is a zero and 0x0081 a one, behind the sync word and the number of bits.
func TestG192InBothByteOrders(t *testing.T) {
	little := kit.Hex("216B 0300 8100 7F00 8100")
	assert.Equal(t, little, speech.AppendG192(nil, true, []byte{0xA0}, 3, nil))
	for _, data := range [][]byte{little, kit.Swapped(little)} {
		order, ok := speech.SniffG192(data)
		require.True(t, ok)
		frame, err := order.Parse(data)
		require.NoError(t, err)
		packed, err := frame.Pack(nil, nil)
		require.NoError(t, err)
		assert.Equal(t, []byte{0xA0}, packed.Out)
		_, err = order.Parse(data[:8])
		assert.ErrorIs(t, err, speech.ErrShort)
	}
}

func TestWalkStopsAtAnInvalidOrCutFrame(t *testing.T) {
	sizes := speech.Sizes{0x44: 6, 0x7C: 1}
	for data, want := range map[string][2]int{"7C 44 0102030405 7C": {3, 8}, "7C 44 01": {1, 1}, "7C 7D": {1, 1}} {
		frames, used := sizes.Walk(kit.Hex(data), new([256]bool))
		assert.Equal(t, want, [2]int{frames, used}, data)
	}
}

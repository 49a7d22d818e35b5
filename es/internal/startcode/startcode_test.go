package startcode_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/startcode"
	"github.com/threegp/threegp/internal/blockio"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestACodeIsFoundAtEveryPlaceAroundTheEndOfABlock(t *testing.T) {
	for size := int64(blockio.BlockSize - 4); size <= blockio.BlockSize+1; size++ {
		data := slices.Concat(kit.Hex("000001"), bytes.Repeat([]byte{7}, int(size)-4), kit.Hex("00 000001 09 0000"))
		var got [][3]int64
		in := es.Input{ReaderAt: bytes.NewReader(data), Size: int64(len(data))}
		require.NoError(t, startcode.Scan(t.Context(), in, startcode.FindPrefix, func(u startcode.Unit) error {
			got = append(got, [3]int64{u.Offset, u.End, u.Zeros})
			return nil
		}))
		assert.Equal(t, [][3]int64{{0, size, 1}, {size, size + 6, 2}}, got)
	}
}

package blockio_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/internal/blockio"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestExtentsReadAlikeInEveryRange(t *testing.T) {
	source := strings.NewReader("0123456789")
	plain := blockio.NewExtents(source)
	prefixed := blockio.NewPrefixedExtents(source)
	for _, extent := range [][2]int64{{1, 2}, {7, 3}, {4, 1}} {
		plain.Add(extent[0], extent[1])
		prefixed.Add(extent[0], extent[1])
	}
	for extents, spelled := range map[*blockio.Extents]string{plain: "'127894'", prefixed: "00000002 '12' 00000003 '789' 00000001 '4'"} {
		want := kit.Hex(spelled)
		for from := range want {
			for to := from + 1; to <= len(want); to++ {
				got := make([]byte, to-from)
				require.NoError(t, blockio.ReadFull(extents, got, int64(from)))
				require.Equal(t, want[from:to], got)
			}
		}
	}
}

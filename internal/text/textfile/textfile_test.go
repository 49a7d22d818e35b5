package textfile_test

import (
	"bytes"
	"maps"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/internal/text/textfile"
)

func TestEverySavedFormGivesTheSameText(t *testing.T) {
	for _, saved := range []string{"C3A9 0A 'x'", "EFBBBF C3A9 0D0A 'x'", "FFFE E900 0D00 7800", "FEFF 00E9 000A 0078",
		"E9 0D0D0A 'x' 1A"} {
		r, err := textfile.Open(bytes.NewReader(kit.Hex(saved)), int64(len(kit.Hex(saved))), "", nil)
		require.NoError(t, err)
		assert.Equal(t, map[int]string{1: "é", 2: "x"}, maps.Collect(r.Lines()), saved)
		require.NoError(t, r.Err())
	}
}

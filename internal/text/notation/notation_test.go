package notation_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/internal/text/notation"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{"300000": 300_000, "300kB": 300_000, "1.5 MiB": 1_572_864, "1,5MB": 0, "kB": 0, "-1": 0} {
		size, err := notation.Size(text)
		assert.Equal(t, want, size, text)
		assert.Equal(t, want == 0, err != nil, text)
	}
}

func TestClock(t *testing.T) {
	for text, want := range map[string]time.Duration{"01:02:03,5": 3723500, "2:03.25": 123250, "0:00:01:200": 1200, "1:60": -1, "5": -1} {
		at, ok := notation.Clock(text)
		if assert.Equal(t, want >= 0, ok, text) && ok {
			assert.Equal(t, want*time.Millisecond, at, text)
		}
	}
}

package ticks_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/internal/timing/ticks"
)

func TestRounding(t *testing.T) {
	for value, want := range map[int64][3]int64{4: {1, 1, 2}, 5: {1, 2, 2}, 6: {2, 2, 2}, -5: {-1, -2, -2}} {
		assert.Equal(t, want, [3]int64{ticks.ScaleDown(value, 3, 1), ticks.Scale(value, 3, 1), ticks.ScaleUp(value, 3, 1)})
	}
	assert.Equal(t, 100_000*time.Hour, ticks.Duration(100_000*3600*90_000, 90_000))
}

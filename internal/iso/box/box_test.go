package box_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/internal/iso/box"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestSplitStopsAtWhatIsNoWholeBox(t *testing.T) {
	for data, want := range map[string][2]int{
		"00000008 'free' 00000009 'skip' 01": {2, 0},
		"00000008 'free' 00000000":           {1, 4},
		"00000007 'free'":                    {0, 8},
		"00000009 'free'":                    {0, 8},
		"00000000 'mdat' 0102":               {1, 0},
	} {
		boxes, rest := box.Split(kit.Hex(data), 0)
		assert.Equal(t, want, [2]int{len(boxes), len(rest)}, data)
	}
}

func TestTimesCountFrom1904(t *testing.T) {
	assert.Equal(t, time.Date(1904, 1, 2, 0, 0, 0, 0, time.UTC), box.Time(86400))
	_, err := box.Seconds(time.Date(1903, 1, 1, 0, 0, 0, 0, time.UTC))
	assert.Error(t, err)
}

package blockio_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/internal/blockio"
)

// The pauses leave the process idle, which is also what makes the second worker leave in mid-run.
func TestARelayFinishesEveryBlockInOrder(t *testing.T) {
	errStop := errors.New("stop")
	for _, failing := range []int{-1, 0, 1, 77} {
		next, finished := 0, 0
		err := blockio.Relay[int]{
			Next: func(block *int) bool {
				*block, next = next, next+1
				return *block < 100
			},
			Prepare: func(block *int, _ *blockio.Buffer) error {
				time.Sleep(time.Duration(*block%3) * time.Millisecond)
				if *block == failing {
					return errStop
				}
				return nil
			},
			Finish: func(block *int) error {
				assert.Equal(t, finished, *block)
				finished++
				return nil
			},
		}.Run(t.Context())
		if failing < 0 {
			require.NoError(t, err)
			assert.Equal(t, 100, finished)
		} else {
			require.ErrorIs(t, err, errStop)
			assert.Equal(t, failing, finished)
		}
	}
}

package evsframe_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es/internal/evsframe"
)

// TS 26.445 Tables A.4 and A.5: 20 ms of the bit rate, and the ToC byte.
func TestSizes(t *testing.T) {
	for header, want := range map[byte]uint16{0x00: 8, 0x04: 34, 0x0B: 321, 0x0C: 7, 0x0D: 0, 0x0F: 1,
		0x30: 18, 0x38: 61, 0x39: 6, 0x3A: 0} {
		assert.Equal(t, want, evsframe.Sizes()[header], "%#x", header)
	}
}

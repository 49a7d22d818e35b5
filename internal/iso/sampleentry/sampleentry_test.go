package sampleentry_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	kit "github.com/threegp/threegp/internal/testkit"
)

// TS 26.244 Table 6.4.
func TestAudioEntry(t *testing.T) {
	e := sampleentry.NewAudio("samr", sampleentry.Stereo, 8000)
	require.Equal(t, kit.Hex("000000000000 0001 0000000000000000 0002 0010 00000000 1F40 0000"), e.Payload)
	for at, field := range map[int]string{0: "first reserved", 17: "channel count", 19: "sample size", 25: "timescale"} {
		broken := es.Entry{Type: e.Type, Payload: slices.Clone(e.Payload)}
		broken.Payload[at]++
		var findings fault.Findings
		sampleentry.CheckAudio(&findings, "6.5", broken, sampleentry.Stereo, 8000)
		require.Len(t, findings, 1)
		assert.Contains(t, findings[0].Message, field)
	}
}

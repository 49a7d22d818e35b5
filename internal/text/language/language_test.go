package language_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/internal/text/language"
)

// ISO 639-2/T, packed as three times five bits (TS 26.244 Table 8.1).
func TestCodes(t *testing.T) {
	for spelled, want := range map[string]uint16{"en": 0x15C7, "ENG": 0x15C7, "ger": 0x10B5, "und": 0x55C4} {
		code, err := language.Parse(spelled)
		require.NoError(t, err)
		assert.Equal(t, want, language.Pack(code), spelled)
	}
}

package esds_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/iso/esds"
	kit "github.com/threegp/threegp/internal/testkit"
)

// ISO/IEC 14496-1 clause 8.3.3: a length has seven bits a byte, and may be padded.
func TestLengthsOfAnyForm(t *testing.T) {
	const config = "40 15 000000 00000000 00000000"
	for _, payload := range []string{
		"03 16 0000 00 04 11" + config + "05 02 1210",
		"03 8080801E 0000 80 0001 04 80808014" + config + "05 80808002 1210",
	} {
		descriptor, ok := esds.Find(box.List{{Type: "esds", Payload: kit.Hex("00000000" + payload)}})
		assert.True(t, ok)
		assert.Equal(t, esds.Descriptor{ObjectType: esds.Audio, Config: []byte{0x12, 0x10}}, descriptor)
	}
	long := esds.Descriptor{ObjectType: esds.Visual, Config: make([]byte, 200)}
	assert.True(t, bytes.Contains(box.Encode(long.Box(make([]byte, 11))), kit.Hex("05 8148")))
}

package aac_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
)

type header struct {
	mpeg2, crc           bool
	object, rate, layout int
}

// frame follows ISO/IEC 14496-3 1.A.2.2.
func (h header) frame(block []byte) []byte {
	check := []byte{}
	if h.crc {
		check = []byte{0xC1, 0xC2}
	}
	return slices.Concat(new(kit.Bits).U(12, 0xFFF).Flag(h.mpeg2).U(2, 0).Flag(!h.crc).U(2, h.object-1).U(4, h.rate).U(1, 0).
		U(3, h.layout).U(4, 0).U(13, 7+len(check)+len(block)).U(11, 0x7FF).U(2, 0).Bytes(), check, block)
}

var block = kit.Hex("01 40 20 07")

func TestFormsOfADTSGiveOneTrack(t *testing.T) {
	plain := bytes.Repeat(header{object: 2, rate: 8, layout: 1}.frame(block), 4)
	tag := kit.Hex("'ID3' 0300 00 00000005 0000000000")
	for name, data := range map[string][]byte{
		"plain":  plain,
		"MPEG-2": bytes.Repeat(header{mpeg2: true, object: 2, rate: 8, layout: 1}.frame(block), 4),
		"CRC":    bytes.Repeat(header{crc: true, object: 2, rate: 8, layout: 1}.frame(block), 4),
		"tags":   slices.Concat(tag, plain, []byte("TAG"), make([]byte, 125)),
	} {
		track, _ := kit.Read(t, data, es.Options{})
		assert.Equal(t, [][]byte{block, block, block, block}, kit.Samples(t, track), name)
		assert.Equal(t, []int64{16000, 4096}, []int64{int64(track.Timescale), track.Samples.Duration()}, name)
		assert.Contains(t, string(track.Entries[0].Payload), "\x05\x02\x14\x08", "LC, 16 kHz, mono")
		assert.Equal(t, plain, kit.RoundTrip(t, track), name)
	}
}

func TestObjectTypeIsCarriedAsStated(t *testing.T) {
	track, warnings := kit.Read(t, bytes.Repeat(header{object: 4, rate: 0, layout: 6}.frame(block), 3), es.Options{})
	assert.Contains(t, warnings, "LTP")
	description := formats.Describe(track.Entries[0])
	assert.Equal(t, "mp4a.40.4", description.Codec)
	assert.Equal(t, []int{96000, 6}, []int{description.SampleRate, description.Channels})
}

func TestExplicitSBRAndPSAreExtractedAsTheirCore(t *testing.T) {
	core := bytes.Repeat(header{object: 2, rate: 7, layout: 1}.frame(block), 3)
	track, _ := kit.Read(t, core, es.Options{})
	for codec, bits := range map[string]string{
		"mp4a.40.5":  "00101 0111 0001 0100 00010 000",
		"mp4a.40.29": "11101 0111 0001 0100 00010 000",
	} {
		config := new(kit.Bits).Raw(bits).Bytes()
		esds := kit.Box("esds", kit.Hex("00000000 03 1B 0000 00 04 13 40 15 000000 00000000 00000000 05 04"), config, kit.Hex("06 01 02"))
		explicit := kit.Open(t, kit.Replace(t, kit.Mux(t, track), kit.Table+"/stsd/mp4a/esds", esds)).Tracks[0]
		description := formats.Describe(explicit.Entries[0])
		require.Equal(t, codec, description.Codec)
		assert.Equal(t, []int{44100, 6}, []int{description.SampleRate, description.Release})
		assert.Equal(t, core, kit.Extract(t, explicit))
	}
}

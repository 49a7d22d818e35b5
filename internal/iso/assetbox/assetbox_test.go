package assetbox_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/asset"
	"github.com/threegp/threegp/internal/iso/assetbox"
	"github.com/threegp/threegp/internal/iso/box"
	kit "github.com/threegp/threegp/internal/testkit"
)

func everything() asset.Metadata {
	text := []asset.Text{{Language: "eng", Value: "é"}}
	return asset.Metadata{
		Title: []asset.Text{{Value: "A"}, {Language: "deu", Value: "B"}}, Description: text, Copyright: text,
		Performer: text, Author: text, Genre: text, Collection: text,
		Rating:         []asset.Rating{{Language: "eng", Entity: [4]byte([]byte("BBFC")), Criteria: [4]byte([]byte("PG13")), Text: "r"}},
		Classification: []asset.Classification{{Language: "eng", Entity: [4]byte([]byte("ACME")), Table: 258, Text: "c"}},
		Keywords:       []asset.Keywords{{Language: "eng", Words: []string{"a", "bc"}}},
		Location: []asset.Location{{Language: "eng", Name: "n",
			Place: asset.Place{Role: asset.Real, Latitude: -1.5, Longitude: 2.25, Altitude: 3, Body: "earth"}}},
		Album: []asset.Album{{Language: "eng", Title: "a", Track: 7}},
		Year:  new(uint16(2009)), Stars: new(uint8(45)), Thumbnail: []byte{0xFF, 0xD8, 0xFF},
		Orientation: &asset.Orientation{DigitalZoom: 1.5, OpticalZoom: 2, TrueNorth: true, Pan: 90, Rotation: -0.5, Tilt: 1},
		ID3:         []asset.ID3{{Language: "eng", Tag: []byte("ID3")}},
	}
}

func full(boxType, fields string) []byte { return kit.Box(boxType, kit.Words(0), kit.Hex(fields)) }

func read(data ...[]byte) assetbox.Result {
	boxes, _ := box.Split(slices.Concat(data...), 0)
	return assetbox.Read(boxes)
}

func encode(t testing.TB, m asset.Metadata) []byte {
	t.Helper()
	boxes, err := assetbox.Boxes(&m)
	require.NoError(t, err)
	return box.Encode(boxes...)
}

func TestTheTablesOfClause8(t *testing.T) {
	const text = "15C7 C3A9 00"
	wanted := slices.Concat(kit.Box("udta",
		full("titl", "55C4 'A' 00"), full("titl", "10B5 'B' 00"), full("dscp", text), full("cprt", text), full("perf", text),
		full("auth", text), full("gnre", text), full("coll", text),
		full("rtng", "'BBFCPG13' 15C7 'r' 00"), full("clsf", "'ACME' 0102 15C7 'c' 00"), full("kywd", "15C7 02 02 'a' 00 03 'bc' 00"),
		full("loci", "15C7 'n' 00 01 00024000 FFFE8000 00030000 'earth' 00 00"), full("albm", "15C7 'a' 00 07"),
		full("yrrc", "07D9"), full("urat", "000000 2D"), full("thmb", "'jpeg' FFD8FF"),
		full("orie", "0180 0200 802D0000 FFFF8000 00010000")),
		kit.Box("meta", kit.Words(0), full("hdlr", "00000000 'ID32' 000000000000000000000000 00"), full("ID32", "15C7 'ID3'")))
	assert.Equal(t, wanted, encode(t, everything()))
	result := read(wanted)
	assert.Equal(t, everything(), result.Meta)
	assert.Empty(t, result.Findings)
	assert.Empty(t, result.Unmatched)
}

func TestWhatRealWritersDo(t *testing.T) {
	result := read(kit.Box("udta", full("titl", "15C7 FEFF 00E9 D83D DE00 0000"), full("auth", "0000 FFFE 4100"),
		full("perf", "7FFF 'caf' E9"),
		full("dscp", "15C7 00"), kit.Box("cprt"), full("gnre", "1CB2 'Pop' 000000"), kit.Words(0)))
	assert.Equal(t, asset.Metadata{
		Title: []asset.Text{{Language: "eng", Value: "é😀"}}, Author: []asset.Text{{Value: "A"}}, Performer: []asset.Text{{Value: "café"}},
		Genre: []asset.Text{{Language: "deu", Value: "Pop"}}, // "ger" in the file
	}, result.Meta)
}

func item(name, value string) []byte {
	return kit.Box(name, kit.Box("data", kit.Words(1, 0), kit.Hex(value)))
}

func tags() []byte {
	return slices.Concat(kit.Box("udta", kit.Box("\xA9xyz", kit.Hex("0011 15C7 '-33.5000+151.250/'")), kit.Box("smta", []byte{1}),
		kit.Box("meta", kit.Words(0),
			kit.Box("ilst", item("\xA9cmt", "'second'"), item("\xA9nam", "'T'"), item("\xA9ART", "'P'"), item("\xA9alb", "'L'"),
				item("trkn", "0000 0003 000C 0000"), item("\xA9day", "'2009-07-14'"), item("gnre", "0009"), item("desc", "'D'"),
				item("\xA9too", "'x'")))),
		kit.Box("meta", full("hdlr", "00000000 'mdta'"),
			kit.Box("keys", kit.Words(0, 1), kit.Box("mdta", []byte("com.apple.quicktime.author"))),
			kit.Box("ilst", item("\x00\x00\x00\x01", "'W'"))))
}

func TestTagsOfOtherFamilies(t *testing.T) {
	text := func(value string) []asset.Text { return []asset.Text{{Value: value}} }
	result := read(tags())
	assert.Equal(t, asset.Metadata{
		Title: text("T"), Performer: text("P"), Genre: text("Jazz"), Description: text("D"), Author: text("W"),
		Album: []asset.Album{{Title: "L", Track: 3}}, Year: new(uint16(2009)),
		Location: []asset.Location{{Place: asset.Place{Latitude: -33.5, Longitude: 151.25, Body: "earth"}}},
	}, result.Meta)
	assert.Equal(t, []string{"smta", "©too", "©cmt"}, result.Unmatched)
}

func TestEmptyTagsMakeNoBoxes(t *testing.T) {
	for _, name := range []string{"\xA9nam", "\xA9alb", "\xA9day", "\xA9xyz", "keyw"} {
		for _, value := range []string{"00", "FEFF FEFF", "EFBBBF EFBBBF"} {
			assert.Zero(t, read(kit.Box("udta", item(name, value))).Meta, "%q %s", name, value)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(encode(f, everything()))
	f.Add(tags())
	f.Fuzz(func(t *testing.T, data []byte) {
		written := encode(t, read(data).Meta)
		again := read(written)
		require.Empty(t, again.Findings)
		require.Equal(t, written, encode(t, again.Meta))
	})
}

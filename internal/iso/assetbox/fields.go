package assetbox

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/threegp/threegp/asset"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/text/textfile"
)

// The fraction bits of the fixed-point fields (Tables 8.10 and 8.12d).
const (
	DegreeBits = 16
	PanBits    = 15
	ZoomBits   = 8
)

// OrientationSize is the size of the fields of Table 8.12d.
const OrientationSize = 16

func terminated(text string) []byte { return append([]byte(text), 0) }

// DecodeString reads UTF-8, or UTF-16 after a byte-order mark, up to a terminator if there is one.
// It also returns how many bytes that took.
func DecodeString(data []byte) (string, int) {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		order = binary.BigEndian
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		order = binary.LittleEndian
	default:
		text, _, _ := bytes.Cut(data, []byte{0})
		return strings.TrimLeft(textfile.Legacy(text), "\uFEFF"), min(len(text)+1, len(data))
	}
	var units []uint16
	at := 2
	for ; at+2 <= len(data) && order.Uint16(data[at:]) != 0; at += 2 {
		units = append(units, order.Uint16(data[at:]))
	}
	return strings.TrimLeft(string(utf16.Decode(units)), "\uFEFF"), min(at+2, len(data))
}

func readString(f *box.Fields) string {
	text, size := DecodeString(f.Rest())
	f.Bytes(size)
	return text
}

func toFixed(value float64, bits int) uint32 {
	return uint32(int32(max(min(math.Round(math.Ldexp(value, bits)), math.MaxInt32), math.MinInt32)))
}

func fromFixed(value int32, bits int) float64 { return math.Ldexp(float64(value), -bits) }

func degrees(value float64) []byte { return box.U32(toFixed(value, DegreeBits)) }

func readDegrees(f *box.Fields) float64 { return fromFixed(int32(f.U32()), DegreeBits) }

// EncodePlace returns the fields of Table 8.10 from the role on, which are also a sample (clause 15).
func EncodePlace(p asset.Place) []byte {
	return slices.Concat([]byte{byte(p.Role)}, degrees(p.Longitude), degrees(p.Latitude), degrees(p.Altitude),
		terminated(p.Body), terminated(p.Notes))
}

// ReadPlace is the inverse of EncodePlace.
func ReadPlace(f *box.Fields) asset.Place {
	return asset.Place{
		Role: asset.Role(f.U8()), Longitude: readDegrees(f), Latitude: readDegrees(f), Altitude: readDegrees(f),
		Body: readString(f), Notes: readString(f),
	}
}

// EncodeOrientation returns the fields of Table 8.12d, which are also a sample (clause 17).
func EncodeOrientation(o asset.Orientation) []byte {
	pan := toFixed(o.Pan, PanBits) &^ (1 << 31)
	if o.TrueNorth {
		pan |= 1 << 31
	}
	return slices.Concat(box.U16(uint16(toFixed(o.DigitalZoom, ZoomBits))), box.U16(uint16(toFixed(o.OpticalZoom, ZoomBits))),
		box.U32(pan), degrees(o.Rotation), degrees(o.Tilt))
}

// ReadOrientation is the inverse of EncodeOrientation.
func ReadOrientation(f *box.Fields) asset.Orientation {
	digital, optical, pan := f.U16(), f.U16(), f.U32()
	return asset.Orientation{
		DigitalZoom: fromFixed(int32(digital), ZoomBits), OpticalZoom: fromFixed(int32(optical), ZoomBits),
		TrueNorth: pan>>31 == 1, Pan: fromFixed(int32(pan<<1)>>1, PanBits), Rotation: readDegrees(f), Tilt: readDegrees(f),
	}
}

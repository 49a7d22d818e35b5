// Package hevc reads and writes H.265 (HEVC) video as Annex B streams, with the 'hvc1' sample
// entry of ISO/IEC 14496-15 clause 8.
package hevc

import (
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	"github.com/threegp/threegp/internal/codec"
)

const headerSize = 2

// The NAL unit types of H.265 Table 7-1.
const (
	typeRADLN          = 6
	typeRASLN          = 8
	typeRASLR          = 9
	typeBLA            = 16
	typeIDRLeading     = 19
	typeIDR            = 20
	typeCRA            = 21
	typeVideoSet       = 32
	typeSequence       = 33
	typePictureSet     = 34
	typeDelimiter      = 35
	typeEndOfSequence  = 36
	typeEndOfBitstream = 37
	typeFiller         = 38
	typePrefixSEI      = 39
)

// Format returns the format of HEVC.
func Format() es.Format {
	syntax := &nal.Syntax{
		Title: "HEVC", EntryType: "hvc1", InBandType: "hev1", ConfigType: "hvcC",
		Role: role, Key: key, Recognise: recognise, NewParser: func() nal.Parser { return new(parser) },
		NewConfig: newConfig, ParseConfig: parseConfig, Understates: understates, HeaderSize: headerSize,
		LengthSizeAt: 21, NewMeasurer: newMeasurer, IsUsual: isUsual, NewStrictParser: func() nal.Parser { return new(parser) },
	}
	return es.Format{
		Name: es.HEVC, Title: syntax.Title, Extension: "265", Kind: es.Video,
		Detect: syntax.Detect, Read: syntax.Read, Write: syntax.Write, Describe: describe, Conform: syntax.Conform, Check: syntax.Check,
		Internal: &codec.Traits{Cover: cover, RTP: syntax.RTP(&transport), Walkers: syntax.Walkers, IsFramed: syntax.IsFramed, Level: levelOf,
			Slices: syntax.Slices},
		ClosedGOP: func(t *es.Track, sample es.Sample) (bool, error) {
			slice, err := syntax.FirstSlice(t, sample)
			return slice != nil && unitType(slice) != typeCRA && unitType(slice) != typeBLA, err
		},
	}
}

func unitType(unit []byte) byte { return unit[0] >> 1 & 63 }

func layerID(unit []byte) byte { return unit[0]&1<<5 | unit[1]>>3 }

func temporalID(unit []byte) int { return int(unit[1]&7) - 1 }

func isAccessPoint(kind byte) bool { return kind >= typeBLA && kind <= typeCRA }

// role follows 7.4.2.4.4. Further layers and reserved picture types stay with the base picture.
func role(unit []byte) nal.Role {
	if len(unit) < headerSize || unit[0]&0x80 != 0 {
		return nal.Invalid
	}
	switch kind := unitType(unit); {
	case kind == typeFiller:
		return nal.Filler
	case layerID(unit) > 0 && kind < typeVideoSet:
		return nal.Dependent
	case layerID(unit) > 0:
		return nal.Suffix
	case kind <= typeRASLR || isAccessPoint(kind):
		return nal.Slice
	case kind >= typeVideoSet && kind <= typePictureSet:
		return nal.ParameterSet
	case kind == typeDelimiter:
		return nal.Delimiter
	case kind == typeEndOfSequence || kind == typeEndOfBitstream:
		return nal.End
	case kind == typePrefixSEI || kind >= 41 && kind <= 44 || kind >= 48 && kind <= 55:
		return nal.Prefix
	}
	return nal.Suffix
}

func key(set []byte) (nal.Key, bool) {
	r := bitio.NewEscapedReader(set[headerSize:])
	var s sequence
	switch unitType(set) {
	case typeVideoSet:
		s.id = r.Int(4)
	case typeSequence:
		s.parseIdentity(&r)
	default:
		s.id = r.UpTo(lastPictureID)
	}
	return nal.Key{Type: unitType(set), ID: uint8(s.id)}, !r.Failed()
}

func recognise(unit []byte) es.Match {
	switch {
	case unit[0]&0x81 != 0 || temporalID(unit) < 0: // an odd first byte would mean 32 layers or more
		return es.NoMatch
	case unitType(unit) == typeSequence && layerID(unit) == 0:
		if _, ok := parseSequence(unit); ok {
			return es.Likely
		}
		return es.NoMatch
	}
	return es.Possible
}

// isUsual knows the types of the base layer that are not reserved, and those of Dolby Vision, which iPhones write.
func isUsual(head []byte) bool {
	const typeSuffixSEI, typeVision = 40, 62
	kind := unitType(head)
	hasPictures := kind <= typeRASLR || isAccessPoint(kind) && temporalID(head) == 0
	return head[0]&0x80 == 0 && layerID(head) == 0 && temporalID(head) >= 0 && temporalID(head) < 4 &&
		(hasPictures && len(head) > headerSize || kind >= typeVideoSet && kind <= typeSuffixSEI || kind == typeVision)
}

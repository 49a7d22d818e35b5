// Package avc reads and writes H.264 (AVC) video as Annex B streams, with the 'avc1' sample entry
// of ISO/IEC 14496-15 clause 5.
package avc

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	mp4avc "github.com/Eyevinn/mp4ff/avc"
	"github.com/Eyevinn/mp4ff/mp4"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	"github.com/threegp/threegp/internal/codec"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/iso/stereo"
)

// The NAL unit header (H.264 7.3.1) and the types of Table 7-1.
const (
	forbiddenBit  = 0x80
	referenceMask = 0x60
	typeMask      = 0x1F

	typeSlice             = 1
	typePartitionA        = 2
	typePartitionB        = 3
	typePartitionC        = 4
	typeIDR               = 5
	typeSEI               = 6
	typeSequence          = 7
	typePictureSet        = 8
	typeDelimiter         = 9
	typeEndOfSequence     = 10
	typeEndOfStream       = 11
	typeFiller            = 12
	typeSequenceExtension = 13
	typePrefix            = 14
	typeSubsetSequence    = 15
	typeDepthSet          = 16
	typeAuxiliary         = 19
	typeExtensionSlice    = 20
	typeDepthSlice        = 21
)

const baseline = 66

// Format returns the format of AVC.
func Format() es.Format {
	syntax := newSyntax()
	return es.Format{
		Name: es.AVC, Title: syntax.Title, Extension: "264", Kind: es.Video,
		Detect: syntax.Detect, Write: syntax.Write, Describe: describe,
		Read: func(ctx context.Context, in es.Input, opts es.Options) (*es.Track, error) {
			t, err := syntax.Read(ctx, in, opts)
			if err != nil {
				return nil, err
			}
			return t, sortPictureSets(ctx, syntax, t)
		},
		Conform: func(ctx context.Context, t *es.Track, warn es.Warn) error {
			if err := syntax.Conform(ctx, t, warn); err != nil {
				return err
			}
			return sortPictureSets(ctx, syntax, t)
		},
		Check: func(ctx context.Context, t *es.Track) ([]es.Finding, error) {
			findings, err := syntax.Check(ctx, t)
			return append(findings, checkStereo(ctx, syntax, t)...), err
		},
		Internal: &codec.Traits{
			Cover: cover, RTP: syntax.RTP(&transport), Walkers: syntax.Walkers, IsFramed: syntax.IsFramed, Slices: syntax.Slices,
			LayerCodec: viewCodec, Level: levelOf,
			Arrangements: func(ctx context.Context, t *es.Track, keysOnly bool) ([]stereo.Run, error) {
				return arrangements(ctx, syntax, t, keysOnly)
			},
		},
		ClosedGOP: func(t *es.Track, sample es.Sample) (bool, error) {
			slice, err := syntax.FirstSlice(t, sample)
			return slice != nil && slice[0]&typeMask == typeIDR, err
		},
	}
}

// role follows 7.4.1.2.3. The units of MVC and SVC stay with their base picture.
func role(unit []byte) nal.Role {
	if unit[0]&forbiddenBit != 0 {
		return nal.Invalid
	}
	if isViewSet(unit) {
		return nal.ParameterSet
	}
	switch unit[0] & typeMask {
	case typeSlice, typePartitionA, typeIDR:
		return nal.Slice
	case typePartitionB, typePartitionC, typeAuxiliary, typeExtensionSlice, typeDepthSlice:
		return nal.Dependent
	case typeSequence, typePictureSet:
		return nal.ParameterSet
	case typeFiller:
		return nal.Filler
	case typeDelimiter:
		return nal.Delimiter
	case typeSEI, typeSequenceExtension, typePrefix, typeSubsetSequence, typeDepthSet, typeDepthSet + 1, typeDepthSet + 2: // two reserved
		return nal.Prefix
	case typeEndOfSequence, typeEndOfStream:
		return nal.End
	}
	return nal.Suffix
}

func key(set []byte) (nal.Key, bool) {
	r, last := bitio.NewEscapedReader(set[1:]), lastPictureID
	if isViewSet(set) { // it has IDs of its own, and comes before the picture sets too
		r.Skip(24)
		return nal.Key{Type: typeSequence, ID: uint8(lastSequenceID + 1 + r.UpTo(lastSequenceID))}, !r.Failed()
	}
	if set[0]&typeMask == typeSequence {
		r.Skip(24)
		last = lastSequenceID
	}
	return nal.Key{Type: set[0] & typeMask, ID: uint8(r.UpTo(last))}, !r.Failed()
}

func recognise(unit []byte) es.Match {
	switch unitType := unit[0] & typeMask; {
	case unit[0]&forbiddenBit != 0, unitType == 0 && unit[0] != 0, unitType == typeSEI && unit[0]&referenceMask != 0:
		return es.NoMatch
	case unitType == typeSequence:
		if s, ok := parseSequence(unit); ok && (hasChromaFields(s.profile) || profileName(s.profile, 0) != "") {
			return es.Likely
		}
		return es.NoMatch
	}
	return es.Possible
}

func newConfig(sets [][]byte) (mp4.Box, nal.Frame, error) {
	record := mp4avc.DecConfRec{ProfileCompatibility: 0xFF}
	var frame nal.Frame
	for _, set := range sets {
		if set[0]&typeMask == typePictureSet {
			record.PPSnalus = append(record.PPSnalus, set)
			continue
		}
		if set[0]&typeMask != typeSequence {
			continue
		}
		s, ok := parseSequence(set)
		if !ok {
			return nil, frame, nal.ErrNoSequence
		}
		record.SPSnalus = append(record.SPSnalus, set)
		frame.Cover(s.Frame)
		if s.profile > record.AVCProfileIndication {
			record.AVCProfileIndication, record.ChromaFormat = s.profile, byte(s.chromaFormat)
			record.BitDepthLumaMinus1 = byte(s.lumaDepth)
			record.BitDepthChromaMinus1 = byte(s.chromaDepth) // really minus 8
		}
		record.ProfileCompatibility &= s.constraints
		record.AVCLevelIndication = max(record.AVCLevelIndication, s.level)
	}
	if len(record.SPSnalus) == 0 {
		return nil, frame, nal.ErrNoSequence
	}
	if len(record.SPSnalus) > lastSequenceID || len(record.PPSnalus) > lastPictureID {
		return nil, frame,
			errors.New("the stream uses every parameter set ID, which is one more than 'avcC' can hold; encode it with fewer")
	}
	var payload bytes.Buffer
	err := record.Encode(&payload)
	return box.Raw("avcC", payload.Bytes()), frame, err
}

func parseConfig(children box.List) (nal.Config, bool) {
	f := box.NewFields(children.Find("avcC").Payload)
	f.U32()
	config := nal.Config{LengthSize: 1 + int(f.U8()&3)}
	config.Sets = nal.ReadSets(nil, f, int(f.U8()&31))
	config.Sets = nal.ReadSets(config.Sets, f, int(f.U8()))
	config.Layers = parseViewSets(children)
	return config, !f.Short()
}

func profileName(profile, constraints byte) string {
	if profile == baseline && constraints&0x40 != 0 {
		return "Constrained Baseline"
	}
	return profileNames[profile]
}

var profileNames = [256]string{
	baseline: "Baseline", 77: "Main", 88: "Extended", 100: "High", 110: "High 10", 122: "High 4:2:2", 244: "High 4:4:4",
}

func describe(e es.Entry) (es.Description, bool) {
	original := e
	e.Type = sampleentry.TypeOf(e)
	if e.Type != "avc1" && e.Type != "avc3" {
		return es.Description{}, false
	}
	visual := sampleentry.ParseVisual(e)
	d := es.Description{Title: "AVC", Codec: string(e.Type), Width: visual.Width, Height: visual.Height, Release: 9}
	config := visual.Children.Find("avcC").Payload
	if len(config) < 4 {
		return d, true
	}
	profile := config[1]
	constraints := config[2]
	level := config[3]
	name := profileName(profile, constraints)
	if name == "" {
		name = fmt.Sprint("profile ", profile)
	}
	d.Codec += fmt.Sprintf(".%02X%02X%02X", profile, constraints, level)
	d.Detail = fmt.Sprintf("%s, level %d.%d", name, level/10, level%10)
	if level == 9 || level == 11 && constraints&0x10 != 0 && !hasChromaFields(profile) {
		d.Detail = name + ", level 1b"
	}
	switch arrangement := stereo.Of(original); {
	case arrangement != stereo.Flat:
		d.Detail += ", stereo: " + arrangement.String()
	case visual.Children.Find("mvcC").Found():
		d.Detail += ", MVC"
	case profile == baseline:
		d.Release = 6
	}
	return d, true
}

// The places of the profile, its constraint flags and the level in 'avcC'.
const profileAt, constraintsAt, levelAt = 1, 2, 3

func understates(stated, built []byte) bool {
	return stated[profileAt] != built[profileAt] || stated[levelAt] < built[levelAt]
}

func cover(entries []es.Entry) string {
	profile, constraints, level := byte(0), byte(0xFF), byte(0)
	for _, e := range entries {
		if config := sampleentry.ParseVisual(e).Children.Find("avcC").Payload; len(config) > levelAt {
			profile = max(profile, config[profileAt])
			constraints &= config[constraintsAt]
			level = max(level, config[levelAt])
		}
	}
	return fmt.Sprintf("%s.%02X%02X%02X", sampleentry.TypeOf(entries[0]), profile, constraints, level)
}

func newSyntax() *nal.Syntax {
	return &nal.Syntax{
		Title: "AVC", EntryType: "avc1", InBandType: "avc3", ConfigType: "avcC", InBandClause: "5.2.3",
		Role: role, Key: key, Recognise: recognise, NewParser: func() nal.Parser { return new(parser) },
		NewConfig: newConfig, ParseConfig: parseConfig, Understates: understates, HeaderSize: 1, LengthSizeAt: 4,
		NewMeasurer: newMeasurer, IsUsual: isUsual, NewStrictParser: func() nal.Parser { return new(strictParser) },
		NewLayers: func(sets [][]byte) []mp4.Box { return viewBoxes(sets, nil) }, LayerTypes: viewTypes, IsLayerSet: isViewSet,
	}
}

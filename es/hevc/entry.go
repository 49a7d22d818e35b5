package hevc

import (
	"bytes"
	"fmt"
	"math/bits"

	mp4hevc "github.com/Eyevinn/mp4ff/hevc"
	"github.com/Eyevinn/mp4ff/mp4"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/iso/sampleentry"
)

// newConfig builds 'hvcC', whose profile and level cover all the sets (ISO/IEC 14496-15 8.3.3.1).
func newConfig(sets [][]byte) (mp4.Box, nal.Frame, error) {
	record := mp4hevc.DecConfRec{
		ConfigurationVersion: 1, LengthSizeMinusOne: 3, TemporalIDNested: 1,
		GeneralProfileCompatibilityFlags: 1<<32 - 1, GeneralConstraintIndicatorFlags: 1<<48 - 1,
	}
	var frame nal.Frame
	var byType [3][][]byte
	for _, set := range sets {
		kind := unitType(set) - typeVideoSet
		byType[kind] = append(byType[kind], set)
	}
	for _, set := range byType[typeSequence-typeVideoSet] {
		s, ok := parseSequence(set)
		if !ok {
			return nil, frame, nal.ErrNoSequence
		}
		frame.Cover(s.Frame)
		s.cover(&record)
	}
	if frame.Width == 0 {
		return nil, frame, nal.ErrNoSequence
	}
	for kind, group := range byType {
		if len(group) > 0 {
			record.NaluArrays = append(record.NaluArrays, mp4hevc.NewNaluArray(true, mp4hevc.NaluType(typeVideoSet+kind), group))
		}
	}
	var payload bytes.Buffer
	err := record.Encode(&payload)
	return box.Raw("hvcC", payload.Bytes()), frame, err
}

func (s *sequence) cover(record *mp4hevc.DecConfRec) {
	record.GeneralProfileSpace = s.space
	record.GeneralTierFlag = record.GeneralTierFlag || s.highTier
	record.GeneralProfileIDC = max(record.GeneralProfileIDC, s.idc)
	record.GeneralLevelIDC = max(record.GeneralLevelIDC, s.level)
	record.GeneralProfileCompatibilityFlags &= s.compatibility
	record.GeneralConstraintIndicatorFlags &= s.constraints
	record.ChromaFormatIDC = max(record.ChromaFormatIDC, byte(s.chromaFormat))
	record.BitDepthLumaMinus8 = max(record.BitDepthLumaMinus8, byte(min(s.lumaDepth, 7)))
	record.BitDepthChromaMinus8 = max(record.BitDepthChromaMinus8, byte(min(s.chromaDepth, 7)))
	record.NumTemporalLayers = max(record.NumTemporalLayers, byte(min(s.subLayers, 7)))
	if !s.nested {
		record.TemporalIDNested = 0
	}
}

func parseConfig(payload []byte) (nal.Config, bool) {
	f := box.NewFields(payload)
	f.Bytes(21)
	config := nal.Config{LengthSize: 1 + int(f.U8()&3)}
	for range f.U8() {
		f.U8()
		config.Sets = nal.ReadSets(config.Sets, f, int(f.U16()))
	}
	return config, !f.Short()
}

func describe(e es.Entry) (es.Description, bool) {
	if e.Type != "hvc1" && e.Type != "hev1" {
		return es.Description{}, false
	}
	visual := sampleentry.ParseVisual(e)
	d := es.Description{Title: "HEVC", Codec: string(e.Type), Width: visual.Width, Height: visual.Height, Release: 9}
	r := bitio.NewReader(visual.Children.Find("hvcC").Payload)
	r.Skip(8)
	if p := parseGeneralProfile(&r); !r.Failed() {
		d.Codec += p.codecSuffix()
		name, named := map[byte]string{1: "Main", 2: "Main 10", 3: "Main Still Picture", 4: "Range Extensions"}[p.idc]
		if !named {
			name = fmt.Sprint("profile ", p.idc)
		}
		d.Detail = fmt.Sprintf("%s, level %d.%d", name, p.level/30, p.level%30/3)
	}
	return d, true
}

// codecSuffix follows TS 26.244 A.2.2.
func (p profile) codecSuffix() string {
	tier := "L"
	if p.highTier {
		tier = "H"
	}
	suffix := fmt.Sprintf(".%s%d.%X.%s%d", [4]string{"", "A", "B", "C"}[p.space], p.idc, bits.Reverse32(p.compatibility), tier, p.level)
	for rest := p.constraints << 16; rest != 0; rest <<= 8 {
		suffix += fmt.Sprintf(".%02X", rest>>56)
	}
	return suffix
}

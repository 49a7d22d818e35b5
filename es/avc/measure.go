package avc

import (
	mp4avc "github.com/Eyevinn/mp4ff/avc"

	"github.com/threegp/threegp/es/internal/nal"
)

// measurer uses mp4ff, whose decrypter then agrees on every byte.
type measurer struct {
	sequences map[uint32]*mp4avc.SPS
	pictures  map[uint32]*mp4avc.PPS
}

func newMeasurer() nal.Measurer {
	return measurer{sequences: map[uint32]*mp4avc.SPS{}, pictures: map[uint32]*mp4avc.PPS{}}
}

func (m measurer) Set(unit []byte) {
	if s, err := mp4avc.ParseSPSNALUnit(unit, false); err == nil {
		m.sequences[s.ParameterID] = s
	} else if p, err := mp4avc.ParsePPSNALUnit(unit, m.sequences); err == nil {
		m.pictures[p.PicParameterSetID] = p
	}
}

func (m measurer) HeaderSize(slice []byte) (int, error) {
	header, err := mp4avc.ParseSliceHeader(slice, m.sequences, m.pictures)
	if err != nil {
		return 0, err
	}
	return int(header.Size), nil
}

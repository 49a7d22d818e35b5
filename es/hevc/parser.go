package hevc

import (
	"cmp"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	"github.com/threegp/threegp/internal/timing"
)

// parser finds the pictures of a stream, and their order (H.265 8.3.1).
type parser struct {
	videoRates  [lastVideoID + 1]es.Rate
	sequences   [lastSequenceID + 1]*sequence
	pictureSets [lastPictureID + 1]*pictureSet

	hasVideoSet bool
	// structure is the pic_struct that the next picture has, if its sequence has any.
	structure    uint32
	accessPoints int
	skipped      int
	ended        bool // whether an end of sequence came since the last picture
	// lostLeaders tells that the RASL pictures of the latest access point cannot be decoded.
	lostLeaders bool

	period, previous, highest int64
}

func (p *parser) Set(unit []byte) error {
	switch unitType(unit) {
	case typeVideoSet:
		p.videoRates[unit[headerSize]>>4] = videoRate(unit)
		p.hasVideoSet = true
	case typeSequence:
		s, ok := parseSequence(unit)
		if !ok {
			return nal.ErrMalformed
		}
		p.sequences[s.id] = s
	default:
		set, ok := parsePictureSet(unit)
		if !ok {
			return nal.ErrMalformed
		}
		p.pictureSets[set.id] = set
	}
	return nil
}

func (p *parser) Other(unit []byte) {
	p.ended = p.ended || role(unit) == nal.End
	if unitType(unit) != typePrefixSEI || layerID(unit) > 0 {
		return
	}
	nal.EachMessage(unit[headerSize:], func(messageType, _ int, payload bitio.Reader) {
		if messageType == nal.PictureTiming {
			p.structure = payload.Bits(4)
		}
	})
}

func (p *parser) Report(warn es.Warn) {
	if !p.hasVideoSet {
		warn.Printf("the stream has no video parameter set (VPS), without which many players refuse it; take a piece that starts with one")
	}
}

func (p *parser) SkippedFields() int { return 2 * p.skipped }

func (p *parser) Slice(unit []byte, picture *timing.Picture) (nal.Boundary, error) {
	kind := unitType(unit)
	r := bitio.NewEscapedReader(unit[headerSize:])
	first := r.Flag()
	if !first && p.accessPoints+p.skipped > 0 {
		return nal.Same, nil
	}
	s, low, err := p.parseSlice(kind, &r)
	switch canStart := err == nil && first && isAccessPoint(kind); {
	case p.accessPoints == 0 && !canStart:
		p.skipped++
		return nal.Skipped, nil
	case err != nil:
		return nal.Same, err
	}
	count := p.count(unit, low, s.orderBits)
	lost := (kind == typeRASLN || kind == typeRASLR) && p.lostLeaders
	if lost && p.accessPoints > 1 {
		return nal.Dropped, nil
	}
	*picture = timing.Picture{
		Order: nal.Order(p.period, count), Rate: cmp.Or(s.rate, p.videoRates[s.videoID]), Sync: isAccessPoint(kind), Hidden: lost,
	}
	if s.hasStructure {
		picture.Shown = nal.ShownFields(p.structure)
	}
	p.structure = 0
	return nal.New, nil
}

// parseSlice reads the first slice segment header of a picture (7.3.6.1) up to its order count.
func (p *parser) parseSlice(kind byte, r *bitio.Reader) (s *sequence, low int64, err error) {
	if isAccessPoint(kind) {
		r.Skip(1)
	}
	set := p.pictureSets[r.UpTo(lastPictureID)]
	if !r.Failed() && (set == nil || p.sequences[set.sequenceID] == nil) {
		return nil, 0, nal.ErrNoSet
	}
	if !r.Failed() {
		s = p.sequences[set.sequenceID]
		r.Skip(set.extraBits)
		r.UpTo(2)
		if set.hasOutputFlag {
			r.Skip(1)
		}
		if s.separatePlanes {
			r.Skip(2)
		}
		if kind != typeIDRLeading && kind != typeIDR {
			low = int64(r.Bits(s.orderBits))
		}
	}
	if r.Failed() {
		return nil, 0, nal.ErrMalformed
	}
	return s, low, nil
}

func (p *parser) count(unit []byte, low int64, bits int) int64 {
	kind := unitType(unit)
	count := nal.Unwrap(p.previous, low, bits)
	if isAccessPoint(kind) {
		p.accessPoints++
		// A CRA picture follows all earlier ones in output order, unless streams were joined here.
		p.lostLeaders = kind != typeCRA || p.accessPoints == 1 || p.ended
		if p.lostLeaders || count <= p.highest {
			p.period, count, p.highest = p.period+1, low, low
		}
	}
	p.ended, p.highest = false, max(p.highest, count)
	leadingOrUnreferenced := kind < typeBLA && (kind >= typeRADLN || kind%2 == 0)
	if temporalID(unit) == 0 && !leadingOrUnreferenced {
		p.previous = count
	}
	return count
}

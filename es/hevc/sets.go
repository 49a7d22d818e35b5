package hevc

import (
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	"github.com/threegp/threegp/internal/timing"
)

const (
	lastVideoID    = 15
	lastSequenceID = 15
	lastPictureID  = 63
	mostDeltas     = 16
)

// profile is the general part of profile_tier_level (H.265 7.3.3).
type profile struct {
	space, idc, level byte
	highTier          bool
	compatibility     uint32
	constraints       uint64
}

func parseGeneralProfile(r *bitio.Reader) profile {
	p := profile{space: byte(r.Bits(2)), highTier: r.Flag(), idc: byte(r.Bits(5)), compatibility: r.Bits(32)}
	p.constraints = uint64(r.Bits(16))<<32 | uint64(r.Bits(32))
	p.level = byte(r.Bits(8))
	return p
}

func parseProfile(r *bitio.Reader, subLayers int) profile {
	p, rest := parseGeneralProfile(r), 0
	for range subLayers - 1 {
		rest += 88*r.Int(1) + 8*r.Int(1)
	}
	if subLayers > 1 {
		rest += 2 * (9 - subLayers)
	}
	r.Skip(rest)
	return p
}

func parseTiming(r *bitio.Reader) es.Rate {
	if !r.Flag() {
		return es.Rate{}
	}
	tick, scale := r.Bits(32), r.Bits(32)
	return timing.Lowest(uint64(scale), uint64(tick))
}

// videoRate returns the frame rate of a video parameter set (7.3.2.1), if it has one.
func videoRate(unit []byte) es.Rate {
	r := bitio.NewEscapedReader(unit[headerSize:])
	r.Skip(12)
	subLayers := 1 + r.Int(3)
	r.Skip(17)
	parseProfile(&r, subLayers)
	readOrdering(&r, subLayers)
	layers := 1 + r.Int(6)
	r.Skip(layers * r.UpTo(1023))
	return parseTiming(&r)
}

// sequence is a sequence parameter set (7.3.2.2), as far as muxing needs it.
type sequence struct {
	nal.Frame
	profile
	id, videoID, subLayers               int
	nested, separatePlanes               bool
	chromaFormat, lumaDepth, chromaDepth int
	orderBits                            int
	rate                                 es.Rate
	// samples counts the luma samples before cropping, and keptPictures is the size of the decoder's store.
	samples, keptPictures int
	// hasStructure tells that picture timing messages start with pic_struct.
	hasStructure bool
}

func (s *sequence) parseIdentity(r *bitio.Reader) {
	s.videoID = r.Int(4)
	s.subLayers = 1 + r.Int(3)
	s.nested = r.Flag()
	s.profile = parseProfile(r, s.subLayers)
	s.id = r.UpTo(lastSequenceID)
}

func parseSequence(unit []byte) (*sequence, bool) {
	r := bitio.NewEscapedReader(unit[headerSize:])
	s := new(sequence)
	s.parseIdentity(&r)
	s.chromaFormat = r.UpTo(3)
	s.separatePlanes = s.chromaFormat == 3 && r.Flag()
	s.Width, s.Height = r.UpTo(1<<16), r.UpTo(1<<16)
	s.samples = s.Width * s.Height
	across, down := nal.ChromaUnits(s.chromaFormat)
	s.Crop(&r, across, down)
	s.lumaDepth = r.UpTo(8)
	s.chromaDepth = r.UpTo(8)
	s.orderBits = 4 + r.UpTo(12)
	if r.Failed() {
		return nil, false
	}
	// The rest leads to the frame rate alone, so what fails there is merely left out.
	s.skipTools(&r)
	if r.Flag() {
		s.ReadDisplay(&r)
		r.Skip(2)
		s.hasStructure = r.Flag()
		if r.Flag() { // default display window
			r.SkipCodes(4)
		}
		s.rate = parseTiming(&r)
	}
	return s, true
}

func (s *sequence) skipTools(r *bitio.Reader) {
	s.keptPictures = readOrdering(r, s.subLayers)
	r.SkipCodes(6)
	if enabled := r.Flag(); enabled && r.Flag() {
		skipScalingLists(r)
	}
	r.Skip(2)
	if r.Flag() { // PCM
		r.Skip(8)
		r.SkipCodes(2)
		r.Skip(1)
	}
	var deltas []int
	for index := range r.UpTo(64) {
		deltas = parseReferenceSet(r, index, deltas)
	}
	if r.Flag() { // long-term references
		r.Skip(r.UpTo(32) * (s.orderBits + 1))
	}
	r.Skip(2)
}

// skipScalingLists passes over scaling_list_data (7.3.4).
func skipScalingLists(r *bitio.Reader) {
	for size, matrices := range []int{6, 6, 6, 2} {
		for range matrices {
			if r.Flag() {
				r.SkipCodes([]int{16, 64, 65, 65}[size])
			} else {
				r.SkipCodes(1)
			}
		}
	}
}

// parseReferenceSet reads st_ref_pic_set (7.3.7). It returns the order count differences as the
// syntax of the next set lists them: the negative ones, then the positive, each nearest first.
func parseReferenceSet(r *bitio.Reader, index int, previous []int) (deltas []int) {
	if index == 0 || !r.Flag() {
		for side, count := range []int{r.UpTo(mostDeltas), r.UpTo(mostDeltas)} {
			for delta := 0; count > 0; count-- {
				delta += (2*side - 1) * (1 + r.UpTo(1<<15))
				deltas = append(deltas, delta)
				r.Skip(1)
			}
		}
		return deltas
	}
	shift := (1 - 2*r.Int(1)) * (1 + r.UpTo(1<<15))
	for _, delta := range append(previous, 0) {
		if used := r.Flag(); (used || r.Flag()) && delta+shift != 0 {
			deltas = append(deltas, delta+shift)
		}
	}
	slices.SortFunc(deltas, func(a, b int) int {
		if a < 0 && b < 0 {
			return b - a
		}
		return a - b
	})
	return deltas
}

// pictureSet is the start of a picture parameter set (7.3.2.3).
type pictureSet struct {
	id, sequenceID int
	hasOutputFlag  bool
	extraBits      int
}

func parsePictureSet(unit []byte) (*pictureSet, bool) {
	r := bitio.NewEscapedReader(unit[headerSize:])
	p := &pictureSet{id: r.UpTo(lastPictureID), sequenceID: r.UpTo(lastSequenceID)}
	r.Skip(1)
	p.hasOutputFlag, p.extraBits = r.Flag(), r.Int(3)
	return p, !r.Failed()
}

// readOrdering returns how many pictures the highest sub-layer needs stored.
func readOrdering(r *bitio.Reader, subLayers int) (pictures int) {
	if !r.Flag() {
		subLayers = 1
	}
	for range subLayers {
		pictures = 1 + int(min(r.Unsigned(), mostDeltas))
		r.SkipCodes(2)
	}
	return pictures
}

package avc

import (
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
)

// The slice types, modulo 5 (Table 7-6).
const (
	sliceP = iota
	sliceB
	sliceI
	sliceSP
	sliceSI
)

// identity is what all slices of a picture share, and two pictures in a row do not (7.4.1.2.4).
// The picture parameter set is left out: real streams switch it within a picture, and a picture
// that differs in nothing else shows itself by repeating a macroblock address.
type identity struct {
	frameNum           int64
	field, bottom      bool
	reference, instant bool
	idrID              uint32
	orderLow           int64
	orderDelta         [2]int64
}

// slice is a slice header (7.3.3).
type slice struct {
	identity
	address   int // the first macroblock, and the colour plane
	sliceType int
	redundant bool
	sequence  *sequence
	set       *pictureSet
}

// parseSlice reads a slice header up to redundant_pic_cnt, and leaves r behind it.
func (p *parser) parseSlice(unit []byte, r *bitio.Reader) (s slice, err error) {
	s.reference, s.instant = unit[0]&referenceMask != 0, unit[0]&typeMask == typeIDR
	s.address = 4 * r.UpTo(mostMacroblocks)
	s.sliceType = r.UpTo(9) % 5
	s.set = p.pictureSets[r.UpTo(lastPictureID)]
	if r.Failed() {
		return s, nal.ErrMalformed
	}
	if s.set == nil || p.sequences[s.set.sequenceID] == nil {
		return s, nal.ErrNoSet
	}
	sequence := p.sequences[s.set.sequenceID]
	s.sequence = sequence
	if sequence.separatePlanes {
		s.address += r.Int(2)
	}
	s.frameNum = int64(r.Bits(sequence.frameNumBits))
	s.field = !sequence.framesOnly && r.Flag()
	s.bottom = s.field && r.Flag()
	if s.instant {
		s.idrID = r.Unsigned()
	}
	hasDeltas := sequence.orderType == 1 && !sequence.alwaysZeroDelta
	if sequence.orderType == 0 {
		s.orderLow = int64(r.Bits(sequence.orderBits))
	} else if hasDeltas {
		s.orderDelta[0] = int64(r.Signed())
	}
	if (sequence.orderType == 0 || hasDeltas) && s.set.hasBottomOrder && !s.field {
		s.orderDelta[1] = int64(r.Signed())
	}
	s.redundant = s.set.redundant && r.Unsigned() > 0
	if r.Failed() {
		return s, nal.ErrMalformed
	}
	return s, nil
}

// resetsOrder reads on to the reference marking, and looks for memory management operation 5.
func (s *slice) resetsOrder(r *bitio.Reader) bool {
	return s.reference && !s.instant && s.readReferences(r)
}

// readReferences reads to the end of the reference marking, and reports whether it has that operation.
func (s *slice) readReferences(r *bitio.Reader) (resets bool) {
	lists := [...]int{sliceP: 1, sliceB: 2, sliceSP: 1, sliceSI: 0}[s.sliceType]
	if s.sliceType == sliceB {
		r.Skip(1)
	}
	references := s.set.references
	if lists > 0 && r.Flag() {
		for list := range lists {
			references[list] = 1 + r.UpTo(mostReferences-1)
		}
	}
	for range lists { // 7.3.3.1
		const endOfList = 3
		for modified := r.Flag(); modified && !r.Failed() && r.UpTo(endOfList) != endOfList; {
			r.SkipCodes(1)
		}
	}
	if lists == 1 && s.set.weighted || lists == 2 && s.set.weightedBi == 1 {
		s.skipWeights(r, references[0]+(lists-1)*references[1])
	}
	if s.instant {
		r.Skip(2)
	}
	for marked := s.reference && !s.instant && r.Flag(); marked; { // 7.3.3.3
		operation := r.UpTo(6)
		marked, resets = operation != 0, resets || operation == 5
		r.SkipCodes([...]int{1: 1, 2: 1, 3: 2, 4: 1, 6: 1}[operation])
	}
	return resets
}

func (s *slice) skipWeights(r *bitio.Reader, references int) {
	hasChroma := s.sequence.chromaFormat != 0 && !s.sequence.separatePlanes
	r.SkipCodes(1)
	if hasChroma {
		r.SkipCodes(1)
	}
	for range references {
		if r.Flag() {
			r.SkipCodes(2)
		}
		if hasChroma && r.Flag() {
			r.SkipCodes(4)
		}
	}
}

package mpeg4

import (
	"math/bits"
	"sync"

	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/macroblock"
)

// The coding types of a plane.
const (
	typeI = iota
	typeP
	typeB
	typeSprite
)

// dcSizes has Tables B-13 and B-14, for luminance and chrominance.
var dcSizes = sync.OnceValue(func() [2]*bitio.Code {
	luma, chroma := []uint32{0b1_011, 0b1_11, 0b1_10, 0b1_010}, []uint32{0b1_11, 0b1_10}
	for length := 2; length <= 12; length++ {
		chroma = append(chroma, 1<<length|1)
		if length >= 3 && length <= 11 {
			luma = append(luma, 1<<length|1)
		}
	}
	return [2]*bitio.Code{bitio.NewCode(luma...), bitio.NewCode(chroma...)}
})

// planeReader steps over one plane (6.2.5 to 6.2.8).
type planeReader struct {
	bitio.Reader
	layer
	codes *macroblock.Codes
	kind  int
	// From the quantiser dcLimit on, the first coefficient of an intra block is coded like the others.
	quantiser, dcLimit int
	forward, backward  int
	// skipped tells the macroblocks that the latest I- or P-plane did not code. B-planes leave those out.
	skipped []bool
}

func (p *planeReader) skipTime() {
	for p.Flag() {
		continue
	}
	p.Skip(2 + p.incrementBits())
}

func (p *planeReader) readRanges() {
	if p.kind != typeI {
		p.forward = p.Int(3) - 1
	}
	if p.kind == typeB {
		p.backward = p.Int(3) - 1
	}
	if p.forward < 0 || p.backward < 0 {
		p.Fail()
	}
}

// skipPlane reads from behind the start code up to the next one.
func (p *planeReader) skipPlane() {
	p.kind = p.Int(2)
	p.skipTime()
	if p.kind == typeSprite {
		p.Fail()
	}
	if p.Flag() {
		if p.kind == typeP {
			p.Skip(1)
		}
		p.dcLimit = [...]int{99, 13, 15, 17, 19, 21, 23, 0}[p.Bits(3)]
		p.quantiser = p.Int(5)
		p.readRanges()
		p.skipMacroblocks()
	}
	if stuffing := 8 - p.Position()%8; p.Bits(stuffing) != 1<<(stuffing-1)-1 {
		p.Fail()
	}
}

func (p *planeReader) skipMacroblocks() {
	for i := 0; i < len(p.skipped) && !p.Failed(); i++ {
		isLeftOut := p.kind == typeB && p.skipped[i]
		if stuffing := 8 - p.Position()%8; p.hasPackets && i > 0 && p.Peek(stuffing+16) == (1<<(stuffing-1)-1)<<16 {
			ahead := *p
			ahead.Skip(stuffing)
			if ahead.readPacketHeader() == i && !ahead.Failed() {
				*p = ahead
			} else if !isLeftOut { // else the marker is for a later macroblock, or is the next start code
				p.Fail()
			}
		}
		if p.kind == typeB {
			if !isLeftOut {
				p.skipBidirectional()
			}
			continue
		}
		t, isCoded := p.codes.ReadType(&p.Reader, p.kind == typeP)
		p.skipped[i] = !isCoded
		if isCoded {
			p.skipMacroblock(t)
		}
	}
}

// readPacketHeader returns the number of the packet's first macroblock.
func (p *planeReader) readPacketHeader() int {
	const longestMarker = 22
	p.Skip(min(bits.LeadingZeros32(p.Peek(32)), longestMarker))
	marker(&p.Reader)
	number := p.Int(bits.Len(uint(len(p.skipped) - 1)))
	p.quantiser = p.Int(5)
	if p.Flag() {
		p.skipTime()
		p.Skip(5)
		p.readRanges()
	}
	return number
}

func (p *planeReader) skipMacroblock(t macroblock.Type) {
	enders := p.codes.Inter
	if t.Intra {
		p.Bits(1)
		enders = p.codes.Intra
	}
	pattern := p.codes.ReadPattern(&p.Reader, t)
	hasDC := t.Intra && p.quantiser < p.dcLimit
	if t.ChangesQuantiser {
		p.quantiser = min(max(p.quantiser+[...]int{-1, -2, 1, 2}[p.Bits(2)], 1), 31)
	}
	p.codes.SkipVectors(&p.Reader, t.Vectors, p.forward)
	p.skipBlocks(pattern, hasDC, enders)
}

func (p *planeReader) skipBidirectional() {
	const direct, backward, forward = 0, 2, 3
	if p.Flag() {
		return
	}
	hasPattern, mode, pattern := !p.Flag(), direct, 0
	for mode <= forward && !p.Flag() {
		mode++
	}
	if hasPattern {
		pattern = p.Int(6)
	}
	switch {
	case mode > forward:
		p.Fail()
	case mode == direct:
		p.codes.SkipVectors(&p.Reader, 1, 0)
	default:
		if pattern != 0 {
			p.SkipIf(1)
		}
		if mode != backward {
			p.codes.SkipVectors(&p.Reader, 1, p.forward)
		}
		if mode != forward {
			p.codes.SkipVectors(&p.Reader, 1, p.backward)
		}
	}
	p.skipBlocks(pattern, false, p.codes.Inter)
}

func (p *planeReader) skipBlocks(pattern int, hasDC bool, enders []bool) {
	const markedSize = 9
	for block := range 6 {
		if hasDC {
			size := p.Word(dcSizes()[block/4])
			p.Bits(size + size/markedSize)
		}
		if pattern>>(5-block)&1 == 1 {
			p.codes.SkipBlock(&p.Reader, enders, skipEscaped)
		}
	}
}

// skipEscaped reads one of the three escapes of 7.4.1.3, and reports whether it ends the block.
func skipEscaped(r *bitio.Reader, enders []bool) bool {
	if isLater := r.Flag(); isLater && r.Flag() {
		return r.Bits(21)>>20 == 1
	}
	isLast, isEscaped := macroblock.Tables().ReadCoefficient(r, enders)
	if isEscaped {
		r.Fail()
	}
	return isLast
}

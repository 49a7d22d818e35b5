package avc

import "github.com/threegp/threegp/es/internal/bitio"

// The SEI messages that bear on timing and access (H.264 D.1).
const (
	pictureTiming = 1
	recoveryPoint = 6
)

// messages is what came between the last picture and the next.
type messages struct {
	delimited, hasSequence bool
	// recovery marks a point of access, and gradual one that takes further frames to be whole.
	recovery, gradual bool
	timing            [9]byte // enough for both delays and pic_struct
	hasTiming         bool
}

func (m *messages) parse(unit []byte) {
	r := bitio.NewEscapedReader(unit[1:])
	extended := func() (value int) {
		for {
			part := r.Int(8)
			value += part
			if part < 255 {
				return value
			}
		}
	}
	for r.Left() > 16 {
		messageType, size := extended(), extended()
		payload := r
		r.Skip(8 * size)
		switch messageType {
		case recoveryPoint:
			m.recovery, m.gradual = true, payload.Unsigned() > 0
		case pictureTiming:
			m.hasTiming = true
			for i := range min(size, len(m.timing)) {
				m.timing[i] = byte(payload.Bits(8))
			}
		}
	}
}

// shownFields returns for how many field periods pic_struct shows a frame (Table E-6), or 0.
func (m *messages) shownFields(s *sequence) uint8 {
	if !m.hasTiming || !s.hasStructure {
		return 0
	}
	r := bitio.NewReader(m.timing[:])
	r.Skip(s.delayBits)
	return [16]uint8{5: 3, 6: 3, 7: 4, 8: 6}[r.Bits(4)]
}

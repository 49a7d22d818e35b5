package avc

import "github.com/threegp/threegp/es/internal/nal"

// counter works out picture order counts (H.264 8.2.1).
type counter struct {
	// period rises whenever the count starts anew: all earlier pictures are output first.
	period         int64
	previousOrder  int64 // of the last reference picture, for type 0
	previousFrame  int64
	frameNumOffset int64
}

// next returns the place in output order of the picture that a slice starts.
func (c *counter) next(s *slice, resets bool) int64 {
	if s.instant {
		*c = counter{period: c.period + 1}
	}
	if s.frameNum < c.previousFrame { // a gap in frame_num wraps around just the same
		c.frameNumOffset += 1 << s.sequence.frameNumBits
	}
	c.previousFrame = s.frameNum
	top, bottom := c.fieldCounts(s)
	count := min(top, bottom)
	if resets {
		*c = counter{period: c.period + 1, previousOrder: top - count}
		count = 0
	}
	return nal.Order(c.period, count)
}

// fieldCounts returns the counts of a frame's two fields, or a field's own count twice.
func (c *counter) fieldCounts(s *slice) (top, bottom int64) {
	sequence, frame := s.sequence, c.frameNumOffset+s.frameNum
	switch sequence.orderType {
	case 0:
		top = nal.Unwrap(c.previousOrder, s.orderLow, sequence.orderBits)
		if s.reference {
			c.previousOrder = top
		}
		return top, top + s.orderDelta[1]
	case 1:
		top = sequence.expectedCount(frame, s.reference) + s.orderDelta[0]
		bottom = top + sequence.fieldOffset + s.orderDelta[1]
		if s.bottom {
			return bottom, bottom
		} else if s.field {
			return top, top
		}
		return top, bottom
	}
	top = 2 * frame
	if !s.reference {
		top--
	}
	return top, top
}

// expectedCount is expectedPicOrderCnt of 8.2.1.2.
func (s *sequence) expectedCount(frame int64, reference bool) (count int64) {
	if !reference {
		frame, count = frame-1, s.nonReferenceOffset
	}
	if length := int64(len(s.cycle)); length > 0 && frame > 0 {
		count += (frame-1)/length*s.cycle[length-1] + s.cycle[(frame-1)%length]
	}
	return count
}

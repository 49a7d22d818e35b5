package avc

import (
	"bytes"
	"errors"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/nal"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/timing"
)

// parser finds the pictures of a stream, and their order.
type parser struct {
	sequences      [lastSequenceID + 1]*sequence
	pictureSets    [lastPictureID + 1]*pictureSet
	latestSequence []byte
	counter
	messages

	current identity
	// The addresses of the current picture's slices. Most pictures have one, which needs no map.
	hasPicture     bool
	firstAddress   int
	laterAddresses map[int]bool
	awaiting       bool // whether the current picture is a first field
	resets         bool

	started    bool
	firstOrder int64 // pictures before this cannot be decoded
	skipped    int
	highest    int64 // of all orders so far
	joints     int
	// unread holds the starts of pictures that came before their parameter sets.
	unread [][]byte
}

const (
	mostUnread   = 1 << 16
	unreadBytes  = 24
	fewAddresses = 64
)

func (p *parser) Set(unit []byte) error {
	if unit[0]&typeMask == typeSequence {
		p.hasSequence = true
		if bytes.Equal(unit, p.latestSequence) { // encoders repeat it at each key frame
			return nil
		}
		s, ok := parseSequence(unit)
		if !ok {
			return nal.ErrMalformed
		}
		p.sequences[s.id], p.latestSequence = s, unit
		return nil
	}
	if isViewSet(unit) { // only the base view is followed
		return nil
	}
	set, ok := parsePictureSet(unit)
	if !ok {
		return nal.ErrMalformed
	}
	p.pictureSets[set.id] = set
	return nil
}

func (p *parser) Other(unit []byte) {
	switch unit[0] & typeMask {
	case typeSEI:
		p.parse(unit)
	case typeDelimiter, typeEndOfSequence, typeEndOfStream:
		p.delimited = true
	}
}

func (p *parser) SkippedFields() int { return p.skipped }

func (p *parser) Slice(unit []byte, picture *timing.Picture) (nal.Boundary, error) {
	r := bitio.NewEscapedReader(unit[1:])
	s, err := p.parseSlice(unit, &r)
	switch {
	case err != nil && !p.started:
		return p.skipUnread(unit, s, err), nil
	case err != nil:
		return nal.Same, err
	case s.redundant || !p.startsPicture(&s):
		return nal.Same, nil
	}
	before := p.messages
	first := p.current
	firstResets := p.resets
	p.messages = messages{}
	p.current = s.identity
	p.resets = s.resetsOrder(&r)
	if firstResets {
		first.frameNum = 0
	}
	second := p.awaiting && !p.resets && s.completes(first)
	p.awaiting = s.field && !second

	intra := s.sliceType == sliceI || s.sliceType == sliceSI
	starts := !p.started && !second && (s.instant || before.recovery || intra && before.hasSequence)
	if starts {
		p.start(&s)
	} else if !p.started {
		p.skipped += fieldsOf(&s)
		return nal.Skipped, nil
	}
	isKey := !s.instant && !second && (before.recovery || intra && before.hasSequence)
	order := p.order(&s, isKey && !starts, before.recovery)
	if second {
		picture.Order, picture.Fields = min(picture.Order, order), 0
		return nal.SecondField, nil
	}
	if starts && !s.instant {
		p.firstOrder = order
	}
	*picture = timing.Picture{
		Order: order, Rate: s.sequence.rate, Hidden: order < p.firstOrder,
		Reference: s.reference,
		Sync:      s.instant || intra && (starts || before.recovery) && before.recoveryCount == 0,
	}
	before.amend(picture, &s)
	return nal.New, nil
}

// amend adds what the messages before a picture say of its refresh and its length.
func (before *messages) amend(picture *timing.Picture, s *slice) {
	if before.recovery && !picture.Sync {
		picture.Refresh = max(before.recoveryCount, 1)
	}
	if s.field {
		picture.Fields = 1
	} else {
		picture.Shown = before.shownFields(s.sequence)
	}
}

// completes reports whether the slice can be of the second field of a frame (3.30, 3.31).
func (s *slice) completes(first identity) bool {
	return s.field && s.bottom != first.bottom && s.frameNum == first.frameNum && !s.instant && (first.reference || !s.reference)
}

func fieldsOf(s *slice) int {
	if s.field {
		return 1
	}
	return 2
}

func (p *parser) startsPicture(s *slice) bool {
	starts := !p.hasPicture || p.delimited || s.identity != p.current || s.address == p.firstAddress || p.laterAddresses[s.address]
	switch {
	case starts && len(p.laterAddresses) > fewAddresses: // clearing a large map would cost at every picture
		p.laterAddresses = nil
	case starts:
		clear(p.laterAddresses)
	case p.laterAddresses == nil:
		p.laterAddresses = map[int]bool{s.address: true}
	default:
		p.laterAddresses[s.address] = true
	}
	if starts {
		p.hasPicture, p.firstAddress = true, s.address
	}
	return starts
}

// skipUnread counts a slice that cannot be read yet as a frame, if it is the first of a picture.
func (p *parser) skipUnread(unit []byte, s slice, err error) nal.Boundary {
	p.messages = messages{}
	if p.skipped > 0 && (s.address != 0 || !errors.Is(err, nal.ErrNoSet)) {
		return nal.Same
	}
	p.skipped += 2
	if len(p.unread) < mostUnread {
		p.unread = append(p.unread, bytes.Clone(unit[:min(len(unit), unreadBytes)]))
	}
	return nal.Skipped
}

// start begins decoding at s. The sets are known now, so unread pictures can show that they are fields.
func (p *parser) start(s *slice) {
	p.started, p.firstOrder = true, -1<<62
	p.counter = counter{previousOrder: s.orderLow}
	for _, unit := range p.unread {
		r := bitio.NewEscapedReader(unit[1:])
		if unread, err := p.parseSlice(unit, &r); err == nil && unread.redundant {
			p.skipped -= 2
		} else if err == nil {
			p.skipped -= 2 - fieldsOf(&unread)
		}
	}
	p.unread = nil
}

// order returns a picture's place in output order. A key frame without IDR that does not continue the
// frame numbers, or that would be shown before earlier pictures, is where another stream was joined.
func (p *parser) order(s *slice, isKey, hasRecovery bool) int64 {
	step := (s.frameNum - p.previousFrame) & (1<<s.sequence.frameNumBits - 1)
	period := p.period
	order := p.next(s, p.resets)
	if isKey && !p.resets && (step > 1 && !s.sequence.allowsGaps || hasRecovery && order <= p.highest) {
		p.joints++
		p.counter = counter{period: period + 1, previousOrder: s.orderLow}
		order = p.next(s, false)
	}
	p.highest = max(p.highest, order)
	return order
}

func (p *parser) Report(warn es.Warn) {
	if p.joints > 0 {
		warn.Printf("streams were joined in %s at a key frame that is no IDR picture; the pictures that lead it may be decoded wrongly",
			fault.Count(p.joints, "place"))
	}
}

package extra

import (
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/iso/box"
)

// HintHandler is the handler of hint tracks, and the type of their reference to the media.
const HintHandler es.FourCC = "hint"

// The sample entries of hint tracks (ISO/IEC 14496-12 clause 9).
const (
	RTP           es.FourCC = "rtp "
	SRTP          es.FourCC = "srtp"
	ReceivedRTP   es.FourCC = "rrtp"
	ReceivedRTCP  es.FourCC = "rtcp"
	ReceivedSRTP  es.FourCC = "rsrp"
	ReceivedSRTCP es.FourCC = "stcp"
	ProtectedRTP  es.FourCC = "prtp"
	Delivery      es.FourCC = "fdp "
)

// HintFields is the size of the fields before the boxes of such an entry.
const HintFields = 16

// IsHints reports whether a track is a hint track with one of these entries.
func IsHints(t *es.Track, types ...es.FourCC) bool {
	return t.Handler == HintHandler && len(t.Entries) > 0 && slices.Contains(types, t.Entries[0].Type)
}

// IsServed tells a track of packets that are to be sent.
func IsServed(t *es.Track) bool { return IsHints(t, RTP, SRTP) }

// IsReceived tells a track of media packets that have arrived.
func IsReceived(t *es.Track) bool { return IsHints(t, ReceivedRTP, ReceivedSRTP, ProtectedRTP) }

// IsControl tells a track of RTCP packets that have arrived.
func IsControl(t *es.Track) bool { return IsHints(t, ReceivedRTCP, ReceivedSRTCP) }

// IsStreamed tells the kinds of track that RTP has payload formats for.
func IsStreamed(t *es.Track) bool { return t.Kind() <= es.Text }

// LargestPacket returns what a hint track's entry says of its packets.
func LargestPacket(e es.Entry) uint32 {
	f := box.NewFields(e.Payload)
	f.Bytes(HintFields - 4)
	return f.U32()
}

// HintBoxes returns the boxes of a hint track's entry.
func HintBoxes(e es.Entry) box.List { return box.Box{Payload: e.Payload}.Children(HintFields) }

// Targets returns the tracks that a track refers to in some way.
func Targets(t *es.Track, reference es.FourCC) []*es.Track {
	for _, r := range t.References {
		if r.Type == reference {
			return r.Tracks
		}
	}
	return nil
}

// IsDelivery tells a file delivery hint track.
func IsDelivery(t *es.Track) bool { return IsHints(t, Delivery) }

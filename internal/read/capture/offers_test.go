package capture_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/threegp/threegp/internal/testkit"
)

// carries sends a payload in the slot of its number.
func (w way) carries(number int, payload []byte) kit.Frame {
	packet := kit.RTPHeader{Type: 96, Sequence: number, Timestamp: 320 * number, SSRC: w.ssrc}.Packet(payload)
	return kit.Frame{At: time.Duration(number) * frame, Data: kit.IPv4(w.from, w.to, 17, 0, kit.UDP(w.fromPort, w.toPort, packet))}
}

// A bandwidth-efficient frame of AMR-WB at 12.65 kbit/s has the size of a compact one of EVS at 13.2.
func TestANewCodecOnTheSamePayloadTypeIsFollowedThoughItsSizeFitsTheOld(t *testing.T) {
	media := map[string]string{"EVS": "RTP/AVP 96\r\na=rtpmap:96 EVS/16000\r\n", "AMR-WB": "RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"}
	payloadOf := func(codec string, i int) []byte {
		if codec == "EVS" {
			return bytes.Repeat([]byte{byte(0x30 + i%4)}, 33)
		}
		return kit.AMRPayload{}.Pack(kit.AMRWBFrame(2, i))
	}
	for _, test := range []struct {
		first, offered, then string
		want                 []string
	}{
		{"EVS", "AMR-WB", "AMR-WB", []string{"EVS 43", "AMR-WB 37"}},
		{"AMR-WB", "EVS", "EVS", []string{"AMR-WB 43", "EVS 37"}},
		{"EVS", "AMR-WB", "EVS", []string{"EVS 80"}},
		{"AMR-WB", "EVS", "AMR-WB", []string{"AMR-WB 80"}},
	} {
		w := way{1, 2, 5000, 6000, 1}
		var frames []kit.Frame
		for i := range 80 {
			frames = append(frames, w.carries(i, payloadOf(map[bool]string{true: test.first, false: test.then}[i < 43], i)))
		}
		first, offered := media[test.first], media[test.offered]
		f := openAll(t, w.agreed(0, "a", first, first), w.agreed(40, "a", offered, offered), frames)
		var got []string
		for _, track := range f.Speakers {
			got = append(got, fmt.Sprint(track.RTP.Title, " ", track.Samples.Len()))
		}
		assert.Equal(t, test.want, got, test)
	}
}

func TestOfOffersThatNoPayloadFitsTheFirstIsNamed(t *testing.T) {
	const evs, wideband = "RTP/AVP 96\r\na=rtpmap:96 EVS/16000\r\n", "RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
	w := way{1, 2, 5000, 6000, 1}
	var frames []kit.Frame
	for i, payload := range ciphertext(1, 40, 200, 211) {
		frames = append(frames, w.carries(i, payload))
	}
	named := func(offer, answer string) string {
		return openAll(t, w.agreed(0, "a", offer, answer), frames).Tracks[0].RTP.Media.Name
	}
	// RFC 3264 5.1: a sender uses the payload types of the other side's SDP.
	assert.Equal(t, "AMR-WB", named(evs, wideband))
	assert.Equal(t, "EVS", named(wideband, evs))
}

package capture_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/internal/codec/rtp"
	"github.com/threegp/threegp/internal/read"
	"github.com/threegp/threegp/internal/read/capture"
	kit "github.com/threegp/threegp/internal/testkit"
)

func openRepaired(t *testing.T, frames []kit.Frame) (*read.Source, []string) {
	t.Helper()
	const sdp = "m=audio 5000 RTP/AVP 96 97 98\na=rtpmap:96 AMR-WB/16000\na=fmtp:96 octet-align=1\n" +
		"a=rtpmap:97 red/16000\na=rtpmap:98 rtx/16000\na=fmtp:98 apt=96"
	f, err := openWith(t, capture.Options{SDP: rtp.ParseSDP(strings.Lines(sdp))}, kit.Pcap(frames...))
	require.NoError(t, err)
	return f, f.Tracks[0].Warnings
}

// RFC 2198 section 3.
func TestRedundantBlocksFillThePlacesOfLostPackets(t *testing.T) {
	for name, test := range map[string]struct {
		distances, lost []int
		want, warning   string
	}{
		"none is lost":          {[]int{1}, nil, "0-19", ""},
		"single ones":           {[]int{1}, []int{0, 5, 7}, "0-19", ""},
		"two in a row":          {[]int{1}, []int{5, 6}, "0-4 1x 6-19", "lacks 1 of its 20"},
		"with two blocks":       {[]int{2, 1}, []int{5, 6}, "0-19", ""},
		"with an earlier block": {[]int{3}, []int{5, 6, 7}, "0-19", ""},
	} {
		var frames []kit.Frame
		for i := range 20 {
			var headers, blocks []byte
			for _, distance := range slices.DeleteFunc(slices.Clone(test.distances), func(d int) bool { return d > i }) {
				block := append([]byte{0xF0}, stored(i-distance)...)
				headers = append(headers, kit.Words(1<<31|uint32(96<<24|320*distance<<10|len(block)))...)
				blocks = append(blocks, block...)
			}
			if packet := kit.RTP(97, 65_530+i, 320*i, headers, []byte{96}, blocks, []byte{0xF0}, stored(i)); !slices.Contains(test.lost, i) {
				frames = append(frames, kit.Frame{At: time.Duration(i) * frame, Data: kit.Send(1, 2, packet)})
			}
		}
		f, warnings := openRepaired(t, frames)
		assert.Equal(t, test.want, seedsOf(t, f.Tracks[0].Track), name)
		assert.Equal(t, test.warning == "", len(warnings) == 0, name)
		assert.Contains(t, fmt.Sprint(warnings), test.warning, name)
	}
}

func TestARedundantBlockNeedsAMissingNumber(t *testing.T) {
	block := append([]byte{0xF0}, stored(99)...)
	for skipped, want := range map[int]string{0: "0-9 5x 10-19", 1: "0-9 2x 99-99 2x 10-19"} {
		all := slices.Concat(row(spoken{}, 10), row(spoken{15, 10 + skipped, 15, 10}, 10))
		frames := sentAs(all)
		header := kit.Words(1<<31 | uint32(96<<24|320*4<<10|len(block)))
		frames[11].Data = kit.Send(1, 2, kit.RTP(97, all[11].sequence, 320*16, header, []byte{96}, block, []byte{0xF0}, stored(11)))
		f, _ := openRepaired(t, frames)
		assert.Equal(t, want, seedsOf(t, f.Tracks[0].Track))
	}
}

func TestAPacketOfREDThatDoesNotAddUpIsCounted(t *testing.T) {
	for _, payload := range []string{"E0 0500 22", "E0 0500 03 60 0102"} {
		frames := sentAs(row(spoken{}, 20))
		frames[9].Data = kit.Send(1, 2, kit.RTP(97, 9, 320*9, kit.Hex(payload)))
		f, warnings := openRepaired(t, frames)
		assert.Equal(t, "0-8 1x 10-19", seedsOf(t, f.Tracks[0].Track))
		assert.Equal(t, []string{"dropped 1 packet that came incomplete or damaged"}, warnings)
	}
}

// RFC 4588 section 4.
func TestRetransmissionsFillThePlacesOfLostPackets(t *testing.T) {
	all := row(spoken{sequence: 65_530}, 20)
	for name, again := range map[string][]int{"one": {7}, "also one that came, and one twice": {3, 7, 7}} {
		frames := sentAs(all[:7], all[8:])
		for i, index := range again {
			header := kit.RTPHeader{Type: 98, Sequence: i, Timestamp: 320 * index, SSRC: 77}
			packet := header.Packet(kit.Half(all[index].sequence), []byte{0xF0}, stored(index))
			frames = append(frames, kit.Frame{At: time.Duration(index+4+i) * frame, Data: kit.Send(1, 2, packet)})
		}
		f, warnings := openRepaired(t, frames)
		assert.Equal(t, "0-19", seedsOf(t, f.Tracks[0].Track), name)
		assert.Empty(t, warnings, name)
		assert.Equal(t, 1, f.Tracks[0].RTP.Lost, "on the wire")
		assert.EqualValues(t, 1, f.Tracks[1].RTP.CopyOf, name)
	}
}

func TestRetransmissionsFindTheirStreamAcrossANewSSRC(t *testing.T) {
	halves := [][]spoken{row(spoken{}, 20), row(spoken{20, 3, 9000, 20}, 20)}
	for name, ssrcs := range map[string][]uint32{"by one stream": {77, 77}, "by one for each": {77, 78}} {
		var frames []kit.Frame
		for i, all := range halves {
			frames = append(frames, way{1, 2, 5000, 5000, uint32(1 + i)}.sends(slices.Concat(all[:7], all[9:]))...)
			for k, p := range all[7:9] {
				header := kit.RTPHeader{Type: 98, Sequence: 2*i + k, Timestamp: 320 * p.stamp, SSRC: ssrcs[i]}
				packet := header.Packet(kit.Half(p.sequence), []byte{0xF0}, stored(p.seed))
				frames = append(frames, kit.Frame{At: time.Duration(all[19].slot+k) * frame, Data: kit.Send(1, 2, packet)})
			}
		}
		f, _ := openRepaired(t, frames)
		assert.Equal(t, "0-39", seedsOf(t, f.Speakers[0].Track), name)
		assert.Empty(t, f.Speakers[0].Warnings, name)
	}
}

func TestRedundantBlocksFindRoomAroundASilence(t *testing.T) {
	all := slices.Concat(row(spoken{}, 10), row(spoken{18, 10, 18, 10}, 10))
	for lost := 8; lost <= 10; lost++ {
		var frames []kit.Frame
		for i, p := range all {
			var headers, blocks []byte
			for _, earlier := range all[max(i-2, 0):i] {
				block := append([]byte{0xF0}, stored(earlier.seed)...)
				headers = append(headers, kit.Words(1<<31|uint32(96<<24|320*(p.stamp-earlier.stamp)<<10|len(block)))...)
				blocks = append(blocks, block...)
			}
			if packet := kit.RTP(97, i, 320*p.stamp, headers, []byte{96}, blocks, []byte{0xF0}, stored(i)); i != lost && i != lost+1 {
				frames = append(frames, kit.Frame{At: time.Duration(p.slot) * frame, Data: kit.Send(1, 2, packet)})
			}
		}
		f, warnings := openRepaired(t, frames)
		assert.Equal(t, "0-9 8x 10-19", seedsOf(t, f.Tracks[0].Track), lost)
		assert.Empty(t, warnings, lost)
	}
}

package amr_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

// frame has the sizes of RFC 4867 section 3.6, after the header.
func frame(frameType, size int) []byte {
	return append([]byte{byte(frameType<<3 | 4)}, bytes.Repeat([]byte{0xA5}, size)...)
}

func stream(magic string, sizes map[int]int) []byte {
	data := []byte(magic)
	for frameType := range 16 {
		if size, ok := sizes[frameType]; ok {
			data = append(data, frame(frameType, size)...)
		}
	}
	return data
}

func TestEveryFrameTypeAndTheEntryOfClause65(t *testing.T) {
	for entryType, c := range map[string]struct {
		magic, rate, modeSet string
		sizes                map[int]int
	}{
		"samr": {"#!AMR\n", "1F40", "81FF", map[int]int{0: 12, 1: 13, 2: 15, 3: 17, 4: 19, 5: 20, 6: 26, 7: 31, 8: 5, 15: 0}},
		"sawb": {"#!AMR-WB\n", "3E80", "C3FF",
			map[int]int{0: 17, 1: 23, 2: 32, 3: 36, 4: 40, 5: 46, 6: 50, 7: 58, 8: 60, 9: 5, 14: 0, 15: 0}},
	} {
		data := stream(c.magic, c.sizes)
		track, warnings := kit.Read(t, data, es.Options{})
		assert.Empty(t, warnings)
		assert.Equal(t, len(c.sizes), track.Samples.Len())
		assert.Equal(t, time.Duration(len(c.sizes))*20*time.Millisecond, track.End())
		assert.Equal(t, data, kit.RoundTrip(t, track))
		assert.Equal(t, kit.Hex("00000035 '"+entryType+"' 000000000000 0001 0000000000000000 0002 0010 00000000"+c.rate+"0000"+
			"00000011 'damr' '3gpm' 00"+c.modeSet+"00 01"), kit.Find(t, kit.Mux(t, track), kit.Table+"/stsd/"+entryType))
	}
}

func TestFramesPerSample(t *testing.T) {
	data := append([]byte("#!AMR\n"), bytes.Repeat(frame(7, 31), 23)...)
	track, _ := kit.Read(t, data, es.Options{FramesPerSample: 10})
	file := kit.Mux(t, track)
	assert.Equal(t, kit.Box("stts", kit.Words(0, 2, 2, 1600, 1, 480)), kit.Find(t, file, kit.Table+"/stts"))
	assert.Equal(t, kit.Hex("00000011 'damr' '3gpm' 00 0080 00 0A"), kit.Find(t, file, kit.Table+"/stsd/samr/damr"))
	assert.Equal(t, data, kit.RoundTrip(t, track))
	kit.Refused(t, data, es.Options{FramesPerSample: 16}, "1 to 15")
}

func TestBadInput(t *testing.T) {
	good := kit.Data(t, "speech.amr")
	kit.Refused(t, []byte("#!AMR_MC1.0\n\x00\x00\x00\x02"), es.Options{}, "multi-channel", "6.1")
	kit.Refused(t, []byte("#!AMR\n"), es.Options{}, "empty")
	kit.Refused(t, slices.Concat(good[:6+32*3], frame(12, 0), good[6+32*3:]), es.Options{}, "byte 102",
		"type 12 is reserved", "Options.Recover")
	kit.Refused(t, good[6:], es.Options{}, "Options.Format=amr")

	bare, _ := kit.Read(t, good[6:], es.Options{Format: es.AMR})
	assert.Equal(t, good, kit.Extract(t, bare))
	cut, warnings := kit.Read(t, good[:6+32*3+7], es.Options{})
	assert.Equal(t, 3, cut.Samples.Len())
	assert.Contains(t, warnings, "cut short")
}

func TestRecoverFillsTheGapWithEmptyFrames(t *testing.T) {
	frames := bytes.Repeat(frame(7, 31), 20)
	for _, damage := range []byte{0xFF, 0} {
		data := slices.Concat([]byte("#!AMR\n"), frames, bytes.Repeat([]byte{damage}, 3*32), frames)
		track, warnings := kit.Read(t, data, es.Options{Recover: true})
		assert.Equal(t, slices.Concat([]byte("#!AMR\n"), frames, []byte{0x7C, 0x7C, 0x7C}, frames), kit.Extract(t, track))
		assert.Contains(t, warnings, "saved 40 frames; lost 96 damaged bytes")
	}
}

func BenchmarkIndex(b *testing.B) {
	speech := kit.Data(b, "speech.amr")
	data := slices.Concat(speech, bytes.Repeat(speech[6:], 720))
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		kit.Read(b, data, es.Options{})
	}
}

package text_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/text"
	kit "github.com/threegp/threegp/internal/testkit"
)

var sansSerif = kit.Box("ftab", kit.Hex("0001 0001 0A 'Sans-Serif'"))

// ownEntry spells the TextSampleEntry of TS 26.245 that a subtitle file gets.
func ownEntry(width, height int, fontSize byte) es.Entry {
	return es.Entry{Type: "tx3g", Payload: slices.Concat(
		kit.Hex("000000000000 0001"),                            // reserved, data reference
		kit.Hex("00000000 01 FF 00000000"),                      // display flags, centred, at the bottom, no background
		kit.Hex("0000 0000"), kit.Half(height), kit.Half(width), // top, left, bottom, right
		kit.Hex("0000 0000 0001 00"), []byte{fontSize}, kit.Hex("FFFFFFFF"), // no range, font 1, plain, white
		sansSerif)}
}

func TestBoxFitsTheVideo(t *testing.T) {
	video := kit.Track(t, "clip.264")
	video.SetRotation(90)
	file := kit.Mux(t, kit.Track(t, "speech.srt"), video)
	assert.Equal(t, kit.Hex("00000045 'tx3g' 000000000000 0001 00000000 01 FF 00000000 0000 0000 00B0 0090 0000 0000 0001 00 0C FFFFFFFF"+
		"00000017 'ftab' 0001 0001 0A 'Sans-Serif'"), kit.Find(t, file, kit.Table2+"/stsd/tx3g"))
	assert.Equal(t, "text", string(kit.Find(t, file, "moov/trak#2/mdia/hdlr")[16:20]))
}

func TestLettersGrowWithThePicture(t *testing.T) {
	video := func(width, height uint32, rotation int) *es.Track {
		track := &es.Track{Width: width << 16, Height: height << 16}
		track.SetRotation(rotation)
		return track
	}
	for _, c := range []struct {
		name          string
		video         *es.Track
		width, height int
		fontSize      byte
	}{
		{"no video", nil, 176, 144, 12},
		{"no width", video(0, 720, 0), 176, 144, 12},
		{"no height", video(1280, 0, 0), 176, 144, 12},
		{"a small picture", video(128, 96, 0), 128, 96, 12},
		{"18 lines fill the screen", video(1280, 720, 0), 1280, 720, 40},
		{"upside down", video(1280, 720, 180), 1280, 720, 40},
		{"upright", video(1280, 720, 270), 720, 1280, 40},
		{"more than the fields hold", video(40000, 50000, 0), 32767, 32767, 255},
	} {
		t.Run(c.name, func(t *testing.T) {
			track, _ := kit.Read(t, []byte(first+"<b>a</b>"), es.Options{})
			track.Fit(track, es.Scene{Video: c.video})
			assert.Equal(t, []es.Entry{ownEntry(c.width, c.height, c.fontSize)}, track.Entries)
			assert.Equal(t, []uint32{uint32(c.width) << 16, uint32(c.height) << 16}, []uint32{track.Width, track.Height})
			assert.EqualValues(t, -1, track.Layer, "in front of the video")
			record := style(0, 1, bold)
			record[7] = c.fontSize
			assert.Equal(t, [][]byte{sample("a", styl(record)), sample("")}, kit.Samples(t, track))
		})
	}
}

func TestDescribe(t *testing.T) {
	description, ok := text.SubRip().Describe(tx3g(0, serif))
	assert.True(t, ok)
	assert.Equal(t, es.Description{Title: "Timed text", Codec: "tx3g", Release: 5}, description)
	_, ok = text.SubRip().Describe(es.Entry{Type: "text"})
	assert.False(t, ok)
	_, ok = text.WebVTT().Describe(es.Entry{Type: "text"})
	assert.False(t, ok)
	description, _ = text.WebVTT().Describe(es.Entry{Type: "wvtt"})
	assert.Equal(t, "wvtt", description.Codec)
}

func TestConformMendsWhatCheckFinds(t *testing.T) {
	good := tx3g(bold, serif)
	for _, c := range []struct {
		name          string
		handler       es.FourCC
		payload, want []byte
		finding       []string
	}{
		{"nothing", "text", good.Payload, good.Payload, nil},
		{"the handler of MP4", "sbtl", good.Payload, good.Payload, []string{`^error 6\.1: .*'sbtl'.*shall be 'text' \(mendable\)`}},
		{"reserved bytes", "text", slices.Concat([]byte{1}, good.Payload[1:]), good.Payload, []string{`^error 6\.1: .*reserved.*\(mendable\)`}},
		{"no font table", "text", tx3g(bold).Payload, tx3g(bold, sansSerif).Payload, []string{`^error 6\.1: .*no font table \(mendable\)`}},
		{"no fields", "text", good.Payload[:8], slices.Concat(good.Payload[:8], make([]byte, 30), sansSerif), []string{"no font table"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			track := textTrack(sample("a"))
			track.Handler, track.Entries[0].Payload = c.handler, c.payload
			findings, err := text.SubRip().Check(t.Context(), track)
			require.NoError(t, err)
			kit.Found(t, findings, c.finding...)

			require.NoError(t, text.SubRip().Conform(t.Context(), track, nil))
			assert.Equal(t, []es.Entry{{Type: "tx3g", Payload: c.want}}, track.Entries)
			assert.Equal(t, es.FourCC("text"), track.Handler)
		})
	}
}

func TestCheckReadsTheSamples(t *testing.T) {
	track := textTrack(sample("a"), kit.Hex("0002 'b'"))
	findings, err := text.SubRip().Check(t.Context(), track)
	require.NoError(t, err)
	kit.Found(t, findings, `^error 6\.1: sample 2: the text runs past the end.*damaged$`)

	track.Data = kit.Unreadable{}
	_, err = text.SubRip().Check(t.Context(), track)
	assert.ErrorIs(t, err, kit.ErrUnreadable)
}

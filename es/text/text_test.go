package text_test

import (
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

const clean = "1\n00:00:01,000 --> 00:00:02,500\nGrüße, <b>café</b>\n\n2\n00:00:04,000 --> 00:00:05,000\n<i>a < b & c --> " +
	"d\n<u>42</u></i>\n"

func TestSamplesOfTS26245(t *testing.T) {
	track, warnings := kit.Read(t, []byte(clean), es.Options{})
	assert.Empty(t, warnings)
	samples := kit.Samples(t, track)
	empty := []byte{0, 0}
	assert.Equal(t, kit.Hex("000E 'Grüße, café' 00000016 'styl' 0001 0007 000B 0001 01 0C FFFFFFFF"), samples[1], "styles count characters")
	assert.Equal(t, [][]byte{empty, empty, empty}, [][]byte{samples[0], samples[2], samples[4]}, "the gaps, and the end of the last cue")
	assert.Equal(t, []float64{0, 25, 62.5, 100, 125}, kit.Frames(track))
	assert.Equal(t, clean, string(kit.RoundTrip(t, track)))
}

func TestBoxFitsTheVideo(t *testing.T) {
	video := kit.Track(t, "clip.264")
	video.SetRotation(90)
	file := kit.Mux(t, kit.Track(t, "speech.srt"), video)
	assert.Equal(t, kit.Hex("00000045 'tx3g' 000000000000 0001 00000000 01 FF 00000000 0000 0000 00B0 0090 0000 0000 0001 00 0C FFFFFFFF"+
		"00000017 'ftab' 0001 0001 0A 'Sans-Serif'"), kit.Find(t, file, kit.Table2+"/stsd/tx3g"))
	assert.Equal(t, "text", string(kit.Find(t, file, "moov/trak#2/mdia/hdlr")[16:20]))
}

func inUTF16(text string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return data
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	changed := func(pairs ...string) []byte { return []byte(strings.NewReplacer(pairs...).Replace(clean)) }
	for name, data := range map[string][]byte{
		"mark":               []byte("\uFEFF" + clean),
		"UTF-16LE":           inUTF16("\uFEFF" + clean),
		"UTF-16BE":           kit.Swapped(inUTF16("\uFEFF" + clean)),
		"UTF-16LE, no mark":  inUTF16(clean),
		"UTF-16BE, no mark":  kit.Swapped(inUTF16(clean)),
		"Windows-1252":       changed("ü", "\xFC", "ß", "\xDF", "é", "\xE9"),
		"CR":                 changed("\n", "\r"),
		"CRLF":               changed("\n", "\r\n"),
		"dots":               changed(",0", ".0", ",5", ".5"),
		"short fractions":    changed(",500", ",5", "00:00:0", "0:0:"),
		"no numbers":         changed("1\n00", "00", "2\n00", "00"),
		"odd numbers":        changed("1\n00", "#17\n00", "2\n00", "3a\n00"),
		"spaces":             changed("\n", " \t\n  "),
		"blank lines":        changed("\n\n", "\n\n\n\n", "1\n00", "\n\n1\n\n00"),
		"no blank line":      changed("\n\n", "\n"),
		"no final newline":   []byte(strings.TrimSpace(clean)),
		"tags in upper case": changed("<b>", "<B>", "</b>", "</B>"),
		"WebVTT": []byte("WEBVTT - title\nKind: captions\n\nNOTE one\ntwo\n\nfirst cue\n00:01.000 --> 00:02.500\nGrüße, <b>café</b>\n\n" +
			"00:00:04.000 --> 00:00:05.000\n<i>a &lt; b &amp; c --&gt; d\n<u>42</u></i>\n"),
	} {
		track, warnings := kit.Read(t, data, es.Options{})
		assert.Equal(t, clean, string(kit.Extract(t, track)), name)
		if name == "Windows-1252" {
			assert.Contains(t, warnings, "Options.Encoding")
		} else {
			assert.Empty(t, warnings, name)
		}
	}
}

func TestNamedEncoding(t *testing.T) {
	for name, spelled := range map[string]string{"cp1251": "\xE4\xE0", "KOI8-R": "\xC4\xC1", "shift_jis": "\x84\x74\x84\x70"} {
		track, _ := kit.Read(t, []byte("00:00:01,000 --> 00:00:02,000\n"+spelled), es.Options{Encoding: name})
		assert.Equal(t, kit.Hex("0004 'да'"), kit.Samples(t, track)[1], name)
	}
}

func TestOverlappingCuesAreShownTogether(t *testing.T) {
	track, warnings := kit.Read(t, []byte("00:00:02,000 --> 00:00:04,000\nB\n\n00:00:00,000 --> 00:00:03,000\nA\n"), es.Options{})
	assert.Contains(t, warnings, "overlap")
	assert.Equal(t, [][]byte{kit.Hex("0001 'A'"), kit.Hex("0003 41 0A 42"), kit.Hex("0001 'B'"), {0, 0}}, kit.Samples(t, track))
	assert.Equal(t, []float64{0, 50, 75, 100}, kit.Frames(track))
}

func TestErrorsHaveTheirLine(t *testing.T) {
	for _, broken := range []string{"00:00:04,000 -> 00:00:05,000", "00:00:0x,000 --> 00:00:05,000",
		"00:00:64,000 --> 00:00:65,000", "soon", "00:00:04,000 --> 00:00:03,000"} {
		kit.Refused(t, []byte(strings.Replace(clean, "00:00:04,000 --> 00:00:05,000", broken, 1)), es.Options{}, "line 6:")
	}
	kit.Refused(t, []byte("Subtitles by me\n\n"+clean), es.Options{}, "line 1:")
}

func TestTextStaysText(t *testing.T) {
	const hostile = "<b>not bold</b> {\\an8} &amp;\n\n7\n00:00:08,000 --> 00:00:09,000\n<font color=red>x"
	track := kit.Track(t, "speech.srt")
	sample := append([]byte{0, byte(len(hostile))}, hostile...)
	track.Fit = nil
	track.Samples = es.Table{}
	track.Data = strings.NewReader(string(sample))
	track.Samples.Add(es.Sample{Size: uint32(len(sample)), Duration: 1000, Sync: true})
	for _, extension := range []string{"srt", "vtt"} {
		written := kit.Extract(t, track, extension)
		assert.Equal(t, 1, strings.Count(string(written), "-->"), extension)
		assert.NotContains(t, string(written), "<b>", extension)
		again, warnings := kit.Read(t, written, es.Options{})
		assert.Empty(t, warnings)
		assert.Equal(t, [][]byte{sample, {0, 0}}, kit.Samples(t, again), extension)
	}
}

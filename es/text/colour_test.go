package text_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/es/text"
	kit "github.com/threegp/threegp/internal/testkit"
)

// coloured spells a StyleRecord of a colour.
func coloured(startChar, endChar int, flags byte, rgb string) []byte {
	return slices.Concat(style(startChar, endChar, flags)[:8], kit.Hex(rgb+"FF"))
}

func TestColoursBecomeStyleRecords(t *testing.T) {
	const vtt, sheet = "WEBVTT\n\n", "WEBVTT\n\nSTYLE\n/* a } */ ::cue(.Anna), ::cue(c.red) {\ncolor: #f80 }\n\n"
	middle := func(rgb string) []byte { return styl(coloured(1, 2, 0, rgb)) }
	for _, c := range []struct {
		start, cue string
		styles     []byte
		dropped    string
	}{
		{"", `a<font color="#FF8000">b</font>c`, middle("FF8000"), ""},
		{"", `a<FONT COLOR = 'Orange'>b</FONT>c`, middle("FFA500"), ""},
		{"", `a<font color=12ab00>b</font>c`, middle("12AB00"), ""},
		{"", `a<span style="color: rgb(1, 2, 3);">b</span>c`, middle("010203"), ""},
		{"", `a<font face="Arial" color=#00f>b</font>c`, middle("0000FF"), "other styles beside the colour in font tags"},
		{"", `a<font color="#12345">b</font>c`, nil, "font tags"},
		{"", `<font color=red>a<font color=white>b</font><b>c`, styl(coloured(0, 1, 0, "FF0000"), coloured(2, 3, bold, "FF0000")), ""},
		{"", `<font color=red>a<font size=3>b</font></font>c`, styl(coloured(0, 2, 0, "FF0000")), "font tags"},
		{"", `</font>a<font color=black>b</font>c`, middle("000000"), ""},
		{vtt, "a<c.lime>b</c>c", middle("00FF00"), ""},
		{vtt, "a<i.cyan>b</i>c", styl(coloured(1, 2, italic, "00FFFF")), ""},
		{vtt, "a<c.colorE5E5E5>b</c>c", middle("E5E5E5"), ""},
		{vtt, "a<c.yellow.bg_blue>b</c>c", middle("FFFF00"), "other styles beside the colour in c tags"},
		{vtt, "a<c.orange>b</c>c", nil, "c tags"},
		{sheet, "a<c.Anna>b</c>c", middle("FF8800"), ""},
		{sheet, "a<c.red>b</c>c", middle("FF8800"), ""},
		{vtt + "STYLE\n::cue(.x) { color: red; opacity: 0.5 }\n\n", "a<c.x>b</c>c", middle("FF0000"), "STYLE blocks"},
		{vtt + "STYLE\n::cue { color: red }\n\n", "abc", styl(coloured(0, 3, 0, "FF0000")), ""},
		{vtt + "STYLE\n::cue(b) { color: red }\n\n", "abc", nil, "STYLE blocks"},
		{vtt + "STYLE\n::cue(.x) { color: blue !important }\n\n", "a<c.x>b</c>c", middle("0000FF"), ""},
		{"", `a<font color="#0000ff80">b</font>c`, styl(append(style(1, 2, 0)[:8], 0, 0, 255, 128)), ""},
		{"", `a<font color="rgba(0, 0, 255, 0.5)">b</font>c`, styl(append(style(1, 2, 0)[:8], 0, 0, 255, 128)), ""},
		{"", `a<font color="rgba(0, 0, 255, 2)">b</font>c`, nil, "font tags"},
	} {
		track, warnings := kit.Read(t, []byte(c.start+first+c.cue+"\n"), es.Options{})
		assert.Equal(t, sample("abc", c.styles), kit.Samples(t, track)[0], c.cue)
		if c.dropped != "" {
			c.dropped = "dropped: " + c.dropped + "(?m:$)"
		}
		kit.WarnedOnce(t, c.dropped, warnings)
	}
}

func TestColoursComeBack(t *testing.T) {
	track := textTrack(sample("ab\ncd", styl(coloured(0, 1, bold, "FF0000"), coloured(1, 4, 0, "8000FF"))))
	for _, c := range []struct {
		format es.Format
		want   string
	}{
		{text.SubRip(), "1\n" + first + `<font color="#ff0000"><b>a</b></font><font color="#8000ff">b` + "\nc</font>d\n"},
		{text.WebVTT(), "WEBVTT\n\nSTYLE\n::cue(.color8000ff) { color: #8000ff; }\n\n00:00:00.000 --> 00:00:01.000\n" +
			"<c.red><b>a</b></c><c.color8000ff>b\nc</c>d\n"},
	} {
		file, warnings := write(t, c.format, track)
		assert.Equal(t, c.want, file)
		again, more := kit.Read(t, []byte(file), es.Options{})
		assert.Equal(t, kit.Samples(t, track)[0], kit.Samples(t, again)[0])
		assert.Empty(t, warnings+more)
	}
}

func TestTheDefaultColourOfATrackNeedsNoTag(t *testing.T) {
	track := textTrack(sample("ab", styl(coloured(0, 1, 0, "FFFF00"), style(1, 2, 0))))
	copy(track.Entries[0].Payload[34:], kit.Hex("FFFF00FF"))
	file, _ := write(t, text.SubRip(), track)
	assert.Equal(t, "1\n"+first+`a<font color="#ffffff">b</font>`+"\n", file)
}

// The boxes are those of ISO/IEC 14496-30 7.5 and 7.6.
func TestWebVTTInBoxes(t *testing.T) {
	cue := func(payload string, more ...[]byte) []byte {
		return kit.Box("vttc", slices.Concat(more...), kit.Box("payl", []byte(payload)))
	}
	boxed := func(samples ...[]byte) *es.Track {
		header := kit.Box("vttC", []byte("WEBVTT\r\n\r\nSTYLE\r\n::cue(.x) { color: red }"))
		entry := es.Entry{Type: "wvtt", Payload: append(kit.Hex("000000000000 0001"), header...)}
		return kit.Fill(&es.Track{Handler: "sbtl", Timescale: 90_000, Entries: []es.Entry{entry}}, es.Sample{Duration: 90_000}, samples...)
	}
	comment := kit.Box("vtta", kit.Box("payl", []byte("no cue")))
	track := boxed(kit.Box("vtte"),
		slices.Concat(cue("<c.x>a</c>&amp;\n", kit.Box("sttg", []byte("line:0"))), comment, cue("<b>b</b>")))
	file, warnings := write(t, text.WebVTT(), track)
	assert.Equal(t, "WEBVTT\n\n00:00:01.000 --> 00:00:02.000\n<c.red>a</c>&amp;\n<b>b</b>\n", file)
	kit.WarnedOnce(t, "dropped: cue positions", warnings)
	assert.Contains(t, string(kit.Extract(t, track, "srt")), "1\n00:00:01,000")

	require.NoError(t, formats.Conform(t.Context(), track, nil))
	assert.Equal(t, [][]byte{sample(""), sample("a&\nb", styl(coloured(0, 1, 0, "FF0000"), style(3, 4, bold))), sample("")},
		kit.Samples(t, track))
	assert.Equal(t, []uint32{90_000, 90_000, 90}, kit.SampleDurations(track))
	assert.EqualValues(t, "text tx3g", track.Handler+" "+track.Entries[0].Type)

	assert.ErrorContains(t, formats.Conform(t.Context(), boxed(cue("a"), cue("b")[:12]), nil), "sample 2: the text runs past")
	assert.NoError(t, formats.Conform(t.Context(), boxed(cue(strings.Repeat("a", 65_535))), nil))
	assert.ErrorContains(t, formats.Conform(t.Context(), boxed(cue(strings.Repeat("a", 65_536))), nil), "text shown at once")
}

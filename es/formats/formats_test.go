package formats_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	kit "github.com/threegp/threegp/internal/testkit"
)

var streams = map[string]es.FormatName{
	"speech.amr": es.AMR, "speech.awb": es.AMRWB, "speech.aac": es.AAC, "evs_nb_7k2.evs": es.EVS, "evs_wb_5k9vbr_dtx.192": es.EVS,
	"wbplus_switch_amrwb.wbp": es.AMRWBPlus, "clip.263": es.H263, "clip.m4v": es.MPEG4, "clip.264": es.AVC, "clip.265": es.HEVC,
	"speech.srt": es.SubRip, "cvo.csv": es.CVO, "location.csv": es.Location, "orientation.csv": es.Orientation,
}

func TestContentTellsTheFormat(t *testing.T) {
	for name, wanted := range streams {
		format, err := formats.Of(kit.Track(t, name))
		require.NoError(t, err)
		assert.Equal(t, wanted, format.Name, name)
	}
}

func TestForeignContentIsNamed(t *testing.T) {
	for start, words := range map[string][]string{
		"\x02#!SILK_V3":            {"SILK", "encoded first"},
		"RIFF\x24\x08\x00\x00WAVE": {"WAV", "encoded first"},
		"OggS\x00\x02":             {"Ogg", "encoded first"},
		"\xFF\xFB\x90\x00":         {"MP3", "encoded first"},
		"ID3\x03\x00\x00\x00\x00\x00\x00\xFF\xFB\x90\x00": {"MP3", "encoded first"},
		"\x00\x00\x00\x14ftyp3gp4":                        {"3GP or MP4"},
		"Dear reader,":                                    {"no stream"},
	} {
		kit.Refused(t, append([]byte(start), bytes.Repeat([]byte{0x55}, 500)...), es.Options{}, words...)
	}
	kit.Refused(t, nil, es.Options{}, "empty")
}

func TestInputThatShrinksIsAnError(t *testing.T) {
	for name := range streams {
		data := kit.Data(t, name)
		_, err := formats.Read(t.Context(), bytes.NewReader(data), int64(len(data))+5000, es.Options{})
		assert.ErrorContains(t, err, "changed while it was being read", name)
	}
}

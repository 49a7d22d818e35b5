// Package signature names the files and codecs that threegp does not read, for clear refusals.
package signature

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/box"
	"github.com/threegp/threegp/internal/entry"
	"github.com/threegp/threegp/internal/esds"
)

const headSize = 4 << 10

// Peek reads the head of an input.
func Peek(r io.ReaderAt, size int64) (es.Input, error) {
	length := min(max(size, 0), headSize)
	if held, ok := r.(interface{ Held() []byte }); ok && int64(len(held.Held())) >= length {
		return es.Input{ReaderAt: r, Size: size, Head: held.Held()[:length:length]}, nil
	}
	in := es.Input{ReaderAt: r, Size: size, Head: make([]byte, length)}
	return in, blockio.ReadFull(r, in.Head, 0)
}

// IsContainer reports whether a file starts like 3GP, MP4 or QuickTime.
func IsContainer(head []byte) bool {
	if len(head) < box.HeaderSize {
		return false
	}
	switch string(head[4:8]) {
	case "ftyp", "styp":
		return true
	case "moov", "mdat", "free", "skip", "wide", "pnot", "moof", "sidx", "uuid", "pdin":
		// Text can have these words too, but not after a size.
		return slices.ContainsFunc(head[:4], func(b byte) bool { return b < ' ' || b > '~' }) || string(head[:4]) == "????"
	}
	return false
}

// IsPicture reports whether a container is a still picture, such as HEIC or AVIF.
func IsPicture(head []byte) bool {
	return len(head) >= 12 && slices.Contains([]string{"ftypheic", "ftypheix", "ftypmif1", "ftypavif", "ftypcrx "}, string(head[4:12]))
}

const (
	encodeAudio = "; it has to be encoded first, as AMR, EVS or AAC"
	encodeVideo = "; it has to be encoded first, as H.263, MPEG-4 Visual, AVC or HEVC"
	unpack      = "; take its streams out first, and encode them if 3GP does not allow their codecs"
	notMedia    = ", not a stream; give a recording"
)

// Foreign says what a file with a foreign signature is and what to do, or is empty.
func Foreign(head []byte) string {
	at := func(offset int, mark string) bool {
		return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(mark))
	}
	if IsContainer(head) {
		return "this is a 3GP or MP4 file, not a raw stream; open it as a container"
	}
	if at(0, "G") && at(188, "G") && at(376, "G") && at(564, "G") {
		return "this is an MPEG transport stream" + unpack
	}
	for _, known := range []struct {
		offset     int
		mark, what string
	}{
		{0, "#!SILK", "SILK audio, as chat apps record it" + encodeAudio},
		{1, "#!SILK", "SILK audio, as chat apps record it" + encodeAudio},
		{6, "#!SILK", "SILK audio, as chat apps record it" + encodeAudio},
		{7, "#!SILK", "SILK audio, as chat apps record it" + encodeAudio},
		{8, "WAVE", "WAV audio" + encodeAudio},
		{8, "QLCM", "QCELP audio" + encodeAudio},
		{8, "AIFF", "AIFF audio" + encodeAudio},
		{0, "OggS", "Ogg (Opus, Vorbis or Speex) audio" + encodeAudio},
		{0, "fLaC", "FLAC audio" + encodeAudio},
		{0, "caff", "CAF audio" + encodeAudio},
		{0, "#!iLBC", "iLBC audio" + encodeAudio},
		{0, "#!EVRC", "EVRC audio" + encodeAudio},
		{0, "ADIF", "AAC in the ADIF form; convert it to ADTS first"},
		{0, "YUV4MPEG2", "uncompressed video" + encodeVideo},
		{0, "DKIF", "VP8, VP9 or AV1 video" + encodeVideo},
		{8, "AVI ", "an AVI file" + unpack},
		{0, "\x1A\x45\xDF\xA3", "a Matroska or WebM file" + unpack},
		{0, "FLV\x01", "an FLV file" + unpack},
		{0, "\x30\x26\xB2\x75", "a Windows Media file" + unpack},
		{0, "\x00\x00\x01\xBA", "an MPEG program stream" + unpack},
		{0, "[Script Info]", "an ASS or SSA subtitle file; convert it to SubRip or WebVTT first"},
		{0, "\xFF\xD8\xFF", "a JPEG picture" + notMedia},
		{0, "\x89PNG", "a PNG picture" + notMedia},
		{0, "GIF8", "a GIF picture" + notMedia},
		{0, "%PDF", "a PDF document" + notMedia},
		{0, "PK\x03\x04", "a ZIP archive or an office document" + notMedia},
		{0, "\x1F\x8B\x08", "a gzip archive" + notMedia},
	} {
		if at(known.offset, known.mark) {
			return "this is " + known.what
		}
	}
	return ""
}

// Weak is Foreign for signatures that a stream of our own could have too.
func Weak(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("ID3")), len(head) > 2 && head[0] == 0xFF && head[1]&0xE0 == 0xE0 && head[1]&6 != 0:
		return "this is MP3 audio" + encodeAudio
	case bytes.HasPrefix(head, []byte{0x0B, 0x77}):
		return "this is AC-3 audio" + encodeAudio
	case bytes.HasPrefix(head, []byte{0, 0, 1, 0xB3}):
		return "this is MPEG-1 or MPEG-2 video" + encodeVideo
	}
	return ""
}

// IsEncrypted reports whether a sample entry stands for protected media.
func IsEncrypted(e es.Entry) bool {
	return slices.Contains([]es.FourCC{"encv", "enca", "enct", "encs", "encm", "drms", "drmi"}, e.Type)
}

// Codec names the codec of a sample entry that has no format here.
func Codec(e es.Entry) string {
	const hints = "rtp "
	name := map[es.FourCC]string{
		"vp08": "VP8", "vp09": "VP9", "av01": "AV1", "vvc1": "VVC", "jpeg": "Motion JPEG", "mjpa": "Motion JPEG",
		"apcn": "ProRes", "apch": "ProRes", "SVQ3": "Sorenson Video", "mp4v": "MPEG video other than MPEG-4 Visual",
		"Opus": "Opus", "fLaC": "FLAC", "alac": "ALAC", "ac-3": "AC-3", "ec-3": "E-AC-3", ".mp3": "MP3",
		"sqcp": "QCELP", "sevc": "EVRC", "ssmv": "SMV", "sowt": "PCM", "twos": "PCM", "lpcm": "PCM", "ipcm": "PCM",
		"ulaw": "G.711", "alaw": "G.711", "wvtt": "WebVTT in boxes", "stpp": "TTML", "text": "QuickTime text",
		hints: "RTP hints", "mp4s": "MPEG-4 systems", "tmcd": "time code",
	}[e.Type]
	if descriptor, ok := esds.Find(entry.ParseAudio(e).Children); ok && e.Type == "mp4a" {
		name = map[esds.ObjectType]string{0x69: "MP3", 0x6B: "MP3", 0xE1: "QCELP", 0xDD: "Vorbis", 0xA5: "AC-3", 0xA9: "DTS"}[descriptor.ObjectType]
	}
	switch {
	case IsEncrypted(e):
		name = "encrypted"
	case name == "":
		name = "unknown"
	}
	return fmt.Sprintf("%s ('%s')", name, e.Type)
}

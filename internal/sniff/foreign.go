package sniff

import "bytes"

// Foreign is a kind of file that threegp does not read. As an error, it says what it is and what to do.
type Foreign struct {
	What, Remedy string
	// Media tells a recording from a picture or a document.
	Media bool
}

func (f *Foreign) Error() string { return "this is " + f.What + "; " + f.Remedy }

// ContainerRemedy is the remedy for someone who wanted to take the file apart.
func (f *Foreign) ContainerRemedy() string { return "check that it is the file you meant" }

func audio(what string) *Foreign {
	return &Foreign{What: what, Remedy: "it has to be encoded first, as AMR, EVS or AAC", Media: true}
}

func video(what string) *Foreign {
	return &Foreign{What: what, Remedy: "it has to be encoded first, as H.263, MPEG-4 Visual, AVC or HEVC", Media: true}
}

func wrapper(what string) *Foreign {
	return &Foreign{What: what, Remedy: "take its streams out first, and encode them if 3GP does not allow their codecs", Media: true}
}

func other(what string) *Foreign { return &Foreign{What: what, Remedy: "give a recording"} }

// marks lists the signatures that no stream of ours can have.
var marks = []struct {
	offset int
	mark   string
	kind   func(string) *Foreign
	what   string
}{
	{0, "#!SILK", audio, "SILK audio, as chat apps record it"},
	{1, "#!SILK", audio, "SILK audio, as chat apps record it"},
	{6, "#!SILK", audio, "SILK audio, as chat apps record it"},
	{7, "#!SILK", audio, "SILK audio, as chat apps record it"},
	{8, "WAVE", audio, "WAV audio"},
	{8, "QLCM", audio, "QCELP audio"},
	{8, "AIFF", audio, "AIFF audio"},
	{0, "OggS", audio, "Ogg (Opus, Vorbis or Speex) audio"},
	{0, "fLaC", audio, "FLAC audio"},
	{0, "caff", audio, "CAF audio"},
	{0, "#!iLBC", audio, "iLBC audio"},
	{0, "#!EVRC", audio, "EVRC audio"},
	{0, "YUV4MPEG2", video, "uncompressed video"},
	{0, "DKIF", video, "VP8, VP9 or AV1 video"},
	{8, "AVI ", wrapper, "an AVI file"},
	{0, "\x1A\x45\xDF\xA3", wrapper, "a Matroska or WebM file"},
	{0, "FLV\x01", wrapper, "an FLV file"},
	{0, "\x30\x26\xB2\x75", wrapper, "a Windows Media file"},
	{0, "\x00\x00\x01\xBA", wrapper, "an MPEG program stream"},
	{0, "\xFF\xD8\xFF", other, "a JPEG picture"},
	{0, "\x89PNG", other, "a PNG picture"},
	{0, "GIF8", other, "a GIF picture"},
	{0, "%PDF", other, "a PDF document"},
	{0, "PK\x03\x04", other, "a ZIP archive or an office document"},
	{0, "\x1F\x8B\x08", other, "a gzip archive"},
}

func hasMark(head []byte, offset int, mark string) bool {
	return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(mark))
}

// Certain names a file whose signature is foreign, or is nil.
func Certain(head []byte) *Foreign {
	switch {
	case IsContainer(head):
		return &Foreign{What: "a 3GP or MP4 file, not a raw stream", Remedy: "open it as a container", Media: true}
	case hasMark(head, 0, "G") && hasMark(head, 188, "G") && hasMark(head, 376, "G") && hasMark(head, 564, "G"):
		return wrapper("an MPEG transport stream")
	case hasMark(head, 0, "ADIF"):
		return &Foreign{What: "AAC in the ADIF form", Remedy: "convert it to ADTS first", Media: true}
	case hasMark(head, 0, "[Script Info]"):
		return &Foreign{What: "an ASS or SSA subtitle file", Remedy: "convert it to SubRip or WebVTT first", Media: true}
	}
	for _, known := range marks {
		if hasMark(head, known.offset, known.mark) {
			return known.kind(known.what)
		}
	}
	return nil
}

// Likely is Certain for signatures that a stream of our own could have too.
func Likely(head []byte) *Foreign {
	hasMP3Header := len(head) > 2 && head[0] == 0xFF && head[1]&0xE0 == 0xE0 && head[1]&6 != 0
	switch {
	case hasMark(head, 0, "ID3") || hasMP3Header:
		return audio("MP3 audio")
	case hasMark(head, 0, "\x0B\x77"):
		return audio("AC-3 audio")
	case hasMark(head, 0, "\x00\x00\x01\xB3"):
		return video("MPEG-1 or MPEG-2 video")
	}
	return nil
}

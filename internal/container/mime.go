package container

import (
	"fmt"
	"strings"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
)

// MIME returns the Content-Type of Annex A, with the codecs of all media tracks.
func (f *File) MIME() string {
	mediaType := "audio/3gpp"
	var codecs []string
	seen := map[string]bool{}
	for _, t := range f.Tracks {
		if t.Kind() == es.Video || t.Kind() == es.Text {
			mediaType = "video/3gpp"
		}
		for _, e := range t.Entries {
			codec := formats.Describe(e).Codec
			if t.Kind() != es.Other && !seen[codec] {
				codecs = append(codecs, strings.ReplaceAll(codec, `"`, `\"`))
				seen[codec] = true
			}
		}
	}
	if len(codecs) == 0 {
		return mediaType
	}
	return fmt.Sprintf(`%s; codecs="%s"`, mediaType, strings.Join(codecs, ", "))
}

// Duration returns when the last media track ends.
func (f *File) Duration() (end time.Duration) {
	for _, t := range f.Tracks {
		if t.Kind() != es.Other {
			end = max(end, t.End())
		}
	}
	return end
}

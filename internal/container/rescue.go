package container

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/text/notation"
)

var errNotSpeech = errors.New("the file has no usable 'moov' box, and its media is not AMR or AMR-WB alone, so it cannot be saved: " +
	"only those frames can be found without that index; look for a whole copy")

// rescueSpeech finds the frames of a voice recording that has no index.
func (f *File) rescueSpeech(ctx context.Context, warn es.Warn) error {
	start, end, err := f.unindexedMedia(ctx)
	if err != nil {
		return err
	}
	media := io.NewSectionReader(f.Source, start, end-start)
	// The first block tells the codec, which spares other content a long search for frames.
	var best es.FormatName
	var most int64
	for _, name := range []es.FormatName{es.AMR, es.AMRWB} {
		if _, found, _ := readFrames(ctx, media, min(media.Size(), blockio.BlockSize), name, nil); found > most {
			best, most = name, found
		}
	}
	if most == 0 {
		return cmp.Or(ctx.Err(), errNotSpeech)
	}
	var warnings []string
	t, found, err := readFrames(ctx, media, media.Size(), best, func(message string) { warnings = append(warnings, message) })
	if err != nil {
		return err
	} else if found == 0 {
		return errNotSpeech
	}
	t.ID = 1
	f.Tracks = []*Track{{Track: t, Chunks: []Chunk{{start, 0, int32(t.Samples.Len())}}, file: f}}
	f.Movie.Tracks = []*es.Track{t}
	warn.Printf("the file has no usable 'moov' box; saved %s of %s (%s) from byte %d on, and lost %s",
		fault.Count(t.Samples.Len(), "frame"), formats.Describe(t.Entries[0]).Title, notation.Length(t.End()),
		start, fault.Count(max(media.Size()-found, 0), "byte"))
	for _, message := range warnings {
		warn.Printf("in the media, counting from its start: %s", message)
	}
	return nil
}

// readFrames returns the track and its size, or the size 0 if frames do not make up nearly all the media.
func readFrames(ctx context.Context, media io.ReaderAt, size int64, name es.FormatName, warn es.Warn) (*es.Track, int64, error) {
	const longestFrame, damageOneIn = 61, 10
	t, err := formats.Read(ctx, media, size, es.Options{Format: name, Recover: true, Warn: warn})
	if err != nil {
		return nil, 0, err
	}
	if lost := size - t.Samples.Bytes(); lost > size/damageOneIn && (lost >= longestFrame || lost > t.Samples.Bytes()) {
		return nil, 0, nil
	}
	return t, t.Samples.Bytes(), nil
}

// unindexedMedia returns the range of 'mdat', whose stated size counts only if a known box follows.
// Zeros at the end are room that the recorder never filled.
func (f *File) unindexedMedia(ctx context.Context) (start, end int64, err error) {
	index := slices.IndexFunc(f.Boxes, func(b box.Box) bool { return b.Type == "mdat" })
	if index < 0 {
		return 0, 0, errors.New("the file has neither a usable 'moov' box nor any media, so it cannot be saved; look for a whole copy")
	}
	start, end = f.Boxes[index].Offset+f.Boxes[index].Header, f.Size
	if index+1 < len(f.Boxes) && isTopLevel(f.Boxes[index+1].Type) {
		return start, f.Boxes[index].End(), nil
	}
	buffer := blockio.NewBuffer()
	defer buffer.Release()
	for filled := 0; filled == 0 && end > start && ctx.Err() == nil; {
		block := buffer[:min(blockio.BlockSize, end-start)]
		if err := blockio.ReadFull(f.Source, block, end-int64(len(block))); err != nil {
			return 0, 0, err
		}
		filled = len(bytes.TrimRight(block, "\x00"))
		end -= int64(len(block) - filled)
	}
	const zerosInFrame = 12 // the last frame may end in zeros, but these few make no frame of their own
	return start, min(end+zerosInFrame, f.Size), ctx.Err()
}

// Package isobmff parses 3GP and MP4 files as real writers leave them. It notes what is wrong
// instead of giving up, so that extraction, rescue and checking can each draw their own line.
package isobmff

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/assetbox"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/iso/item"
	"github.com/threegp/threegp/internal/sniff"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

// BaseClause is the clause that binds 3GP files to the ISO base media file format.
const BaseClause = "5.1"

// File is a parsed file.
type File struct {
	Source io.ReaderAt
	Size   int64
	// Boxes is the top level, without payloads. The last may reach past Size.
	Boxes box.List

	Brands
	Movie  *movie.Movie
	Tracks []*Track
	// Unmatched names the movie's metadata that has no asset box.
	Unmatched []string
	Problems  []Problem
	// IsCompressed tells that some boxes were stored deflated.
	IsCompressed bool
	// Epoch is how far all tracks were moved, if their fragments count from a clock.
	Epoch time.Duration

	layout    profile.Layout
	timescale uint32
	items     item.Set
	// kept counts the samples and bytes of all tracks, which the file's size bounds.
	// Tracks of foreign codecs count apart, so that they cannot keep the others from being read.
	kept, keptForeign tally
	priming           assetbox.Priming
	// latestParams is how the latest encrypted track is.
	latestParams es.Cipher
	noted        map[string]bool
	head         []byte
}

type tally struct{ samples, bytes int64 }

// Harm is what a problem means for the media.
type Harm uint8

// The degrees of harm.
const (
	// Harmless problems concern conformance alone.
	Harmless Harm = iota
	// Guessed problems were got round by a guess, or by leaving something out.
	Guessed
	// Lossy problems cost samples.
	Lossy
)

// Problem is a departure from the format.
type Problem struct {
	es.Finding
	Harm Harm
}

// note records a problem once for each track.
func (f *File) note(harm Harm, offset int64, track uint32, format string, args ...any) {
	if key := fmt.Sprint(track, format); !f.noted[key] {
		f.noted[key] = true
		f.Problems = append(f.Problems, Problem{es.Finding{
			Severity: es.SeverityError, Clause: BaseClause, Message: fmt.Sprintf(format, args...), Track: track,
			Offset: offset, Mendable: harm != Lossy,
		}, harm})
	}
}

// IsMediaSegment reports whether the file has fragments, but no 'moov' that they extend.
func (f *File) IsMediaSegment() bool {
	return !f.Boxes.Find("moov").Found() && f.Boxes.Find("moof").Found()
}

// Payload reads as much of a top-level box as the file has.
func (f *File) Payload(b box.Box) (box.Box, error) {
	size := min(b.End(), f.Size) - b.Offset - b.Header
	if size > fault.MaxHeaderBytes {
		return b, fault.At(b.Offset, "'%s' is %w", b.Type, fault.Exceeded("bytes in a header box", fault.MaxHeaderBytes))
	}
	b.Payload = make([]byte, max(size, 0))
	return b, blockio.ReadFull(f.Source, b.Payload, b.Offset+b.Header)
}

// End returns where the top-level boxes end, which is Size in a whole file.
func (f *File) End() int64 {
	if len(f.Boxes) == 0 {
		return 0
	}
	return f.Boxes[len(f.Boxes)-1].End()
}

// Parse reads all but the media. An error is a failed read, a passed limit, or no container at all.
func Parse(ctx context.Context, r io.ReaderAt, size int64) (*File, error) {
	f, err := Scan(ctx, r, size)
	if err == nil {
		f, err = f.inflated(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err := f.readBrands(); err != nil {
		return nil, err
	}
	moov, err := f.Payload(f.Boxes.Find("moov"))
	if err != nil {
		return nil, err
	}
	if picture := sniff.Picture(f.head); picture != nil && !moov.Found() {
		return nil, fault.Unsupported("%w", picture)
	}
	if err := f.readItems(); err != nil {
		return nil, err
	}
	if !moov.Found() && f.HasItems() { // which need no movie (11.2)
		return f, f.noteEnd()
	}
	if !moov.Found() {
		f.note(Lossy, f.Boxes.Find("mdat").Offset, 0, "the file has no 'moov' box: it is cut short, or its recorder did not finish it")
		return f, nil
	}
	for _, b := range f.Boxes[:slices.IndexFunc(f.Boxes, func(b box.Box) bool { return b.Type == "moov" })] {
		if b.Type != "ftyp" {
			f.layout.BeforeMovie = append(f.layout.BeforeMovie, b.Type)
		}
	}
	if err := f.readMovie(ctx, moov); err != nil {
		return nil, err
	}
	f.noteSecondMovie()
	return f, f.noteEnd()
}

func (f *File) readBrands() error {
	ftyp, err := f.Payload(f.typeBox())
	fields := box.NewFields(ftyp.Payload)
	f.Major, f.Minor = fields.Code(), fields.U32()
	const mostBrands = 1024
	for len(fields.Rest()) >= 4 && len(f.Compatible) < mostBrands {
		if brand := fields.Code(); brand != "\x00\x00\x00\x00" {
			f.Compatible = append(f.Compatible, brand)
		}
	}
	return err
}

// noteEnd tells a file that is cut from one that has stray bytes after it.
func (f *File) noteEnd() error {
	last := f.Boxes[len(f.Boxes)-1]
	switch end := f.End(); {
	case end > f.Size && slices.Contains([]es.FourCC{"moov", "moof", "styp", "sidx"}, last.Type):
		f.note(Lossy, last.Offset, 0, "the file is cut short inside '%s', which lacks %s", last.Type, fault.Count(end-f.Size, "byte"))
	case end > f.Size:
		f.note(Guessed, last.Offset, 0, "'%s' claims %s more than the file has", last.Type, fault.Count(end-f.Size, "byte"))
	case end < f.Size && f.layout.Extended && f.Size-end < box.HeaderSize && last.Type != "mfra":
		f.note(Lossy, end, 0, "the file is cut short at the start of a fragment")
	case end < f.Size:
		f.note(Guessed, end, 0, "the last %s of the file are no box, and are ignored", fault.Count(f.Size-end, "byte"))
	}
	sidx, err := f.Payload(f.Boxes.Find("sidx"))
	if index, ok := ParseIndex(sidx); ok && index.End() > f.Size && !f.IsLossy() {
		f.note(Lossy, f.Size, 0, "the file is cut short: 'sidx' lists %s more", fault.Count(index.End()-f.Size, "byte"))
	}
	return err
}

// IsLossy reports whether a problem costs samples.
func (f *File) IsLossy() bool {
	return slices.ContainsFunc(f.Problems, func(p Problem) bool { return p.Harm == Lossy })
}

func (f *File) readMovie(ctx context.Context, moov box.Box) error {
	if moov.End() > f.Size {
		closeCutBoxes(moov.Payload)
	}
	moov, err := f.inflate(moov)
	if err != nil {
		return err
	}
	children, rest := box.Split(moov.Payload, moov.Offset+moov.Header)
	if len(rest) >= box.HeaderSize && slices.ContainsFunc(rest, func(b byte) bool { return b != 0 }) && moov.End() <= f.Size {
		harm := Guessed
		if string(rest[4:8]) == "trak" {
			harm = Lossy
		}
		f.note(harm, moov.End()-int64(len(rest)), 0, "a box inside 'moov' has a wrong size, so the rest of 'moov' cannot be read")
	}
	mvhd, version, _ := children.Find("mvhd").Full()
	f.Movie.Created = timing.HeaderDate(mvhd.Wide(version))
	f.Movie.Modified = timing.HeaderDate(mvhd.Wide(version))
	f.timescale = mvhd.U32()
	if f.timescale == 0 {
		f.note(Guessed, moov.Offset, 0, "'mvhd' is missing or has no timescale, so edit lists are ignored")
	}
	traks := children.All("trak")
	if len(traks) > fault.MaxTracks {
		return fault.Exceeded("tracks", fault.MaxTracks)
	}
	for _, trak := range traks {
		if err := f.readTrack(ctx, trak); err != nil {
			return err
		}
	}
	if err := f.readFragments(ctx, children.Find("mvex")); err != nil {
		return err
	}
	if err := f.readMetadata(children); err != nil {
		return err
	}
	return f.finishTracks()
}

// readMetadata also looks at the top level, where some phones put their user data.
func (f *File) readMetadata(boxes box.List) error {
	for _, b := range f.Boxes {
		isMetaOfTags := b.Type == "meta" && !f.HasItems()
		holdsMetadata := b.Type == "udta" || isMetaOfTags
		if holdsMetadata && b.Size <= fault.MaxAssetBytes {
			b, err := f.Payload(b)
			if err != nil {
				return err
			}
			boxes = append(boxes, b)
			if handler := box.HandlerOf(b.Children(assetbox.MetaFieldsSize(b.Payload))); handler == "mpd " || handler == "mpdl" {
				f.noteRule("5.4.9", b.Offset, 0, "the 'meta' box with the MPD, or a link to it, shall be inside 'moov'")
			}
		}
	}
	if sdp, found := bytes.CutPrefix(boxes.Find("udta").Children(0).Find("hnti").Children(0).Find("rtp ").Payload, []byte("sdp ")); found {
		f.Movie.SDP = readSDP(sdp)
	}
	result := assetbox.Read(boxes)
	f.Movie.Meta, f.Unmatched = result.Meta, result.Unmatched
	f.priming = result.Priming
	f.noteAssets(result.Findings, 0)
	return nil
}

func (f *File) noteAssets(findings []es.Finding, track uint32) {
	const most = 32
	for _, finding := range findings[:min(len(findings), most)] {
		finding.Track = track
		f.Problems = append(f.Problems, Problem{finding, Harmless})
	}
}

// noteRule records a departure from a clause that does the media no harm.
func (f *File) noteRule(clause string, offset int64, track uint32, format string, args ...any) {
	before := len(f.Problems)
	f.note(Harmless, offset, track, format, args...)
	if len(f.Problems) > before {
		f.Problems[before].Clause = clause
	}
}

// typeBox returns the box with the brands: 'ftyp', or the 'styp' of a media segment.
func (f *File) typeBox() box.Box {
	if f.IsMediaSegment() {
		return f.Boxes.Find("styp")
	}
	return f.Boxes.Find("ftyp")
}

// noteSecondMovie finds a clip that was appended to the file.
func (f *File) noteSecondMovie() {
	movies, types := f.Boxes.All("moov"), f.Boxes.All("ftyp")
	if len(movies) < 2 {
		return
	}
	if len(types) > 1 && !f.layout.Extended {
		f.note(Guessed, types[1].Offset, 0, "a second clip with its own 'moov' starts here, and is ignored; "+
			"make it a file of its own, as with tail -c +%d", types[1].Offset+1)
	} else {
		f.note(Guessed, movies[1].Offset, 0, "the file has a second 'moov', which is ignored")
	}
	f.Problems[len(f.Problems)-1].Mendable = false
}

// Items returns those of the top-level 'meta' box.
func (f *File) Items() item.Set { return f.items }

// HasItems reports whether the file has any, or says that it has a scene.
func (f *File) HasItems() bool {
	return len(f.Items().Items) > 0 || f.Items().Handler == item.SceneHandler
}

func (f *File) readItems() error {
	meta := f.Boxes.Find("meta")
	if !meta.Found() {
		return nil
	}
	meta, err := f.Payload(meta)
	children := meta.Children(assetbox.MetaFieldsSize(meta.Payload))
	if err != nil || !item.HasItems(children) || box.HandlerOf(children) == "pict" { // the pictures of HEIF are no files
		return err
	}
	set, err := item.Read(children, es.Input{ReaderAt: f.Source, Size: f.Size})
	if err != nil {
		return fault.At(meta.Offset, "%w", err)
	}
	f.items, f.layout.ItemFlaws = set, set.Flaws
	f.Movie.Items, f.Movie.Partitions = set.Items, set.Partitions
	return nil
}

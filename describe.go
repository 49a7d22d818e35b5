package threegp

import (
	"context"
	"io"
	"os"
	"time"

	"github.com/threegp/threegp/asset"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/input"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// Info describes a file.
type Info struct {
	// MIME is the Content-Type with its codecs, such as `video/3gpp; codecs="s263.0.10, samr"`.
	MIME             string
	MajorBrand       es.FourCC
	CompatibleBrands []es.FourCC
	Duration         time.Duration
	Created          time.Time
	Meta             asset.Metadata
	// Tracks has all tracks, also those that Open leaves out or refuses.
	Tracks []TrackInfo
}

// TrackInfo describes a track, and its first sample entry.
type TrackInfo struct {
	ID   uint32
	Kind es.Kind
	es.Description
	Samples int
	// Duration is that of the media, before edits. BitRate is its mean, in bits a second.
	Duration time.Duration
	BitRate  int64
	Language string
	Rotation int
}

// Describe tells what an input holds. Of a 3GP or MP4 file, it reads the index alone.
func Describe(ctx context.Context, path string, opts Options) (Info, error) {
	inputs := &files.Inputs{Stdin: os.Stdin}
	defer inputs.Close()
	source, err := inputs.Open(ctx, path)
	if err != nil {
		return Info{}, err
	}
	info, err := DescribeReader(ctx, source, source.Size, opts)
	return info, files.Blame(path, err)
}

// DescribeReader is Describe for the first size bytes of r.
func DescribeReader(ctx context.Context, r io.ReaderAt, size int64, opts Options) (Info, error) {
	var inputs files.Inputs
	defer inputs.Close()
	in, err := inputs.Peek(ctx, r, size)
	if err != nil {
		return Info{}, err
	}
	describing, err := opts.internal()
	if err != nil {
		return Info{}, err
	}
	describing.Describing = true
	f, err := input.Index(ctx, in, describing)
	if err != nil {
		return Info{}, err
	}
	info := Info{
		MIME: f.MIME(), MajorBrand: f.Major, CompatibleBrands: f.Compatible,
		Duration: f.Duration(), Created: f.Movie.Created, Meta: f.Movie.Meta,
	}
	for _, t := range f.Tracks {
		info.Tracks = append(info.Tracks, TrackInfo{
			ID: t.ID, Kind: t.Kind(), Description: t.Description(), Samples: t.Samples.Len(),
			Duration: ticks.Duration(t.Samples.Duration(), t.Timescale), BitRate: timing.BitRate(t.Track),
			Language: t.Language, Rotation: t.Rotation(),
		})
	}
	return info, nil
}

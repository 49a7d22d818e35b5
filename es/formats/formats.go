// Package formats is the one table of raw stream formats. It tells a stream's format by its
// content, and reads and writes tracks in whichever format they have.
package formats

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/aac"
	"github.com/threegp/threegp/es/amr"
	"github.com/threegp/threegp/es/amrwbplus"
	"github.com/threegp/threegp/es/avc"
	"github.com/threegp/threegp/es/evs"
	"github.com/threegp/threegp/es/h263"
	"github.com/threegp/threegp/es/hevc"
	"github.com/threegp/threegp/es/ivas"
	"github.com/threegp/threegp/es/mpeg4"
	"github.com/threegp/threegp/es/text"
	"github.com/threegp/threegp/es/timedmeta"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/fault/setting"
	"github.com/threegp/threegp/internal/iso/dims"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/iso/samplegroup"
	"github.com/threegp/threegp/internal/sniff"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/internal/timing/ticks"
)

// table is in the order of detection: signatures first, and long searches last.
var table = sync.OnceValue(func() []es.Format {
	return []es.Format{
		amr.Narrowband(), amr.Wideband(), evs.Format(), ivas.Format(), aac.Format(),
		text.SubRip(), text.WebVTT(), timedmeta.CVO(), timedmeta.Location(), timedmeta.Orientation(), timedmeta.Quality(),
		h263.Format(), mpeg4.Format(), amrwbplus.Format(), avc.Format(), hevc.Format(),
	}
})

// All returns every format.
func All() []es.Format { return slices.Clone(table()) }

// ByName finds a format by its name, in any letter case.
func ByName(name es.FormatName) (es.Format, error) {
	if i := slices.IndexFunc(table(), func(f es.Format) bool { return strings.EqualFold(string(f.Name), string(name)) }); i >= 0 {
		return table()[i], nil
	}
	var names []string
	for _, format := range table() {
		names = append(names, string(format.Name))
	}
	return es.Format{}, fmt.Errorf("%q is no format; choose from %s", name, strings.Join(names, ", "))
}

// Read indexes a raw stream of size bytes. The track fetches its samples from r when it is written.
func Read(ctx context.Context, r io.ReaderAt, size int64, opts es.Options) (*es.Track, error) {
	if opts.LastDuration < 0 {
		return nil, fmt.Errorf("the last duration is %s, and cannot be negative", opts.LastDuration)
	}
	in, err := sniff.Peek(r, size)
	if err != nil {
		return nil, err
	}
	format, err := Detect(ctx, in, opts)
	if err != nil {
		return nil, err
	}
	t, err := format.Read(ctx, in, opts)
	switch {
	case errors.Is(err, fault.ErrDamaged):
		return nil, fmt.Errorf("%w, and %s", err, remedyForDamage(ctx, format, in, opts))
	case err != nil:
		return nil, err
	case format.Kind == es.Audio && opts.Timestamps != nil:
		err = timing.Retime(t, opts)
	case format.Kind.IsAudioVisual() && opts.Timestamps == nil && opts.LastDuration > 0:
		t.Samples.SetLastDuration(uint32(min(max(ticks.Of(opts.LastDuration, t.Timescale), 1), math.MaxInt32)))
	}
	return t, err
}

// Of returns the format of a track. The error wraps errors.ErrUnsupported if it has none.
func Of(t *es.Track) (es.Format, error) {
	if t == nil || len(t.Entries) == 0 {
		return es.Format{}, fault.Unsupported("it has no sample entry")
	}
	format, description := lookUp(t.Entries[0])
	if format.Name == "" {
		return format, fault.Unsupported("its codec is %s", description.Title)
	}
	for _, e := range t.Entries[1:] {
		if _, ok := format.Describe(e); !ok {
			return es.Format{}, fault.Unsupported("it mixes %s and %s", description.Title, Describe(e).Title)
		}
	}
	return format, nil
}

func lookUp(e es.Entry) (es.Format, es.Description) {
	for _, format := range table() {
		if description, ok := format.Describe(e); ok {
			description.Format = format.Name
			return format, description
		}
	}
	if description, ok := dims.Describe(e); ok {
		return es.Format{}, description
	}
	return es.Format{}, es.Description{Title: sniff.Codec(e), Codec: e.Type.String()}
}

// Describe explains a sample entry. Of a codec that has no format here, it gives the name alone.
// Of an encrypted entry it describes the original, without a Format.
func Describe(e es.Entry) es.Description {
	_, description := lookUp(e)
	if !sniff.IsEncrypted(e) {
		return description
	}
	scheme := sampleentry.SchemeOf(e, sampleentry.ProtectionBox)
	if scheme.Original.Type == "" {
		return description
	}
	_, description = lookUp(scheme.Original)
	description.Format = ""
	if description.Release != 0 {
		description.Release = max(description.Release, firstWithEncryption)
	}
	description.Detail = strings.TrimPrefix(description.Detail+", encrypted with "+sniff.Scheme(scheme.Type), ", ")
	return description
}

// Write writes every sample of a track as a raw stream.
// The error wraps errors.ErrUnsupported if the track's codec has no raw form.
func Write(ctx context.Context, w io.Writer, t *es.Track, opts es.WriteOptions) error {
	if err := fault.OfTrack(t); err != nil {
		return err
	}
	if w == nil {
		return errors.New("the writer is nil")
	}
	format, err := Of(t)
	if err != nil {
		return fmt.Errorf("%w, which cannot be written as a raw stream", err)
	}
	return format.Write(ctx, w, t, opts)
}

// Conform gives a track from another file the sample entries that TS 26.244 asks for.
// It refuses a codec that 3GP does not allow.
func Conform(ctx context.Context, t *es.Track, warn es.Warn) error {
	if err := fault.OfTrack(t); err != nil {
		return err
	}
	format, err := Of(t)
	if err != nil {
		return fmt.Errorf("%w, which 3GP does not allow (clause 5.2.2)", err)
	}
	count, size := t.Samples.Len(), t.Samples.Bytes()
	if err := format.Conform(ctx, t, warn); err != nil {
		return err
	}
	if t.Samples.Len() != count { // its frames were regrouped
		samplegroup.DropAll(t, warn)
	} else if t.Samples.Bytes() != size { // its parameter sets were moved
		samplegroup.DropBuffering(t, warn)
	}
	sampleentry.Share(t)
	return nil
}

// remedyForDamage tries the recovery before it names it.
func remedyForDamage(ctx context.Context, format es.Format, in es.Input, opts es.Options) string {
	if !opts.Recover {
		opts.Recover, opts.Warn = true, nil
		if _, err := format.Read(ctx, in, opts); err == nil {
			return fmt.Sprintf("%s saves the rest", setting.Recover)
		}
	}
	return "nothing can be saved; copy it again"
}

const firstWithEncryption = 6

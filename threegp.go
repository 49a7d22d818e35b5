// Package threegp builds 3GP files (3GPP TS 26.244) from raw streams and takes them apart again.
// It never encodes or decodes media.
//
// [Open] reads the index of any input, a raw stream or a container, and gives a movie whose tracks are
// ready to be muxed. [Combine] puts several inputs side by side, and [Write] writes a movie:
//
//	speech, err := threegp.Open(ctx, "speech.amr", threegp.Options{})
//	defer speech.Close()
//	clip, err := threegp.Open(ctx, "clip.264", threegp.Options{})
//	defer clip.Close()
//	err = threegp.Write(ctx, "out.3gp", threegp.Combine(speech, clip), mux.Options{})
//
// A remux is Open and Write of one file. [Extract] writes a track as a raw stream, [Describe] tells what
// a file holds, and [NewTrack] makes a track of a recorder's own samples.
// [Cut], [Join] and [Split] edit a movie, and [Encrypt] protects one.
//
// No media is held in memory: a track fetches its samples from its input while it is written, so close
// inputs last. The zero value of every option struct is the default. Nothing is printed; whatever is
// dropped, guessed or changed goes to the option Warn. errors.Is tells [ErrTooLarge], [ErrCutShort] and
// errors.ErrUnsupported, and an *es.Error has the place of a fault.
//
// # The other packages
//
// Package es has the track, movie the movie, and asset its metadata. Package mux writes to any io.Writer,
// and knows the exact size beforehand. Package demux gives the tracks of a file just as they are stored,
// es/formats reads and writes raw streams, and check holds a file against the profiles of package profile.
package threegp

import "github.com/threegp/threegp/internal/fault"

var (
	// ErrTooLarge is the cause when an input is past a limit, or an output past mux.Options.MaxSize.
	ErrTooLarge = fault.ErrTooLarge
	// ErrCutShort is the cause when an input has lost its end, or samples that its index lists.
	ErrCutShort = fault.ErrCutShort
)

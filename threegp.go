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
// a file holds, and [NewTrack] makes a track of an encoder's own samples. A [Recorder] writes those as they arrive.
//
// # The pipeline
//
// Open and Write are short for a few steps, which the commands 3gpmux and 3gpdemux take too. So a program
// can write each movie, capture and stream that they can; only their reports and manifests are their own:
//
//	Index --> Source.Select --> Combine, Concat, Join, Cut --> NewPlan --> Plan.Write or Plan.Files
//
// [Index] gives a [Source]: the input as it is stored, with each track's refusal and, in a capture, each RTP
// stream's addresses and loss, and the calls. With [Options].Recover it rescues a recording that has lost its index.
// [Source.Select] takes tracks from it. [Source.Unpack] lays all of them open for Extract, and [Source.Replay]
// turns its hint tracks into a capture.
//
// [Cut], [Remove], [Join], [Concat] and [Split] edit a movie. [AddItems] gives it a scene or files to deliver, and
// [MarkStereo] and [SetAspect] change a video track, and [GroupFrames] one of AMR. A track's other fields are set
// directly, and what is wanted of it in the output, such as its payload type or its key,
// is in its field Output.
//
// Reading knows nothing of the output. [NewPlan] decides what the profile needs: it conforms the samples that are
// left, widens a cut, keeps a capture's packets, adds hint tracks, splits and encrypts, as [WriteOptions] says.
// The [Plan] knows the exact size, writes to files or to any io.Writer, and is an io.ReaderAt. What waits for the plan travels
// in the movie, so change the movie that you were given, or a copy of it, rather than move its tracks to a new one.
//
// # What holds throughout
//
// No media is held in memory: a track fetches its samples from its input while it is written, so close
// inputs last. The zero value of every option struct is the default. Nothing is printed; whatever is
// dropped, guessed or changed goes to the option Warn. errors.Is tells [ErrTooLarge], [ErrCutShort] and
// errors.ErrUnsupported, and an *es.Error has the place of a fault.
//
// # The other packages
//
// Package es has the track, movie the movie, and asset its metadata. Package mux turns a finished movie into
// bytes, and decides nothing of the above. Package demux gives the tracks of a file just as they are stored,
// es/formats reads and writes raw streams, and check holds a file against the profiles of package profile.
package threegp

import "github.com/threegp/threegp/internal/fault"

var (
	// ErrTooLarge is the cause when an input is past a limit, or an output past mux.Options.MaxSize.
	ErrTooLarge = fault.ErrTooLarge
	// ErrCutShort is the cause when an input has lost its end, or samples that its index lists.
	ErrCutShort = fault.ErrCutShort
)

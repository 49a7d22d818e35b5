package threegp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/check"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// scratch returns a path in a new folder, and the function that removes that.
func scratch(name string) (path string, remove func()) {
	folder, err := os.MkdirTemp("", "example-")
	must(err)
	return filepath.Join(folder, name), func() { os.RemoveAll(folder) }
}

// Join sound and picture, as 3gpmux -a speech.amr -v clip.264 out.3gp does.
func Example() {
	ctx := context.Background()
	out, remove := scratch("out.3gp")
	defer remove()

	speech, err := threegp.Open(ctx, "testdata/speech.amr", threegp.Options{})
	must(err)
	defer speech.Close()
	clip, err := threegp.Open(ctx, "testdata/clip.264", threegp.Options{})
	must(err)
	defer clip.Close()
	must(threegp.Write(ctx, out, threegp.Combine(speech, clip), mux.Options{}))

	info, err := threegp.Describe(ctx, out, threegp.Options{})
	fmt.Println(info.MIME, err)
	// Output: video/3gpp; codecs="avc1.64000B, samr" <nil>
}

// Remux a phone's recording as a basic file.
func ExampleWrite() {
	ctx := context.Background()
	out, remove := scratch("mms.3gp")
	defer remove()

	phone, err := threegp.Open(ctx, "testdata/phone.mp4", threegp.Options{})
	must(err)
	defer phone.Close()
	fmt.Println(threegp.Write(ctx, out, phone.Movie, mux.Options{Profile: profile.Basic}))

	err = threegp.Write(ctx, out, phone.Movie, mux.Options{MaxSize: 1000})
	fmt.Println(errors.Is(err, threegp.ErrTooLarge))
	// Output:
	// <nil>
	// true
}

func ExampleExtract() {
	ctx := context.Background()
	out, remove := scratch("sound.aac")
	defer remove()

	phone, err := threegp.Open(ctx, "testdata/phone.mp4", threegp.Options{Kind: es.Audio})
	must(err)
	defer phone.Close()
	must(threegp.Extract(ctx, out, phone.Tracks[0], nil))

	sound, err := os.ReadFile(out)
	fmt.Printf("% X %v\n", sound[:2], err)
	// Output: FF F1 <nil>
}

func ExampleDescribe() {
	info, err := threegp.Describe(context.Background(), "testdata/phone.mp4", threegp.Options{})
	must(err)
	for _, track := range info.Tracks {
		fmt.Println(track.ID, track.Kind, track.Title, track.Rotation)
	}
	// Output:
	// 1 video AVC 90
	// 2 audio AAC 0
}

func ExampleOpenReader() {
	upload := strings.NewReader("#!AMR\n\x7C\x7C")
	f, err := threegp.OpenReader(context.Background(), upload, upload.Size(), threegp.Options{})
	must(err)
	fmt.Println(f.Tracks[0].Kind(), f.Duration())
	// Output: audio 40ms
}

// A recorder has its own frames. Here they are 100 of AMR at 12.2 kbit/s.
func ExampleNewTrack() {
	ctx := context.Background()
	frame := append([]byte{0x3C}, make([]byte, 31)...)
	track, err := threegp.NewTrack(ctx, slices.Repeat([][]byte{frame}, 100), es.Options{Format: es.AMR})
	must(err)

	var file bytes.Buffer
	must(mux.Write(ctx, &file, &movie.Movie{Tracks: []*es.Track{track}}, mux.Options{}))
	report, err := check.File(ctx, bytes.NewReader(file.Bytes()), int64(file.Len()), check.Options{})
	fmt.Println(formats.Describe(track.Entries[0]).Detail, track.End(), report.OK, err)
	// Output: mode 12.2 2s true <nil>
}

package mux_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"slices"
	"time"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
	"github.com/threegp/threegp/profile"
)

func Example() {
	ctx, m := context.Background(), new(movie.Movie)
	for _, path := range []string{"../testdata/speech.amr", "../testdata/clip.264"} {
		file, err := os.Open(path)
		if err != nil {
			log.Fatal(err)
		}
		defer file.Close() // the track reads from it until the movie is written
		info, err := file.Stat()
		if err != nil {
			log.Fatal(err)
		}
		track, err := formats.Read(ctx, file, info.Size(), es.Options{})
		if err != nil {
			log.Fatal(err)
		}
		m.Tracks = append(m.Tracks, track)
	}
	var out bytes.Buffer
	if err := mux.Write(ctx, &out, m, mux.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, %s\n", out.Bytes()[4:12], m.Duration())
	// Output: ftyp3gr9, 5s
}

// A plan knows the brands and the exact size before a byte is written, as an HTTP response needs them.
func ExampleNewPlan() {
	frames := slices.Repeat([][]byte{{0x7C}}, 100) // AMR frames without data
	track, err := threegp.NewTrack(context.Background(), frames, es.Options{Format: es.AMR})
	if err != nil {
		log.Fatal(err)
	}
	track.Delay(time.Second)
	plan, err := mux.NewPlan(&movie.Movie{Tracks: []*es.Track{track}}, mux.Options{Profile: profile.Basic4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Brands()[0], plan.Movie().Duration())
	// Output: 3gp4 3s
}

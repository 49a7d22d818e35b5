package mux_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"time"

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

// A recorder makes its own samples. Here they are 100 AMR frames without data.
func ExampleNewPlan() {
	model := []byte("#!AMR\n\x7C") // a stream of one frame yields the sample entry
	track, err := formats.Read(context.Background(), bytes.NewReader(model), int64(len(model)), es.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var recorded []byte
	track.Samples = es.Table{}
	for range 100 {
		recorded = append(recorded, 0x7C)
		track.Samples.Add(es.Sample{Size: 1, Duration: 160, Sync: true})
	}
	track.Data = bytes.NewReader(recorded)
	track.Delay(time.Second)

	plan, err := mux.NewPlan(&movie.Movie{Tracks: []*es.Track{track}}, mux.Options{Profile: profile.Basic4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Brands()[0], plan.Movie().Duration())
	// Output: 3gp4 3s
}

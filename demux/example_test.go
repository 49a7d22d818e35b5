package demux_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/threegp/threegp/demux"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/mux"
)

func Example() {
	ctx := context.Background()
	data, err := os.ReadFile("../testdata/phone.mp4")
	if err != nil {
		log.Fatal(err)
	}
	file, err := demux.Open(ctx, bytes.NewReader(data), int64(len(data)), demux.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file.Movie.Meta.Title[0].Value)
	for _, track := range file.Movie.Tracks {
		var raw bytes.Buffer
		if err := formats.Write(ctx, &raw, track, es.WriteOptions{}); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %s starts with % X\n", track.Kind(), formats.Describe(track.Entries[0]).Title, raw.Bytes()[:2])
	}
	// Output:
	// Harbour
	// video AVC starts with 00 00
	// audio AAC starts with FF F1
}

// Remuxing takes one step more than reading and writing: the sample entries are made to conform.
func Example_remux() {
	ctx := context.Background()
	data, err := os.ReadFile("../testdata/phone.mp4")
	if err != nil {
		log.Fatal(err)
	}
	file, err := demux.Open(ctx, bytes.NewReader(data), int64(len(data)), demux.Options{})
	if err != nil {
		log.Fatal(err)
	}
	video := file.Movie.OfKind(es.Video)[0]
	if err := formats.Conform(ctx, video, nil); err != nil {
		log.Fatal(err)
	}
	plan, err := mux.NewPlan(&movie.Movie{Tracks: []*es.Track{video}, Meta: file.Movie.Meta}, mux.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, sample := range video.Samples.Range(0, 2) {
		fmt.Println(sample.Time, sample.Sync)
	}
	fmt.Println(plan.Brands())
	// Output:
	// 0 true
	// 1024 false
	// [3gr9 3gp9 isom]
}

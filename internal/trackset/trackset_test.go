package trackset_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/interleave"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/internal/trackset"
	"github.com/threegp/threegp/profile"
)

// Table 7.2.
func TestAttributesTellInWhatAlternativesDiffer(t *testing.T) {
	for want, change := range map[es.FourCC]func(*es.Track){
		"lang": func(t *es.Track) { t.Language = "deu" },
		"cdec": func(t *es.Track) { t.Entries[0].Type = "sawb" },
		"bwas": func(t *es.Track) { t.Samples.Add(es.Sample{Size: 9, Duration: 1}) },
	} {
		a := kit.Synthetic(es.Audio, 8000)
		b := kit.Synthetic(es.Audio, 8000)
		a.AlternateGroup, b.AlternateGroup = 1, 1
		change(b)
		assert.Equal(t, []es.FourCC{want}, trackset.Attributes([]*es.Track{a, b})[1])
	}
}

func TestGauge(t *testing.T) {
	track := kit.Synthetic(es.Audio, 1)
	track.Samples.AddRun(es.Sample{Duration: 1}, make([]uint32, 5))
	gauge := trackset.NewGauge([]*es.Track{track, track})
	for _, chunk := range []interleave.Chunk{{End: 3}, {First: 3, End: 5}, {Track: 1, End: 1}} {
		gauge.Add(chunk)
	}
	var layout profile.Layout
	gauge.Fill(&layout)
	assert.Equal(t, profile.Layout{Depth: 3 * time.Second, Lag: 3 * time.Second}, layout)
}

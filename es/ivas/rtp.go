package ivas

import (
	"context"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/evsframe"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/payload"
)

const encodingName = "IVAS"

// rtpFormat is provisional (docs/captures.md), so the payloads alone never decide for it.
func rtpFormat() *payload.Format {
	return &payload.Format{
		Names: []string{encodingName}, Guesses: []payload.Media{{Name: encodingName, Clock: evsframe.Clock}},
		Open: func(payload.Media) (payload.Receiver, error) {
			reception := evsframe.Form{Sizes: evsframe.IVASSizes(), HeaderFull: true, Trailed: true}.Reception(1)
			return payload.Receiver{
				Mode:  "provisional",
				Judge: func(probes []payload.Probe) es.Match { return min(payload.Most(reception.Fit)(probes), es.Possible) },
				Read: func(ctx context.Context, s *payload.Stream) ([]*es.Track, error) {
					s.Warn.Printf("the payload format of IVAS is provisional here; any PI data is dropped")
					t := sampleentry.NewTrack(es.Audio, unknownRate, newEntry(es.Options{SampleRate: unknownRate}))
					_, err := reception.Read(ctx, s, t)
					return payload.Only(t, err)
				},
			}, nil
		},
	}
}

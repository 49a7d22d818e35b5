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
		Send: send,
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

func send(t *es.Track, opts payload.Sending) (payload.Sender, error) {
	opts.Warn.Printf("the payload format of IVAS is provisional here")
	emission := evsframe.Form{Sizes: evsframe.IVASSizes(), HeaderFull: true}.Emission(1)
	return emission.Sender(t, payload.Media{Name: encodingName, Clock: evsframe.Clock, Channels: 1, Parameters: "ivas-mode-switch=0"},
		opts), nil
}

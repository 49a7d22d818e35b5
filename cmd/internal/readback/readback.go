// Package readback looks into the boxes and the SDP of a file for the settings that would make it again.
package readback

import (
	"context"
	"slices"
	"time"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/internal/codec"
	"github.com/threegp/threegp/internal/codec/rtp"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/dims"
	"github.com/threegp/threegp/internal/iso/hinttrack"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/iso/samplegroup"
	"github.com/threegp/threegp/internal/iso/stereo"
	"github.com/threegp/threegp/internal/read"
	"github.com/threegp/threegp/internal/read/isobmff"
	"github.com/threegp/threegp/internal/timing"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

// PacketSize returns the limit that gives the packets of a movie's server hint tracks again, or 0 where the default does.
func PacketSize(m *movie.Movie) (size int) {
	isLimit := false
	for _, t := range m.Tracks {
		if !hinttrack.IsServer(t) {
			continue
		}
		largest := int(min(hinttrack.MaxPacketSize(t.Entries[0]), fault.MaxPacketSize))
		size = max(size, largest)
		_, hasPacketTime := rtp.SDPAttribute(t.SDP, "a=ptime:")
		for _, media := range hinttrack.Media(t) {
			_, sample := timing.PeakBitRate(media)
			isFragmented := int(sample)+rtp.HeaderSize > largest
			isBundled := hasPacketTime && largest > 2*int(sample)
			isLimit = isLimit || isFragmented || isBundled
		}
	}
	if size < hinttrack.DefaultPacketSize && !isLimit {
		return 0
	}
	return unlessDefault(size)
}

// DeliveryPacketSize is PacketSize for a file that delivers its items.
func DeliveryPacketSize(m *movie.Movie) int {
	if len(m.Partitions) == 0 {
		return 0
	}
	return unlessDefault(int(m.Partitions[0].SymbolLength) + hinttrack.DeliveryHeaders)
}

func unlessDefault(size int) int {
	if size == hinttrack.DefaultPacketSize {
		return 0
	}
	return min(max(size, fault.MinPacketSize), fault.MaxPacketSize)
}

// Packets sets what the SDP of a media track, or its hint track, says of its packets.
func Packets(m *movie.Movie, media *es.Track, file *threegp.Packets, track *es.TrackOutput) {
	for _, t := range m.Tracks {
		sendsIt := hinttrack.IsServer(t) && slices.Contains(hinttrack.Media(t), media)
		if t != media && !sendsIt {
			continue
		}
		types := rtp.SectionOf(t).Types
		for number, format := range types {
			if number >= fault.FirstDynamicType && number <= fault.LastDynamicType && len(types) == 1 {
				track.PayloadType = number
			}
			isAMR := format.Is("AMR") || format.Is("AMR-WB")
			if isAMR && format.Number("octet-align") == 0 {
				track.Payload = es.BandwidthEfficient
			} else if format.Is("EVS") && format.Number("hf-only") > 0 {
				track.Payload = es.HeaderFull
			}
		}
		ptime, _ := rtp.SDPAttribute(t.SDP, "a=ptime:")
		length, _ := time.ParseDuration(ptime + "ms")
		if length > fault.PacketTimeStep && length <= fault.MaxPacketTime && length%fault.PacketTimeStep == 0 {
			file.Time = length
		}
		if sendsIt {
			track.FirstSequence, track.FirstTimestamp = firstNumbers(t)
		}
		file.SRTP = file.SRTP || hinttrack.Is(t, hinttrack.SRTP)
	}
}

// HasReceivedPackets reports whether a movie has reception hint tracks.
func HasReceivedPackets(m *movie.Movie) bool {
	return slices.ContainsFunc(m.Tracks, hinttrack.IsReception)
}

// IsMadeByProfile tells the hint tracks that a file of some major brand gets anew when it is written.
func IsMadeByProfile(t *es.Track, brand es.FourCC) bool {
	if hinttrack.IsServer(t) {
		return brand == profile.Streaming.Brand()
	}
	return hinttrack.IsFileDelivery(t)
}

// IsDIMS tells a track of scene updates.
func IsDIMS(t *es.Track) bool { return dims.IsTrack(t) }

// Stereo returns the mark that gives a track's sample entries again, or 0 for 2D.
func Stereo(t *es.Track) threegp.Stereo {
	first := stereo.Of(t.Entries[0])
	if slices.ContainsFunc(t.Entries, func(e es.Entry) bool { return stereo.Of(e) != first }) {
		return threegp.StereoAuto
	}
	if first == stereo.Flat {
		return 0
	}
	for how := threegp.StereoSideBySide; how < threegp.StereoNone; how++ {
		if how.String() == first.String() {
			return how
		}
	}
	return threegp.StereoAuto
}

// UnmarkedStereo names the arrangement of a stream that says it is stereo and is not marked so. Else it is empty.
func UnmarkedStereo(ctx context.Context, t *es.Track) string {
	format, _ := formats.Of(t)
	findRuns := codec.Of(format).Arrangements
	if findRuns == nil || Stereo(t) != 0 {
		return ""
	}
	runs, _ := findRuns(ctx, t, true) // a damaged sample says nothing
	if at := slices.IndexFunc(runs, stereo.Run.IsPacked); at >= 0 {
		return runs[at].Arrangement.String()
	}
	return ""
}

// Aspect is the shape of a pixel.
type Aspect struct{ Across, Down uint32 }

// AspectOf returns the shape in which the pixels of a video track are shown.
func AspectOf(t *es.Track) Aspect {
	shown := sampleentry.ShownAspect(t)
	return Aspect{Across: max(shown.Across, 1), Down: max(shown.Down, 1)}
}

// BufferRates returns the bit rates that a track has buffer information for.
func BufferRates(t *es.Track) (rates []int64) {
	at := slices.IndexFunc(t.Groups, func(g es.SampleGroup) bool { return g.Type == samplegroup.HRD })
	if at < 0 || len(t.Groups[at].Entries) == 0 {
		return nil
	}
	points, _ := samplegroup.Points(samplegroup.HRD, t.Groups[at].Entries[0])
	for _, p := range points[:min(len(points), fault.MaxBufferRates)] {
		if p.Rate > 0 {
			rates = append(rates, 8*int64(p.Rate))
		}
	}
	return rates
}

// IsEncrypted reports whether an input stores any track with Common Encryption.
func IsEncrypted(s *threegp.Source) bool {
	stored := read.Behind(s).File
	return stored != nil && slices.ContainsFunc(stored.Tracks, func(t *isobmff.Track) bool { return t.Protection != nil })
}

// CountsFromAClock reports whether an input's times were moved to 0 as it was read.
func CountsFromAClock(s *threegp.Source) bool {
	stored := read.Behind(s).File
	return stored != nil && stored.Epoch > 0
}

// StatesOtherAspect reports whether a video track shows its pixels otherwise than its raw stream does. Those of H.263 are
// square only where a file says so.
func StatesOtherAspect(t, raw *es.Track) bool {
	isSquared := formats.Describe(t.Entries[0]).Format == es.H263 && sampleentry.StatesAspect(t.Entries[0])
	return isSquared || AspectOf(t) != AspectOf(raw)
}

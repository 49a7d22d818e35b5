package profile_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/iso/item"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/movie"
	"github.com/threegp/threegp/profile"
)

func violations(p profile.Profile, m *movie.Movie, layout profile.Layout) (findings []es.Finding) {
	for _, violation := range p.Violations(m, layout) {
		findings = append(findings, violation.Finding)
	}
	return findings
}

func of(tracks ...*es.Track) *movie.Movie { return &movie.Movie{Tracks: tracks} }

func trackOf(handler es.FourCC, entryTypes ...es.FourCC) *es.Track {
	track := &es.Track{Handler: handler}
	for _, entryType := range entryTypes {
		track.Entries = append(track.Entries, kit.AudioEntry(entryType, 2, 8000))
	}
	return track
}

func TestTheRulesOfTracksAndLayout(t *testing.T) {
	speech, video, text := trackOf("soun", "samr"), kit.Synthetic(es.Video, 1), trackOf("text", "tx3g", "tx3g")
	one, two := of(speech), of(speech, video)
	referring := trackOf("meta", "3gvo")
	referring.References = []es.Reference{{Type: "cdsc"}}
	boxes := func(types ...es.FourCC) []es.FourCC { return types }
	for name, test := range map[string]struct {
		profile profile.Profile
		m       *movie.Movie
		layout  profile.Layout
		want    []string
	}{
		"basic: one of each":       {profile: profile.Basic, m: of(speech, video, text, trackOf("meta", "3glo"), trackOf("meta", "3glo"))},
		"basic: hints and systems": {profile: profile.Basic4, m: of(video, trackOf("hint", "rtp "), trackOf("sdsm", "mp4s"))},
		"basic: two sounds": {profile.Basic, of(speech, speech), profile.Layout{},
			[]string{"error 5.4.3: .* one audio track at most, but this has 2"}},
		"basic: two texts":          {profile.Basic, of(text, text), profile.Layout{}, []string{"one text track"}},
		"basic: a scene is a video": {profile.Basic, of(video, trackOf("sdsm", "dims")), profile.Layout{}, []string{"one video track"}},
		"basic: two entries": {profile.Basic, of(trackOf("soun", "samr", "samr")), profile.Layout{},
			[]string{"one sample entry in its audio track"}},
		"basic: a reference":    {profile.Basic, of(referring), profile.Layout{}, []string{"error 5.4.3: .* the metadata track has 'cdsc'"}},
		"basic: external":       {profile.Basic, one, profile.Layout{External: true}, []string{"error 5.4.3: .* in another file$"}},
		"basic: fragments in 6": {profile: profile.Basic6, m: one, layout: profile.Layout{Extended: true}},
		"basic: fragments in 5": {profile.Basic5, one, profile.Layout{Extended: true},
			[]string{"warning 5.5: .* Release 5 do not know movie fragments"}},
		"general: anything": {profile: profile.General, m: of(speech, speech, referring),
			layout: profile.Layout{External: true, Shuffled: true}},

		"progressive: moov last": {profile.Progressive, one, profile.Layout{BeforeMovie: boxes("mdat", "free")},
			[]string{`error 5.4.5: .* \[mdat\] comes first`}},
		"progressive: one second": {profile: profile.Progressive, m: two, layout: profile.Layout{Depth: time.Second, Lag: time.Second}},
		"progressive: deeper": {profile.Progressive, two, profile.Layout{Depth: time.Second + 1},
			[]string{`error 5.4.5: .* chunks of 1s at most.*\(mendable\)`}},
		"progressive: later": {profile.Progressive6, two, profile.Layout{Lag: time.Second + 1},
			[]string{"warning 5.4.5: .* comes 1s late"}},
		"progressive: shuffled":       {profile.Progressive, two, profile.Layout{Shuffled: true}, []string{"error 5.4.5: .* in decoding order"}},
		"progressive: deep but alone": {profile: profile.Progressive, m: one, layout: profile.Layout{Depth: time.Hour}},

		"MP4: MPEG's codecs, text and unknown ones": {profile: profile.MP4, m: of(kit.Track(t, "clip.264"), text, trackOf("soun", "Opus"))},
		"MP4: speech":    {profile.MP4, one, profile.Layout{}, []string{"error 5.2.2: AMR is at home only in 3GP$"}},
		"MP4: a scene":   {profile.MP4, of(trackOf("sdsm", "dims")), profile.Layout{}, []string{"at home only in 3GP$"}},
		"MP4: moov last": {profile.MP4, of(text), profile.Layout{BeforeMovie: boxes("mdat")}, []string{`\[mdat\] comes first`}},

		"adaptive: fragments": {
			profile: profile.Adaptive, m: one, layout: profile.Layout{Extended: true, Fragments: 1, BeforeMovie: boxes("pdin"), Drift: time.Second},
		},
		"adaptive: flat": {profile.Adaptive, one, profile.Layout{SamplesInMovie: true},
			[]string{"error 5.4.9: .* neither 'mvex' nor 'moof'"}},
		"adaptive: no mvex": {profile.Adaptive, one, profile.Layout{Fragments: 1}, []string{"has 'mvex' in 'moov', but this has none"}},
		"adaptive: initialisation": {profile.Adaptive, one, profile.Layout{Extended: true},
			[]string{"note 5.4.9: .* an initialisation segment"}},
		"adaptive: samples in moov": {profile.Adaptive, one, profile.Layout{Extended: true, SamplesInMovie: true},
			[]string{"but 'moov' has some"}},
		"adaptive: all else": {
			profile.Adaptive, one,
			profile.Layout{Extended: true, Fragments: 1, BeforeMovie: boxes("pdin", "free"), EmptyFragment: true,
				AbsoluteOffsets: true, Drift: time.Second + 1},
			[]string{`\[free\] comes first`, "a track fragment in every 'moof'", "default-base-is-moof", "warning 5.4.9: .* drift 1s apart"},
		},
	} {
		t.Run(name, func(t *testing.T) { kit.Found(t, violations(test.profile, test.m, test.layout), test.want...) })
	}
}

// Clause 5.5 and Table 5.1.
func TestATrackNeedsTheReleaseOfItsNewestCodec(t *testing.T) {
	mixed := trackOf("soun", "samr", "sawp", "sawb")
	mixed.ID = 7
	found := profile.Basic5.Violations(of(mixed), profile.Layout{})
	require.Len(t, found, 2, "a basic file also has one entry")
	assert.Equal(t, "readers of Release 5 do not know AMR-WB+", found[0].Message)
	assert.Same(t, mixed, found[0].Unplayable)
	assert.EqualValues(t, 7, found[0].Track)
	kit.Found(t, violations(profile.Progressive6, of(mixed), profile.Layout{}))

	kit.Found(t, violations(profile.Basic8, of(kit.Track(t, "clip.265")), profile.Layout{}), `error 5.5: .* HEVC \(Main, level`)
	kit.Found(t, violations(profile.Basic8, of(trackOf("soun", "Opus")), profile.Layout{}), "Release 8 do not know Opus")
	kit.Found(t, violations(profile.Basic, of(trackOf("soun", "Opus")), profile.Layout{})) // it is carried as bytes
}

func TestACodecOfNoReleaseIsRefusedByEveryProfile(t *testing.T) {
	// AAC-LD, at 44100 Hz, in stereo.
	esds := kit.Box("esds", kit.Hex("00000000 03 16 0000 00 04 11 40 15 000000 00000000 00000000 05 02 BA10"))
	track := trackOf("soun", "samr")
	track.Entries = append(track.Entries, kit.AudioEntry("mp4a", 2, 44100, esds), kit.AudioEntry("sevs", 1, 8000))
	kit.Found(t, violations(profile.General, of(track), profile.Layout{}), `error 5.2.2: 3GP does not allow .*\)$`)
}

func withSDP(track *es.Track, lines ...string) *es.Track {
	track.SDP = strings.Join(lines, "\r\n")
	return track
}

func withSession(m *movie.Movie, lines ...string) *movie.Movie {
	m.SDP = strings.Join(lines, "\r\n")
	return m
}

// Clause 5.4.4 and Table 7.3.
func TestTheRulesOfStreaming(t *testing.T) {
	served := func(media *es.Track, lines ...string) *movie.Movie {
		hints := withSDP(trackOf("hint", "rtp "), append(lines, "m=", "b=AS:1", "b=TIAS:1", "a=maxprate:1", "a=range:")...)
		hints.ID, hints.References = 12, []es.Reference{{Type: "hint", Tracks: []*es.Track{media}}}
		return withSession(of(media, hints, trackOf("meta", "3glo")), "v=0", "s=-", "t=0 0", "a=range:")
	}
	speech, video := trackOf("soun", "samr"), kit.Synthetic(es.Video, 1)
	const control, amr, h263 = "a=control:trackID=12", "a=rtpmap:96 AMR/8000", "a=rtpmap:96 h263-2000/90000"
	for name, test := range map[string]struct {
		m    *movie.Movie
		want []string
	}{
		"sound":          {m: served(speech, control, amr)},
		"video":          {m: served(video, control, h263, "a=fmtp:", "a=framesize:")},
		"video lacking":  {served(video, control, h263), []string{"error 7.5.2: the SDP of a hint track lacks a=framesize:, a=fmtp: "}},
		"no encoding":    {served(speech, control, "xa=rtpmap:"), []string{"lacks a=rtpmap: "}},
		"no control":     {served(speech, amr), []string{"error 5.4.4: .* a control URL that names that track"}},
		"another's":      {served(speech, "a=control:trackID=2", amr), []string{"a control URL"}},
		"nothing at all": {of(speech), []string{"error 5.4.4: .* the audio track has none", "error 7.5.2: .* movie lacks v=, s=, t=, a=range:"}},
	} {
		t.Run(name, func(t *testing.T) {
			kit.Found(t, violations(profile.Streaming, test.m, profile.Layout{}), test.want...)
		})
	}
}

// Clause 12.3.
func TestARecordingHasAnSDPForEachStream(t *testing.T) {
	check := func(tracks []*es.Track, want ...string) {
		t.Helper()
		kit.Found(t, violations(profile.Recording, withSession(of(tracks...), "v=0", "s=-", "t=0 0"), profile.Layout{}), want...)
	}
	const none = "error 12.3: .* this track has none"
	check([]*es.Track{withSDP(trackOf("soun", "samr"), "m="), trackOf("meta", "3glo")})
	check([]*es.Track{trackOf("soun", "samr")}, none)
	check([]*es.Track{trackOf("soun", "samr"), withSDP(trackOf("hint", "rrtp"), "m="), trackOf("hint", "rtcp")})
	check([]*es.Track{trackOf("hint", "rrtp")}, none)
	kit.Found(t, violations(profile.Recording, withSession(of(), "s=-"), profile.Layout{}), "error 12.3: .* movie lacks v=, t=")
}

func withItems(m *movie.Movie, set item.Set) *movie.Movie {
	m.Items, m.Partitions = set.Items, set.Partitions
	return m
}

// Clauses 5.4.6 and 5.4.8.
func TestTheRulesOfItems(t *testing.T) {
	scene := item.Set{Items: []movie.Item{{IsScene: true}}}
	kit.Found(t, violations(profile.Extended, withItems(of(), scene), profile.Layout{}))
	kit.Found(t, violations(profile.Extended, of(), profile.Layout{ItemFlaws: []string{"a flaw"}}),
		"error 5.4.6: .* but this has none$", "error 11.2: a flaw$")

	partitioned := item.Set{Partitions: []movie.Partition{{}}}
	kit.Found(t, violations(profile.FileDelivery, withItems(of(trackOf("hint", "fdp ")), partitioned), profile.Layout{}))
	kit.Found(t, violations(profile.FileDelivery, of(), profile.Layout{}), "error 5.4.8: .* 'fdp ' hint track", "error 5.4.8: .* 'fiin'")
}

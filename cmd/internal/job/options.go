package job

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/threegp/threegp"
	"github.com/threegp/threegp/cmd/internal/readback"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/aac"
	"github.com/threegp/threegp/es/formats"
	"github.com/threegp/threegp/es/ivas"
	"github.com/threegp/threegp/internal/text/language"
	"github.com/threegp/threegp/internal/text/notation"
	"github.com/threegp/threegp/internal/text/textfile"
	"github.com/threegp/threegp/profile"
)

// Option is one row of the table of options.
type Option struct {
	// Value names the value in the help; it is empty for a switch.
	Name, Value, Usage string
	// Section is where the help lists the option.
	Section Section
	// Choices, optional, lists the values for completion.
	Choices func() []string

	// fits is nil for an option of the file. For one of a track, scope says in words where it fits.
	fits  func(target) bool
	scope string
	apply func(*settings, string) error
	// spell, optional, reads the value back. It is empty where the default will do.
	spell func(*Found) string
	// repeats tells that all values hold, and not the last.
	repeats bool
	// tellsFormat marks what the detection of a raw stream goes by.
	tellsFormat bool
}

// Section is a subject of the help. The zero value is the file or the track, whichever an option is of.
type Section uint8

// The subjects.
const (
	Splicing Section = iota + 1
	Packets
	Encryption
	Extensions
)

// OfTrack tells a track option from one of the file.
func (o Option) OfTrack() bool { return o.fits != nil }

// target is what an option may apply to: a raw stream, a container, or a track of either.
type target struct {
	// format is set for a raw stream, and kind for that and for a track.
	format es.FormatName
	kind   es.Kind
	// codec is set for a track.
	codec     es.FormatName
	isCapture bool
	// hasAlternatives stands for a track among others of its kind, which is known only after its other options are applied.
	hasAlternatives bool
	// recovers tells a container whose samples may have to be found without an index.
	recovers bool
	// named tells that the option was given for this very input, and not as a flag for all.
	named bool
}

// settings is what the options add up to.
type settings struct {
	output  threegp.WriteOptions
	span    threegp.Span
	removed []threegp.Span
	join    bool
	isLive  bool
	date    time.Time

	read       task.Reading
	timestamps string
	stereo     threegp.Stereo
	aspect     readback.Aspect
	sbr        aac.SBR

	// changes are made to a track once it is read, in the order of the table.
	changes []func(*es.Track)
	// retimes tells that some of them move it in time.
	retimes bool
}

// Options is the table.
var Options = sync.OnceValue(func() []Option {
	return slices.Concat(fileOptions(), spliceOptions(), streamOptions(), trackOptions(), packetOptions(), encryptionOptions(),
		extensionOptions())
})

// stored makes an option's apply from a parser and the place of its result.
func stored[T any](parse func(string) (T, error), field func(*settings) *T) func(*settings, string) error {
	return func(s *settings, text string) (err error) {
		*field(s), err = parse(text)
		return err
	}
}

// changing makes an option's apply from a parser and a change of the track.
func changing[T any](parse func(string) (T, error), change func(*es.Track, T)) func(*settings, string) error {
	return func(s *settings, text string) error {
		value, err := parse(text)
		s.changes = append(s.changes, func(t *es.Track) { change(t, value) })
		return err
	}
}

// retiming is changing for a change of the track's times.
func retiming[T any](parse func(string) (T, error), change func(*es.Track, T)) func(*settings, string) error {
	return func(s *settings, text string) error {
		s.retimes = true
		return changing(parse, change)(s, text)
	}
}

func whole[T int | int16 | int32 | uint32](name string, least, most int64) func(string) (T, error) {
	return func(text string) (T, error) {
		value, err := notation.Whole(name, text, least, most)
		return T(value), err
	}
}

// ProfileNames lists the profiles that can be written.
func ProfileNames() (names []string) {
	for p := profile.Profile(0); p.Writable(); p++ {
		names = append(names, p.String())
	}
	return names
}

// PlayerNames lists the kinds of player.
func PlayerNames() []string {
	return []string{profile.MMS.String(), profile.Android.String(), profile.Browser.String()}
}

func fileOptions() []Option {
	return []Option{
		{Name: "profile", Value: "P", Choices: ProfileNames,
			Usage: "3gr9 (default), 3gp4 for old phones, mp4 for the web; in full: 3gr9 or progressive, 3gp9 or basic, 3gg9 or general, " +
				"3gh9 or adaptive, 3gs9 or streaming, 3gt9 or recording, 3ge9 or extended, 3gf9 or file-delivery, 3gp4 to 3gp8, 3gr6",
			spell: (*Found).profile,
			apply: stored(profile.Parse, func(s *settings) *profile.Profile { return &s.output.Profile })},
		{Name: "for", Value: "PLAYER", Choices: PlayerNames, Usage: "mms, android or browser; picks the profile, and refuses what will not play",
			apply: stored(profile.ParsePlayer, func(s *settings) *profile.Player { return &s.output.For })},
		{Name: "interleave", Value: "D", Usage: "longest chunk (default 500ms); 0 stores one track after the other",
			apply: stored(parseInterleave, func(s *settings) *time.Duration { return &s.output.Interleave })},
		{Name: "segment", Value: "D", Usage: "length of a fragment in 3gh9 (default 2s)",
			apply: stored(positive("segment"), func(s *settings) *time.Duration { return &s.output.Segment })},
		{Name: "max-size", Value: "N", Usage: "refuse an output over N bytes, such as 300kB or 1MiB",
			apply: stored(notation.Size, func(s *settings) *int64 { return &s.output.MaxSize })},
		{Name: "live", Usage: "a signal is the normal end of a pipe; OUT.part keeps what arrives until OUT is whole",
			apply: stored(parseSwitch, func(s *settings) *bool { return &s.isLive })},
		{Name: "date", Value: "T", Usage: "creation time, such as 2024-05-17 or now; none removes it",
			spell: (*Found).date,
			apply: stored(parseDate, func(s *settings) *time.Time { return &s.date })},
		{Name: "recover", Usage: "save what can be saved from a cut, unfinished or damaged input",
			apply: stored(parseSwitch, func(s *settings) *bool { return &s.read.Recover })},
		{Name: "like", Value: "FILE", Usage: LikeUsage,
			apply: func(s *settings, path string) error { s.read.LikeFile, s.read.Recover = path, true; return nil }},
	}
}

func ofFormat(names ...es.FormatName) func(target) bool {
	return func(t target) bool { return slices.Contains(names, t.format) }
}

func rawOfKind(kinds ...es.Kind) func(target) bool {
	return func(t target) bool { return t.format != "" && slices.Contains(kinds, t.kind) }
}

// takesTimestamps keeps a flag for all inputs from timing the sound by the pictures.
func takesTimestamps(t target) bool {
	if t.named {
		return rawOfKind(es.Video, es.Audio)(t)
	}
	return rawOfKind(es.Video)(t)
}

// The help of the flags that both commands have.
const (
	SizeUsage = "picture size of MPEG-4 Visual that is rescued without -like, such as 176x144"
	LikeUsage = "any intact recording of the same device, which -recover needs for most AVC and HEVC; implies -recover"
	SDPUsage  = "describes the streams of a capture that has no SIP or RTSP"
	CallUsage = "only one call of a capture: its number in 3gpdemux -calls, party=TEXT or id=CALL-ID"
)

// ParseSampleRate reads a sampling rate.
var ParseSampleRate = whole[int]("rate", 7350, 96000)

func isCapture(t target) bool { return t.isCapture }

// FormatNames lists the formats.
func FormatNames() (names []string) {
	for _, format := range formats.All() {
		names = append(names, string(format.Name))
	}
	return names
}

// applyIVASFormat steers the reading of a raw stream, and changes the track of any other input.
func applyIVASFormat(s *settings, name string) error {
	return cmp.Or(stored(ivas.ParseFormat, func(s *settings) *es.IVASFormat { return &s.read.Stream.IVASFormat })(s, name),
		changing(ivas.ParseFormat, ivas.SetFormat)(s, name))
}

func applyIVASVersion(s *settings, name string) error {
	return cmp.Or(stored(ivas.ParseVersion, func(s *settings) *es.IVASVersion { return &s.read.Stream.IVASVersion })(s, name),
		changing(ivas.ParseVersion, ivas.SetVersion)(s, name))
}

func isIVAS(t target) bool { return t.format == es.IVAS || t.codec == es.IVAS }

func isAMR(t target) bool {
	return slices.Contains([]es.FormatName{es.AMR, es.AMRWB}, cmp.Or(t.format, t.codec))
}

// streamOptions steer the reading.
func streamOptions() []Option {
	return []Option{
		{Name: "format", Value: "NAME", Usage: "the format of a raw stream or of a capture's streams, instead of the detected one",
			Choices: FormatNames, tellsFormat: true,
			fits: func(t target) bool { return t.format != "" || t.isCapture }, scope: "a raw stream or a capture",
			spell: func(f *Found) string { return string(f.Stream.Format) },
			apply: stored(func(name string) (es.FormatName, error) {
				format, err := formats.ByName(es.FormatName(name))
				return format.Name, err
			}, func(s *settings) *es.FormatName { return &s.read.Stream.Format })},
		{Name: "fps", Value: "RATE", Usage: "frame rate of raw video; such as 25, 12.5, 29.97, 30000/1001",
			fits: func(t target) bool { return rawOfKind(es.Video)(t) || t.recovers }, scope: "raw or rescued video",
			spell: (*Found).frameRate,
			apply: stored(ParseRate, func(s *settings) *es.Rate { return &s.read.Stream.FrameRate })},
		{Name: "timestamps", Value: "FILE", Usage: "presentation times in milliseconds, one a line",
			fits: takesTimestamps, scope: "raw video or audio",
			spell: func(f *Found) string { return f.Timestamps },
			apply: func(s *settings, path string) error { s.timestamps = path; return nil }},
		{Name: "last-duration", Value: "D", Usage: "how long the last sample lasts",
			fits: rawOfKind(es.Video, es.Audio, es.Metadata), scope: "raw video, audio or metadata",
			spell: func(f *Found) string { return unlessZero(f.Stream.LastDuration) },
			apply: stored(positive("last-duration"), func(s *settings) *time.Duration { return &s.read.Stream.LastDuration })},
		{Name: "track", Value: "ID", Usage: "take only this track of a 3GP, an MP4 or a capture",
			fits: func(t target) bool { return t.format == "" }, scope: "a 3GP or MP4 file",
			apply: stored(whole[uint32]("track", 1, math.MaxUint32), func(s *settings) *uint32 { return &s.read.Track })},
		{Name: "sdp", Value: "FILE", Usage: SDPUsage, fits: isCapture, scope: "a capture",
			apply: func(s *settings, path string) error { s.read.SDPFile = path; return nil }},
		{Name: "call", Value: "CALL", Usage: CallUsage + "; all writes each, as NAME-001.3gp onwards", fits: isCapture, scope: "a capture",
			apply: stored(task.ParseCall, func(s *settings) *task.CallChoice { return &s.read.Choice })},
		{Name: "frames-per-sample", Value: "N", Usage: "AMR frames in a sample, 1 (default) to 15",
			fits: isAMR, scope: "AMR or AMR-WB",
			spell: (*Found).framesPerSample,
			apply: stored(whole[int]("frames-per-sample", 1, 15), func(s *settings) *int { return &s.read.Stream.FramesPerSample })},
		{Name: "ivas-format", Value: "NAME", Usage: "coded format of IVAS: mono, stereo, binaural, sba1, masa2, ism3, 5.1.4, osba2-1, ...",
			fits: isIVAS, scope: "IVAS", tellsFormat: true,
			spell: func(f *Found) string { return unlessDefault(ivas.FormatName, f.Stream.IVASFormat) },
			apply: applyIVASFormat},
		{Name: "ivas-version", Value: "V", Usage: "encoder version of IVAS: fl-18.4, fx-19.0",
			fits: isIVAS, scope: "IVAS", tellsFormat: true,
			spell: func(f *Found) string { return unlessDefault(ivas.VersionName, f.Stream.IVASVersion) },
			apply: applyIVASVersion},
		{Name: "rate", Value: "HZ", Usage: "sampling rate of IVAS, AMR-WB+ or rescued AAC",
			fits: func(t target) bool { return ofFormat(es.IVAS, es.AMRWBPlus)(t) || t.recovers }, scope: "raw IVAS or AMR-WB+, or rescued AAC",
			spell: func(f *Found) string { return unlessZero(f.Stream.SampleRate) },
			apply: stored(ParseSampleRate, func(s *settings) *int { return &s.read.Stream.SampleRate })},
		{Name: "size", Value: "WxH", Usage: SizeUsage, fits: func(t target) bool { return t.recovers }, scope: "rescued MPEG-4 Visual",
			apply: func(s *settings, text string) error { return SetSize(&s.read.Stream, text) }},
		{Name: "encoding", Value: "NAME", Usage: "character set of subtitles or CSV, where it cannot be told",
			fits: rawOfKind(es.Text, es.Metadata), scope: "a subtitle or CSV file",
			apply: func(s *settings, name string) (err error) {
				s.read.Stream.Encoding = name
				_, err = textfile.Charset(name)
				return err
			}},
	}
}

// trackOptions change a track, whether it comes from a raw stream or a container.
func trackOptions() []Option {
	isTrack := func(t target) bool { return t.kind != 0 }
	isVideo := func(t target) bool { return t.kind == es.Video }
	isAlternative := func(t target) bool {
		isNamedTrack := t.named && isTrack(t)
		return isNamedTrack || t.hasAlternatives
	}
	return []Option{
		{Name: "edits", Value: "LIST", Usage: "the edit list: gap/1s,500ms/2s,hold/3s/1s,4s/end", fits: isTrack, scope: "a track",
			spell: func(f *Found) string { return list(f.Edits) },
			apply: retiming(parseEdits, setEdits)},
		{Name: "delay", Value: "D", Usage: "start the track later, or earlier if negative: 120ms, -1.5s", fits: isTrack, scope: "a track",
			spell: func(f *Found) string { return unlessZero(f.Delay) },
			apply: retiming(func(text string) (time.Duration, error) { return parseDuration("delay", text) }, setDelay)},
		{Name: "lang", Value: "CODE", Usage: "language, as two or three letters of ISO 639", fits: isTrack, scope: "a track",
			spell: func(f *Found) string { return f.Track.Language },
			apply: changing(language.Parse, func(t *es.Track, code string) { t.Language = code })},
		{Name: "sbr", Value: "HOW", Usage: "state HE-AAC in the configuration: signal, or ps with parametric stereo",
			fits: func(t target) bool { return t.codec == es.AAC }, scope: "AAC",
			Choices: func() []string { return sbrNames[1:] },
			spell:   (*Found).sbr,
			apply:   stored(parseSBR, func(s *settings) *aac.SBR { return &s.sbr })},
		{Name: "matrix", Value: "LIST", Usage: "the nine numbers of the track matrix, for a mirrored or scaled picture",
			fits: isVideo, scope: "video",
			spell: (*Found).matrix,
			apply: changing(parseMatrix, func(t *es.Track, matrix [9]int32) { t.Matrix = matrix })},
		{Name: "aspect", Value: "W:H", Usage: "shape of a pixel, such as 16:11", fits: isVideo, scope: "video",
			spell: (*Found).aspect,
			apply: stored(parseAspect, func(s *settings) *readback.Aspect { return &s.aspect })},
		{Name: "rotate", Value: "DEGREES", Usage: "turn the picture clockwise on display: 0, 90, 180 or 270", fits: isVideo, scope: "video",
			Choices: func() []string { return []string{"0", "90", "180", "270"} },
			spell:   func(f *Found) string { return unlessZero(f.rotation()) },
			apply:   changing(parseRotation, (*es.Track).SetRotation)},
		{Name: "group", Value: "N", Usage: "alternate group, of which a player plays one track; 0 for none",
			fits: isAlternative, scope: "alternative tracks",
			spell: (*Found).group,
			apply: changing(whole[int16]("group", 0, math.MaxInt16), func(t *es.Track, group int16) { t.Output.AlternateGroup = &group })},
		{Name: "switch-group", Value: "N", Usage: "switch group, within which a player may change tracks",
			fits: isAlternative, scope: "alternative tracks",
			spell: func(f *Found) string { return unlessZero(f.Track.SwitchGroup) },
			apply: changing(whole[int32]("switch-group", math.MinInt32, math.MaxInt32),
				func(t *es.Track, group int32) { t.Output.SwitchGroup = &group })},
		{Name: "enabled", Value: "BOOL", Usage: "false keeps a track from being the default of its group",
			fits: isAlternative, scope: "alternative tracks",
			spell: (*Found).enabled,
			apply: changing(parseSwitch, func(t *es.Track, enabled bool) { t.Output.Enabled = &enabled })},
	}
}

// repeats reports whether an option can have several values.
func repeats(name string) bool {
	return slices.ContainsFunc(Options(), func(o Option) bool { return o.Name == name && o.repeats })
}

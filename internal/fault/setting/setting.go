// Package setting has what a remedy tells its reader to set. A message takes a setting as an argument, and it is spelled
// there and then: as a field for a Go program, and as a flag in the commands. No finished message is ever changed.
package setting

import "sync/atomic"

// Setting is something that a user can choose.
type Setting uint8

// The settings that remedies name.
const (
	Recover Setting = iota
	Like
	Format
	IVASFormat
	FrameRate
	SampleRate
	Encoding
	Kind
	Track
	SDP
	Call
	Keys
	EncryptionKeys
	Meta
	ItemName
	Stereo
	Cut
	Snap
	Split
	Interleave
	Segment
	PacketSize
	PacketTime
	SRTP
	Payload
	PayloadType
	SSRC
	FirstSequence
	FirstTimestamp
	Size
	StaysClear
	For
	Profile
	FramesPerSample
	// Count is the number of settings.
	Count
)

// Config is a setting that only a program meets, so it has one spelling.
const Config = "Options.Config"

var fields = [Count]string{
	Recover: "Options.Recover", Like: "Options.Like", Format: "Options.Format", IVASFormat: "Options.IVASFormat",
	FrameRate: "Options.FrameRate", SampleRate: "Options.SampleRate", Encoding: "Options.Encoding", Kind: "Options.Kind",
	Track: "Options.Track", SDP: "Options.SDP", Call: "Options.Call", Keys: "Options.Keys", Meta: "Movie.Meta", ItemName: "Item.Name",
	Stereo: "Stereo", Cut: "threegp.Cut", Snap: "Span.Snap", Split: "threegp.Split", Interleave: "Options.Interleave",
	Segment: "Options.Segment", PacketSize: "Packets.Size", PacketTime: "Packets.Time", SRTP: "Packets.SRTP",
	Payload: "TrackOutput.Payload", PayloadType: "TrackOutput.PayloadType", EncryptionKeys: "Encryption.Keys",
	SSRC: "TrackOutput.SSRC", FirstSequence: "TrackOutput.FirstSequence", FirstTimestamp: "TrackOutput.FirstTimestamp",
	Size: "Options.Width and Height", StaysClear: "TrackOutput.StaysClear",
	For: "WriteOptions.For", Profile: "Options.Profile", FramesPerSample: "threegp.GroupFrames",
}

// Choice is a setting with the value that it should have, if that is known.
type Choice struct {
	Setting Setting
	Value   string
}

// To returns the setting with a value.
func (s Setting) To(value string) Choice { return Choice{Setting: s, Value: value} }

// String spells the setting for the reader.
func (s Setting) String() string { return Choice{Setting: s}.String() }

// String spells the choice for the reader.
func (c Choice) String() string {
	if spell := spelling.Load(); spell != nil {
		return (*spell)(c)
	}
	if c.Value == "" {
		return fields[c.Setting]
	}
	return fields[c.Setting] + "=" + c.Value
}

var spelling atomic.Pointer[func(Choice) string]

// SpellWith has all later messages of the process spell settings in another way. A process has one kind of reader,
// and es.Warn takes finished text, so this is not an option of each call.
func SpellWith(spell func(Choice) string) { spelling.Store(&spell) }

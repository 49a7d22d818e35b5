package task

import (
	"errors"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/fault/setting"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/text/keyring"
)

// flags has, for each setting that the library names in a remedy, what a user of the commands types.
var flags = [setting.Count]string{
	setting.Recover: "-recover", setting.Like: "-like", setting.Format: "-format", setting.IVASFormat: "-ivas-format",
	setting.FrameRate: "-fps", setting.SampleRate: "-rate", setting.Encoding: "-encoding", setting.Kind: "-i", setting.Track: "-track",
	setting.SDP: "-sdp", setting.Call: "-call", setting.Keys: "-key", setting.Meta: "-meta", setting.ItemName: "name",
	setting.Stereo: "stereo", setting.Cut: "-to", setting.Snap: "-snap", setting.Split: "-split", setting.Interleave: "-interleave",
	setting.Segment: "-segment", setting.PacketSize: "packet-size", setting.PacketTime: "packet-time", setting.SRTP: "srtp",
	setting.Payload: "payload", setting.PayloadType: "payload-type", setting.EncryptionKeys: "-key",
	setting.SSRC: "ssrc", setting.FirstSequence: "first-sequence", setting.FirstTimestamp: "first-timestamp", setting.Size: "-size",
	setting.StaysClear: "FILE:kid=none", setting.For: "-for", setting.Profile: "-profile", setting.FramesPerSample: "-frames-per-sample",
}

// KindFlags has the flag that takes inputs of each kind. That of 0 takes all.
var KindFlags = [es.Other]string{0: "i", es.Video: "v", es.Audio: "a", es.Text: "t", es.Metadata: "m"}

// Flag spells a setting for a user of the commands. One with a value is given for a single input.
func Flag(c setting.Choice) string {
	switch {
	case c.Value == "":
		return flags[c.Setting]
	case c.Setting == setting.Stereo:
		return flags[c.Setting] + "=" + c.Value
	case c.Setting == setting.Profile || c.Setting == setting.Split: // which are of the whole file
		return flags[c.Setting] + " " + c.Value
	case c.Setting != setting.Kind:
		return "FILE:" + strings.TrimPrefix(flags[c.Setting], "-") + "=" + c.Value
	}
	for kind, flag := range KindFlags {
		if es.Kind(kind).String() == c.Value {
			return "-" + flag
		}
	}
	return flags[c.Setting]
}

// remedies has the advice that only the commands can give, for each cause that calls for it.
var remedies = []struct {
	cause  error
	advice string
}{
	{files.ErrExists, "; give -f to replace it"},
	{files.ErrFolder, ", or convert all of it with 3gpmux -batch"},
	{fault.ErrRawStream, ", or wrap it with 3gpmux"},
	{fault.ErrNoHints, "; 3gpmux -i makes a capture of its media, given an output named .pcap"},
	{fault.ErrOneTrack, ", or take the other tracks with -v, -a or FILE:track=ID"},
}

// Explain words an error for a user of the commands.
func Explain(err error) string {
	message := err.Error()
	for _, remedy := range remedies {
		if errors.Is(err, remedy.cause) {
			message += remedy.advice
		}
	}
	return keyring.Hide(message)
}

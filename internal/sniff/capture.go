package sniff

import (
	"bytes"
	"compress/gzip"
	"io"
)

// Capture is a format of packet captures.
type Capture uint8

// The formats, after the zero value for what is none.
const (
	Pcap Capture = iota + 1
	PcapNG
	RTPDump
)

// CaptureOf tells a capture by its magic, since names are often wrong.
func CaptureOf(head []byte) Capture {
	switch string(head[:min(len(head), 4)]) {
	case "\xA1\xB2\xC3\xD4", "\xD4\xC3\xB2\xA1", "\xA1\xB2\x3C\x4D", "\x4D\x3C\xB2\xA1":
		return Pcap
	case "\n\r\r\n":
		if hasMark(head, 8, "\x1A\x2B\x3C\x4D") || hasMark(head, 8, "\x4D\x3C\x2B\x1A") {
			return PcapNG
		}
	}
	if hasMark(head, 0, "#!rtpplay1.0") {
		return RTPDump
	}
	return 0
}

// IsGzippedCapture looks through the start of a gzip file.
func IsGzippedCapture(head []byte) bool {
	if !hasMark(head, 0, "\x1F\x8B") {
		return false
	}
	var inner [16]byte
	r, err := gzip.NewReader(bytes.NewReader(head))
	if err == nil {
		_, err = io.ReadFull(r, inner[:])
	}
	return err == nil && CaptureOf(inner[:]) != 0
}

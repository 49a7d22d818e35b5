package testkit

import (
	"slices"
	"time"
)

// Start is when the captures of the tests begin.
var Start = time.Date(2024, 5, 1, 10, 0, 0, 0, time.UTC)

// Frame is one record of a capture.
type Frame struct {
	At   time.Duration
	Data []byte
}

// Half returns the bytes of a 16-bit field.
func Half(value int) []byte { return []byte{byte(value >> 8), byte(value)} }

// RTP builds a packet with the SSRC 1. A payload type above 127 has the marker.
func RTP(payloadType, sequence, timestamp int, parts ...[]byte) []byte {
	return slices.Concat([]byte{0x80, byte(payloadType)}, Half(sequence), Words(uint32(timestamp), 1), slices.Concat(parts...))
}

// IPv4 builds a packet between two hosts of 192.0.2.0/24. Fragment is its flags and offset.
func IPv4(from, to, protocol byte, fragment int, data []byte) []byte {
	return slices.Concat([]byte{0x45, 0}, Half(20+len(data)), Half(7), Half(fragment),
		[]byte{64, protocol, 0, 0, 192, 0, 2, from, 192, 0, 2, to}, data)
}

// UDP builds a datagram.
func UDP(from, to int, data []byte) []byte {
	return slices.Concat(Half(from), Half(to), Half(8+len(data)), Half(0), data)
}

// Send builds an IP packet between the ports 5000 of two hosts.
func Send(from, to byte, data []byte) []byte { return IPv4(from, to, 17, 0, UDP(5000, 5000, data)) }

// Pcap builds a capture of raw IP.
func Pcap(frames ...Frame) []byte {
	file := Words(0xA1B2C3D4, 0x00020004, 0, 0, 65535, 101)
	for _, f := range frames {
		at := Start.Add(f.At)
		file = append(file, Words(uint32(at.Unix()), uint32(at.Nanosecond()/1000), uint32(len(f.Data)), uint32(len(f.Data)))...)
		file = append(file, f.Data...)
	}
	return file
}

// Stream sends packets from host 1 to host 2, 20 ms apart.
func Stream(packets ...[]byte) (frames []Frame) {
	for i, packet := range packets {
		frames = append(frames, Frame{At: time.Duration(i) * 20 * time.Millisecond, Data: Send(1, 2, packet)})
	}
	return frames
}

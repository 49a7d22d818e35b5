package aac

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/es/internal/bitio"
	"github.com/threegp/threegp/es/internal/speech"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/esds"
	"github.com/threegp/threegp/internal/iso/sampleentry"
)

const (
	headerSize   = 7
	crcSize      = 2
	largestFrame = 1<<13 - 1
	frameSamples = 1024
)

// signal is what an ADTS header says of the sound.
type signal struct{ object, rateIndex, layout int }

// header is an ADTS header (ISO/IEC 14496-3 1.A.2.2).
type header struct {
	signal
	size, frameSize, blocks int
}

func parseHeader(data []byte) (header, bool) {
	if len(data) < headerSize || data[0] != 0xFF || data[1]&0xF6 != 0xF0 {
		return header{}, false
	}
	h := header{
		signal: signal{object: int(data[2]>>6) + 1, rateIndex: int(data[2] >> 2 & 15),
			layout: int(binary.BigEndian.Uint16(data[2:]) >> 6 & 7)},
		size: headerSize, frameSize: int(binary.BigEndian.Uint32(data[2:]) >> 5 & largestFrame), blocks: int(data[6]&3) + 1,
	}
	if data[1]&1 == 0 {
		h.size += crcSize * h.blocks
	}
	return h, h.rateIndex < len(sampleRates) && h.frameSize > h.size
}

// tagSize returns the size of the ID3 or APE tag that starts data, or 0. Left bytes remain in the file.
func tagSize(data []byte, left int64) int64 {
	const id3v1Size, id3v2Header, apeHeader = 128, 10, 32
	switch {
	case len(data) >= id3v2Header && bytes.HasPrefix(data, []byte("ID3")):
		size := int64(data[6]&0x7F)<<21 | int64(data[7]&0x7F)<<14 | int64(data[8]&0x7F)<<7 | int64(data[9]&0x7F)
		return id3v2Header + size + id3v2Header*int64(data[5]>>4&1) // with its footer, if flagged
	case left >= id3v1Size && bytes.HasPrefix(data, []byte("TAG")):
		return id3v1Size
	case len(data) >= apeHeader && bytes.HasPrefix(data, []byte("APETAGEX")):
		return apeHeader + int64(binary.LittleEndian.Uint32(data[12:]))
	}
	return 0
}

// frames calls visit for each frame, and returns how many tags it passed and where it stopped.
func frames(ctx context.Context, in es.Input, visit func(offset int64, h header, frame []byte) bool) (tags int, offset int64, err error) {
	window := blockio.NewWindow(in, in.Size)
	defer window.Release()
	for offset < in.Size {
		data, err := window.Peek(ctx, offset, largestFrame)
		if err != nil {
			return 0, 0, err
		}
		if h, ok := parseHeader(data); ok {
			if h.frameSize > len(data) || !visit(offset, h, data[:h.frameSize]) {
				break
			}
			offset += int64(h.frameSize)
		} else if size := tagSize(data, in.Size-offset); size > 0 {
			tags, offset = tags+1, offset+size
		} else if data[0] == 0 { // taggers pad with zeros
			offset += int64(len(data) - len(bytes.TrimLeft(data, "\x00")))
		} else {
			break
		}
	}
	return tags, offset, nil
}

func detect(ctx context.Context, in es.Input) es.Match {
	if _, ok := parseHeader(in.Head); !ok && !bytes.HasPrefix(in.Head, []byte("ID3")) {
		return es.NoMatch
	}
	const enough = 3
	count := 0
	_, stop, _ := frames(ctx, in, func(int64, header, []byte) bool { count++; return count < enough })
	switch {
	case count == enough || count > 0 && stop == in.Size:
		return es.Likely
	case count > 0:
		return es.Possible
	}
	return es.NoMatch
}

type indexer struct {
	track   *es.Track
	data    *blockio.Extents
	signals []signal
	configs [][]byte
}

func read(ctx context.Context, in es.Input, opts es.Options) (*es.Track, error) {
	x := indexer{track: sampleentry.NewTrack(es.Audio, 0), data: blockio.NewExtents(in.ReaderAt)}
	var frameErr error
	tags, stop, err := frames(ctx, in, func(offset int64, h header, frame []byte) bool {
		frameErr = x.add(offset, h, frame)
		return frameErr == nil
	})
	if frameErr != nil {
		err = fault.At(stop, "%w", frameErr)
	}
	if err == nil && stop < in.Size {
		err = explainStop(in, stop, opts.Warn)
	}
	if err != nil {
		return nil, err
	}
	t := x.track
	if t.Samples.Len() == 0 {
		return nil, speech.ErrNoFrames
	}
	if tags > 0 {
		opts.Warn.Printf("dropped %s (ID3 or APE) around the sound; Movie.Meta sets a title and the like", fault.Count(tags, "tag"))
	}
	if object := x.signals[0].object; object != objectLC {
		opts.Warn.Printf("the ADTS header says AAC %s, not LC; it is stored as stated, and some players will refuse it", objectName(object))
	}
	t.Data = x.data
	rates := esds.Measure(t)
	for _, config := range x.configs {
		t.Entries = append(t.Entries, newEntry(t.Timescale, config, rates))
	}
	return t, nil
}

func explainStop(in es.Input, stop int64, warn es.Warn) error {
	rest := make([]byte, min(in.Size-stop, headerSize))
	if err := blockio.ReadFull(in, rest, stop); err != nil {
		return err
	}
	if _, ok := parseHeader(rest); !ok && (len(rest) == headerSize || rest[0] != 0xFF) {
		return fault.At(stop, "no ADTS header where a frame should start; the stream is damaged here, so cut it or copy it again")
	}
	warn.Printf("byte %d: the last frame is cut short and was dropped", stop)
	return nil
}

func (x *indexer) add(offset int64, h header, frame []byte) error {
	index := slices.Index(x.signals, h.signal)
	if index < 0 {
		if x.track.Timescale != 0 && x.track.Timescale != uint32(sampleRates[h.rateIndex]) {
			return fmt.Errorf("the sampling rate changes from %d to %d, which one track cannot; split the stream here",
				x.track.Timescale, sampleRates[h.rateIndex])
		}
		config, err := h.config(frame[h.size:])
		if err != nil {
			return err
		}
		index = len(x.signals)
		x.track.Timescale = uint32(sampleRates[h.rateIndex])
		x.signals = append(x.signals, h.signal)
		x.configs = append(x.configs, config)
	}
	if h.blocks > 1 && h.size == headerSize {
		return errors.New(
			"the frame packs several blocks without their positions, which only a decoder can part; encode with one block a frame")
	}
	// With several blocks, the header lists where each starts, and each ends in a CRC.
	for block, start := 1, h.size; block <= h.blocks; block++ {
		end, trailer := len(frame), min(h.blocks-1, 1)*crcSize
		if block < h.blocks {
			end = h.size + int(binary.BigEndian.Uint16(frame[headerSize+2*(block-1):]))
		}
		if end-trailer <= start || end > len(frame) {
			return errors.New("the positions of the frame's blocks lie outside it; the stream is damaged here")
		}
		x.data.Add(offset+int64(start), int64(end-trailer-start))
		x.track.Samples.Add(es.Sample{Size: uint32(end - trailer - start), Duration: frameSamples, Entry: index, Sync: true})
		start = end
	}
	return nil
}

// config builds the AudioSpecificConfig. Layout 0 takes its channels from the start of the frame.
func (s signal) config(block []byte) ([]byte, error) {
	var w bitio.Writer
	w.Bits(16, uint32(s.object<<11|s.rateIndex<<7|s.layout<<3))
	if s.layout == 0 {
		r := bitio.NewReader(block)
		if r.Bits(3) != programConfigElement || copyProgram(&w, &r) == 0 || r.Failed() {
			return nil, errors.New(
				"neither the header nor the frame tells the channels; cut the stream at a frame that does, or encode it again")
		}
	}
	return w.Bytes(), nil
}

func writable(t *es.Track) error {
	for _, e := range t.Entries {
		c, ok := configOf(e)
		if !ok || c.object < 1 || c.object > objectLTP || c.shortFrames || c.layout > 7 || !slices.Contains(sampleRates[:], c.rate) {
			return fmt.Errorf("ADTS cannot describe this kind of AAC (%w)", errors.ErrUnsupported)
		}
	}
	return nil
}

// write gives ADTS the core's type and rate; a decoder finds SBR and PS in the frames.
func write(ctx context.Context, w io.Writer, t *es.Track, _ es.WriteOptions) error {
	if err := writable(t); err != nil {
		return err
	}
	configs := make([]config, len(t.Entries))
	for i, e := range t.Entries {
		configs[i], _ = configOf(e)
	}
	current := -1
	return blockio.ConvertSamples(ctx, w, t, func(out []byte, s es.Sample, block []byte) ([]byte, error) {
		if len(block) == 0 {
			return out, nil
		}
		c := &configs[s.Entry]
		var program []byte
		if s.Entry != current && block[0]>>5 != programConfigElement {
			program = c.program
		}
		current = s.Entry
		size := headerSize + len(program) + len(block)
		if size > largestFrame {
			return nil, fmt.Errorf("its %d bytes do not fit an ADTS frame; the track is damaged", len(block))
		}
		out = append(out, 0xFF, 0xF1, byte((c.object-1)<<6|slices.Index(sampleRates[:], c.rate)<<2|c.layout>>2),
			byte(c.layout<<6|size>>11), byte(size>>3), byte(size<<5|0x1F), 0xFC)
		return append(append(out, program...), block...), nil
	})
}

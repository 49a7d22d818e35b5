package speech

import (
	"context"
	"encoding/binary"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
)

const (
	syncGood = 0x6B21
	syncBad  = 0x6B20
	wordZero = 0x007F
	wordOne  = 0x0081

	// g192HeaderSize is the size of the sync word and the bit count.
	g192HeaderSize = 4
	mostBits       = 10240
)

var (
	errSync   = fault.Damaged("no G.192 sync word where a frame should start")
	errLength = fault.Damaged("the G.192 bit count is beyond any EVS or IVAS frame")
	errWord   = fault.Damaged("a G.192 word that stands for neither 0 nor 1")
)

// G192Order is a file's byte order, as the index of the low byte in a word.
type G192Order uint8

// SniffG192 tells the byte order from the first sync word, or reports that there is none.
func SniffG192(head []byte) (G192Order, bool) {
	for order := range G192Order(2) {
		if len(head) >= g192HeaderSize && order.word(head)|1 == syncGood {
			return order, true
		}
	}
	return 0, false
}

func (o G192Order) word(data []byte) uint16 { return uint16(data[o]) | uint16(data[1-o])<<8 }

// G192Frame is one frame of a file.
type G192Frame struct {
	Good  bool
	Bits  int
	order G192Order
	words []byte
}

// Size returns the frame's size in the file.
func (f G192Frame) Size() int { return g192HeaderSize + len(f.words) }

// Parse reads the frame at the start of source.
func (o G192Order) Parse(source []byte) (G192Frame, error) {
	if len(source) < g192HeaderSize {
		return G192Frame{}, ErrShort
	}
	sync, bits := o.word(source), int(o.word(source[2:]))
	switch {
	case sync != syncGood && sync != syncBad:
		return G192Frame{}, errSync
	case bits > mostBits:
		return G192Frame{}, errLength
	case len(source) < g192HeaderSize+2*bits:
		return G192Frame{}, ErrShort
	}
	return G192Frame{Good: sync == syncGood, Bits: bits, order: o, words: source[g192HeaderSize : g192HeaderSize+2*bits]}, nil
}

// Pack appends the frame's bits, padded to a byte. With a permutation, bit k is the frame's bit
// permutation[k]. On failure, Used is the place of the faulty word.
func (f G192Frame) Pack(out []byte, permutation []uint16) (Converted, error) {
	var pending byte
	for k := range f.Bits {
		index := k
		if permutation != nil {
			index = int(permutation[k])
		}
		word := f.order.word(f.words[2*index:])
		if word != wordZero && word != wordOne {
			return Converted{Used: g192HeaderSize + 2*index}, errWord
		}
		pending = pending<<1 | byte(word>>7)
		if k%8 == 7 {
			out = append(out, pending)
		}
	}
	if rest := f.Bits % 8; rest != 0 {
		out = append(out, pending<<(8-rest))
	}
	return Converted{Out: out, Used: f.Size()}, nil
}

// AppendG192 writes the first bits of data as a little-endian frame. It undoes Pack's permutation.
func AppendG192(out []byte, good bool, data []byte, bits int, permutation []uint16) []byte {
	sync := uint16(syncBad)
	if good {
		sync = syncGood
	}
	out = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(out, sync), uint16(bits))
	start := len(out)
	out = append(out, make([]byte, 2*bits)...)
	for k := range bits {
		index := k
		if permutation != nil {
			index = int(permutation[k])
		}
		out[start+2*index] = wordZero + (data[k/8]>>(7-k%8)&1)*(wordOne-wordZero)
	}
	return out
}

// DetectG192 tells whether a file is G.192 of the codec whose frame sizes fit, as against a rival that
// shares many of them. The first good frame that only one of the two knows decides.
func DetectG192(ctx context.Context, in es.Input, fits, rivalFits func(bits int) bool) es.Match {
	order, ok := SniffG192(in.Head)
	if !ok {
		return es.NoMatch
	}
	window := blockio.NewWindow(in, in.Size)
	defer window.Release()
	for offset := int64(0); ; {
		source, err := window.Peek(ctx, offset, g192HeaderSize+2*mostBits)
		if err != nil {
			return es.Possible
		}
		frame, err := order.Parse(source)
		switch ours, theirs := fits(frame.Bits), rivalFits(frame.Bits); {
		case err != nil:
			return es.Possible
		case frame.Good && ours && !theirs:
			return es.Certain
		case frame.Good && theirs && !ours:
			return es.NoMatch
		}
		offset += int64(frame.Size())
	}
}

// BadFrames counts the frames that are marked bad and yet have bits, which a sample cannot keep.
type BadFrames struct {
	count int
	first int64
}

// Note looks at the source of one frame.
func (b *BadFrames) Note(order G192Order, offset int64, source []byte) {
	if order.word(source) == syncBad && len(source) > g192HeaderSize {
		b.count++
		if b.count == 1 {
			b.first = offset
		}
	}
}

// Report warns of them, if there were any.
func (b *BadFrames) Report(warn es.Warn) {
	if b.count > 0 {
		warn.Printf("byte %d: %s marked bad, stored as lost and without bits", b.first, fault.Count(b.count, "frame"))
	}
}

package mux

import (
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/Eyevinn/mp4ff/bits"
	"github.com/Eyevinn/mp4ff/mp4"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/interleave"
	"github.com/threegp/threegp/internal/iso/box"
)

var errOffsets = errors.New("a composition offset does not fit its 32 bits; the track's times are damaged")

// timeTables returns 'stts', and 'ctts' and 'stss' where they say something. Old readers take
// composition offsets as unsigned, so shift is added to all of them.
func timeTables(samples *es.Table) (tables []mp4.Box, shift int64, err error) {
	stts := &mp4.SttsBox{}
	ctts := &mp4.CttsBox{EndSampleNr: []uint32{0}}
	stss := &mp4.StssBox{}
	var lowest, highest int32
	allSync := true
	for run := range samples.Runs(0, samples.Len()) {
		if last := len(stts.SampleCount) - 1; last >= 0 && stts.SampleTimeDelta[last] == run.Duration {
			stts.SampleCount[last] += uint32(run.Count)
		} else {
			stts.SampleCount = append(stts.SampleCount, uint32(run.Count))
			stts.SampleTimeDelta = append(stts.SampleTimeDelta, run.Duration)
		}
		if count := len(ctts.SampleOffset); count == 0 || ctts.SampleOffset[count-1] != run.CompositionOffset {
			ctts.SampleOffset = append(ctts.SampleOffset, run.CompositionOffset)
			ctts.EndSampleNr = append(ctts.EndSampleNr, 0)
		}
		ctts.EndSampleNr[len(ctts.SampleOffset)] = uint32(run.First + run.Count)
		lowest = min(lowest, run.CompositionOffset)
		highest = max(highest, run.CompositionOffset)
		allSync = allSync && run.Sync
	}
	if int64(highest)-int64(lowest) > math.MaxInt32 {
		return nil, 0, errOffsets
	}
	tables = []mp4.Box{stts}
	if lowest != highest {
		for i := range ctts.SampleOffset {
			ctts.SampleOffset[i] -= lowest
		}
		tables = append(tables, ctts)
	}
	if !allSync {
		for run := range samples.Runs(0, samples.Len()) {
			for i := 0; run.Sync && i < run.Count; i++ {
				stss.SampleNumber = append(stss.SampleNumber, uint32(run.First+i+1))
			}
		}
		tables = append(tables, stss)
	}
	return tables, -int64(lowest), nil
}

// chunkTables collects where a track's chunks lie.
type chunkTables struct {
	// runs is the payload of 'stsc' after its count, and offsets count from the start of the media.
	runs           []byte
	samples, entry int
	offsets        []uint64
	wide           bool
}

func (c *chunkTables) add(chunk interleave.Chunk, entry int, offset int64) {
	c.offsets = append(c.offsets, uint64(offset))
	if samples := chunk.End - chunk.First; samples != c.samples || entry != c.entry {
		c.samples, c.entry = samples, entry
		for _, field := range []int{len(c.offsets), samples, entry + 1} {
			c.runs = binary.BigEndian.AppendUint32(c.runs, uint32(field))
		}
	}
}

func (c *chunkTables) sampleToChunk() mp4.Box {
	const entrySize = 12
	return box.Raw("stsc", box.U32(0), box.U32(uint32(len(c.runs)/entrySize)), c.runs)
}

// outgrows reports whether 32 bits are too few once the media starts at base.
func (c *chunkTables) outgrows(base uint64) bool {
	return !c.wide && len(c.offsets) > 0 && base+c.offsets[len(c.offsets)-1] > math.MaxUint32
}

// chunkOffsets is 'stco' or 'co64'. It reads base when it is written.
func (c *chunkTables) chunkOffsets(base *uint64) mp4.Box {
	b := &longTable{name: "stco", fields: box.U32(uint32(len(c.offsets))), count: len(c.offsets), width: 4}
	if c.wide {
		b.name, b.width = "co64", 8
	}
	b.fill = func(out []byte, first, end int) {
		for i, offset := range c.offsets[first:end] {
			if c.wide {
				binary.BigEndian.PutUint64(out[8*i:], *base+offset)
			} else {
				binary.BigEndian.PutUint32(out[4*i:], uint32(*base+offset))
			}
		}
	}
	return b
}

// sampleSizes is 'stsz'. Players take a constant size of 1 for PCM, so that one is listed too.
func sampleSizes(samples *es.Table) mp4.Box {
	count := uint32(samples.Len())
	if count > 0 && samples.Uniform() && samples.At(0).Size > 1 {
		return &mp4.StszBox{SampleUniformSize: samples.At(0).Size, SampleNumber: count}
	}
	return &longTable{
		name: "stsz", fields: append(box.U32(0), box.U32(count)...), count: samples.Len(), width: 4,
		fill: func(out []byte, first, end int) {
			var sizes [tableBatch]uint32
			for i, size := range samples.AppendSizes(sizes[:0], first, end) {
				binary.BigEndian.PutUint32(out[4*i:], size)
			}
		},
	}
}

const tableBatch = 1024

// longTable is a full box whose entries are made while it is written. mp4ff's boxes would hold two
// more copies of a table that has an entry for every sample.
type longTable struct {
	name         string
	fields       []byte
	count, width int
	fill         func(out []byte, first, end int)
}

func (b *longTable) Type() string { return b.name }

func (b *longTable) Size() uint64 {
	return uint64(box.HeaderSize+4+len(b.fields)) + uint64(b.count)*uint64(b.width)
}

func (b *longTable) Encode(w io.Writer) error {
	if err := mp4.EncodeHeader(b, w); err != nil {
		return err
	}
	_, err := w.Write(append(box.U32(0), b.fields...))
	batch := make([]byte, min(b.count, tableBatch)*b.width)
	for first := 0; first < b.count && err == nil; first += tableBatch {
		end := min(first+tableBatch, b.count)
		b.fill(batch, first, end)
		_, err = w.Write(batch[:(end-first)*b.width])
	}
	return err
}

func (b *longTable) EncodeSW(sw bits.SliceWriter) error {
	sw.WriteBytes(box.Encode(b))
	return sw.AccError()
}

func (b *longTable) Info(w io.Writer, _, indent, _ string) error {
	_, err := io.WriteString(w, indent+"["+b.name+"]\n")
	return err
}

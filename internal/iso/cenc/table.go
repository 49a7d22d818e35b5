package cenc

import (
	"bytes"
	"encoding/binary"
	"sort"

	"github.com/Eyevinn/mp4ff/mp4"

	"github.com/threegp/threegp/internal/iso/box"
)

// RangeSize is that of one range in a record: clear bytes in 16 bits, and protected ones in 32.
const RangeSize = 6

// MostRanges is as many as fit the 255 bytes that 'saiz' allows a record, beside an IV of 8.
const MostRanges = 40

// HasRangesFlag is the flag of 'senc' for records with ranges.
const HasRangesFlag = 2

// Table has each sample's parameters, and its record: the IV and any ranges, as 'senc' stores them.
type Table struct {
	runs    []run
	records []byte
	ends    []uint32
}

type run struct {
	Params
	end int
}

// Len returns the number of samples.
func (t *Table) Len() int { return len(t.ends) }

// Add appends a sample.
func (t *Table) Add(p Params, record []byte) {
	if len(t.runs) == 0 || t.runs[len(t.runs)-1].Params != p {
		t.runs = append(t.runs, run{Params: p})
	}
	t.records = append(t.records, record...)
	t.ends = append(t.ends, uint32(len(t.records)))
	t.runs[len(t.runs)-1].end = len(t.ends)
}

// Params returns those of a sample.
func (t *Table) Params(index int) *Params {
	return &t.runs[sort.Search(len(t.runs), func(i int) bool { return t.runs[i].end > index })].Params
}

// Records returns those of the samples from first up to end.
func (t *Table) Records(first, end int) []byte {
	start := func(index int) uint32 {
		if index == 0 {
			return 0
		}
		return t.ends[index-1]
	}
	return t.records[start(first):start(end)]
}

// KeyIDs lists the keys that the samples need. A nil table has none.
func (t *Table) KeyIDs() (ids []KeyID) {
	seen := map[KeyID]bool{}
	for i := 0; t != nil && i < len(t.runs); i++ {
		if r := t.runs[i]; r.IsProtected && !seen[r.KeyID] {
			ids, seen[r.KeyID] = append(ids, r.KeyID), true
		}
	}
	return ids
}

// EachRange visits the protected ranges of a sample, and reports whether they and the clear ones make up its size.
func (t *Table) EachRange(index, size int, visit func(offset, size int)) bool {
	record := t.Records(index, index+1)
	ranges := record[min(t.Params(index).IVSize+2, len(record)):]
	if len(ranges) == 0 {
		visit(0, size)
		return true
	}
	at := int64(0)
	for ; len(ranges) >= RangeSize; ranges = ranges[RangeSize:] {
		at += int64(binary.BigEndian.Uint16(ranges))
		protected := int64(binary.BigEndian.Uint32(ranges[2:]))
		if at+protected > int64(size) {
			return false
		}
		visit(int(at), int(protected))
		at += protected
	}
	return at == int64(size)
}

// RecordsAt is where the first record lies in 'senc'.
const RecordsAt = 16

// Boxes returns 'senc' for the samples from first up to end. Where they have records, 'saiz' and 'saio' follow,
// and place is to be told the offset of 'senc'.
func (t *Table) Boxes(first, end int) (boxes []mp4.Box, place func(offset int64)) {
	records := t.Records(first, end)
	flags, sizes := uint32(0), make([]byte, end-first)
	for i := range sizes {
		sizes[i] = byte(len(t.Records(first+i, first+i+1)))
	}
	if end > first && int(sizes[0]) > t.Params(first).IVSize {
		flags = HasRangesFlag
	}
	count := box.U32(uint32(len(sizes)))
	boxes = []mp4.Box{box.Raw("senc", box.U32(flags), count, records)}
	if len(records) == 0 {
		return boxes, func(int64) {}
	}
	common := []byte{0}
	if bytes.Count(sizes, sizes[:1]) == len(sizes) {
		common, sizes = sizes[:1], nil
	}
	saio := &mp4.SaioBox{Offset: []int64{0}}
	return append(boxes, box.Raw("saiz", box.U32(0), common, count, sizes), saio), func(offset int64) { saio.Offset[0] = offset + RecordsAt }
}

package container_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/container"
	"github.com/threegp/threegp/internal/iso/box"
	kit "github.com/threegp/threegp/internal/testkit"
)

const ftyp = "00000010 'ftyp3gp4' 00000000"

// ISO/IEC 14496-12 clause 4.2: a size of 0 reaches to the end, and 1 announces 64 bits.
func TestTopLevelSizes(t *testing.T) {
	for rest, want := range map[string][]int64{
		"00000009 'free' 00 00000000 'mdat' 010203":           {16, 9, 11},
		"00000001 'mdat' 0000000000000011 01 00000008 'free'": {16, 17, 8},
		"00000100 'mdat' 01":                                  {16, 256},
		"00000100 'junk' 01":                                  {16},
	} {
		data := kit.Hex(ftyp + rest)
		f, err := container.Scan(t.Context(), bytes.NewReader(data), int64(len(data)))
		require.NoError(t, err)
		var sizes []int64
		for _, b := range f.Boxes {
			sizes = append(sizes, b.Size)
		}
		assert.Equal(t, want, sizes, rest)
	}
}

// Clause 8.7.3 of the same: all three forms of sample sizes.
func TestSampleSizes(t *testing.T) {
	track := kit.Synthetic(es.Audio, 8000)
	track.Samples.AddRun(es.Sample{Duration: 160, Sync: true}, []uint32{9, 8, 7})
	for table, want := range map[string][]uint32{
		"'stsz' 00000000 00000005 00000003":                {5, 5, 5},
		"'stz2' 00000000 00000004 00000003 12 30":          {1, 2, 3},
		"'stz2' 00000000 00000010 00000003 0003 0002 0001": {3, 2, 1},
	} {
		spelled := kit.Hex(table)
		data := kit.Replace(t, kit.Mux(t, track), kit.Table+"/stsz", kit.Box(string(spelled[:4]), spelled[4:]))
		assert.Equal(t, want, kit.Open(t, data).Tracks[0].Samples.AppendSizes(nil, 0, 3), table)
	}
}

// TS 26.244 clause 13.4.
func TestSegmentIndex(t *testing.T) {
	boxes, _ := box.Split(kit.Box("sidx", kit.Words(0, 2, 1000, 40, 8, 2, 500, 2000, 0x90000000, 0x80000064, 1000, 0)), 100)
	index, ok := container.ParseIndex(boxes[0])
	require.True(t, ok)
	assert.Equal(t, container.Index{Track: 2, Timescale: 1000, Earliest: 40, References: []container.Reference{
		{Offset: 164, Size: 500, Duration: 2000, StartsWithAccessPoint: true, AccessPointType: 1},
		{Offset: 664, Size: 100, Duration: 1000, Nested: true},
	}}, index)
}

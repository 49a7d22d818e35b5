package mpeg4_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/codec/walk"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestWhatASampleStartsWith(t *testing.T) {
	for name, c := range map[string]struct {
		parts [][]byte
		want  bool
	}{
		"a plane":                  {[][]byte{key[:5]}, true},
		"a group":                  {[][]byte{group(0, 0, 0, true), userData, key}, true},
		"a configuration":          {[][]byte{config, key}, true},
		"only a plane's code":      {[][]byte{group(0, 0, 0, true), key[:4]}, false},
		"two zeros":                {[][]byte{{0, 0}}, false},
		"a byte before the code":   {[][]byte{{0}, key}, false},
		"the end of a sequence":    {[][]byte{sequenceEnd, key}, false},
		"stuffing":                 {[][]byte{kit.Hex("000001C3 FF"), key}, false},
		"a code of another codec":  {[][]byte{kit.Hex("000001 67"), key}, false},
		"a low code without layer": {[][]byte{kit.Hex("000001 2F 55"), key}, false},
		"an object with a payload": {[][]byte{kit.Hex("000001 18 2007"), config, key}, false},
		"a kilobyte of headers":    {[][]byte{userData, slices.Repeat([]byte("x"), 1024), key}, false},
	} {
		assert.Equal(t, c.want, kit.VideoStep(traits.Walkers(nil)[0], c.parts...).Size > 0, name)
	}
	assert.False(t, traits.Walkers(nil)[0].Starts(1))
}

func TestWhatMayPadAPlane(t *testing.T) {
	for data, want := range map[string]bool{
		"000001B1": true, "000001B1 55": false, "000001B2": false, "000001C3 FFFF": true, "FF 7F": true, "000001C3 FF55": false,
	} {
		assert.Equal(t, want, traits.Walkers(nil)[0].Pads(kit.Hex(data)), data)
	}
}

// recorded returns an I-plane of so many macroblocks, and a P-plane three ticks later.
func recorded(l vol, macroblocks int) [][]byte {
	return [][]byte{
		spelled(l, intra, 0, iHeader+strings.Repeat(emptyIntra+noDCs, macroblocks)),
		stuffed(l.start(predicted, 0, 4).Flag(true).Raw(pHeader).U(macroblocks, -1)).Bytes(),
	}
}

func TestPlanesAreFollowedWithoutALayerInTheUsualSizes(t *testing.T) {
	for _, c := range []struct {
		resolution, macroblocks int
		isUsual                 bool
	}{{2, 48, true}, {30, 99, true}, {65535, 396, true}, {30, 100, false}} {
		walker := traits.Walkers(nil)[0]
		for _, data := range recorded(vol{resolution: c.resolution}, c.macroblocks) {
			step := kit.VideoStep(walker, data, sound)
			assert.Equal(t, c.isUsual, step.Size == int64(len(data)), "%+v", c)
			assert.Equal(t, c.isUsual, !step.Open, "%+v", c)
		}
	}
}

func TestAStatedLayerIsNotSecondGuessed(t *testing.T) {
	assert.True(t, kit.VideoStep(walkerFor(vol{interlaced: true}), recorded(plain, 99)[0], sound).Open)
}

func TestARescueTakesTheLayerOfTheSamplesOrOfTheTwin(t *testing.T) {
	planes, cif := recorded(plain, 99), vol{width: 352, height: 288}.config()
	withLayer := [][]byte{slices.Concat(config, planes[0]), planes[1]}
	for name, c := range map[string]struct {
		twin    *es.Track
		samples [][]byte
	}{
		"their own":                 {nil, withLayer},
		"the twin's entry":          {kit.VideoTrackOf(entry(config)), planes},
		"the twin's first sample":   {kit.VideoTrackOf(entry(), withLayer...), planes},
		"their own before a twin's": {kit.VideoTrackOf(entry(cif)), withLayer},
	} {
		track, err := kit.WalkVideo(t, traits.Walkers, c.twin, c.samples...)
		require.NoError(t, err, name)
		assert.Equal(t, c.samples, kit.Samples(t, track), name)
		assert.Equal(t, []float64{0, 3}, kit.Frames(track), name)
		assert.Equal(t, []int{0}, kit.SyncSamples(track), name)
		assert.EqualValues(t, 176, track.Width>>16, name)
	}
}

func TestATwinWhoseLayerMostPlanesContradictIsRefused(t *testing.T) {
	twin, good, other := kit.VideoTrackOf(entry(config)), recorded(plain, 99), recorded(plain, 120)
	_, err := kit.WalkVideo(t, traits.Walkers, twin, other[0], good[1])
	assert.NoError(t, err)
	_, err = kit.WalkVideo(t, traits.Walkers, twin, other[0], other[0])
	assert.ErrorIs(t, err, walk.ErrMisfit)
	_, err = kit.WalkVideo(t, traits.Walkers, nil, slices.Concat(config, other[0]), other[0])
	assert.NoError(t, err, "their own layer is believed")
	_, err = kit.WalkVideo(t, traits.Walkers, nil, good[1])
	assert.ErrorIs(t, err, walk.ErrNeedsTwin)
}

func TestAPlaneIsLikelierAfterAnother(t *testing.T) {
	in := kit.Input(key)
	weight := func(before walk.Class) int {
		return traits.Walkers(nil)[0].Step(walk.NewView(in, in.Size), 0, before).Weight
	}
	assert.Greater(t, weight(kit.VideoStep(traits.Walkers(nil)[0], key).Class), weight(0))
}

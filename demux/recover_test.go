package demux_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

func TestAFileCutAnywhereKeepsEveryWholeSample(t *testing.T) {
	for _, file := range [][]byte{kit.Mux(t, kit.Track(t, "clip.264"), kit.Track(t, "speech.amr")), fragmentedFile(t)} {
		video := kit.Samples(t, kit.Open(t, file).Tracks[0])
		var ends []int
		for at, rest := 0, video; len(rest) > 0; rest = rest[1:] {
			at += bytes.Index(file[at:], rest[0]) + len(rest[0])
			ends = append(ends, at)
		}
		cuts := []int{ends[0], ends[60] - 1, ends[60], len(file) - 1}
		if kit.Has(file, "moof") {
			second := kit.Offset(t, file, "moof#2")
			cuts = append(cuts, second, second+3, second+20, kit.Offset(t, file, "mdat#2"), kit.Offset(t, file, "mdat#2")+5)
		}
		for cut := ends[0]; cut < len(file); cut += 1999 {
			cuts = append(cuts, cut)
		}
		for _, cut := range cuts {
			_, _, err := kit.TryOpen(t, file[:cut], false)
			require.ErrorContains(t, err, "Options.Recover", "cut at %d", cut)
			m, warnings, err := kit.TryOpen(t, file[:cut], true)
			require.NoError(t, err)
			whole, _ := slices.BinarySearch(ends, cut+1)
			require.Equal(t, video[:whole], kit.Samples(t, m.Tracks[0]), "cut at %d", cut)
			require.Regexp(t, "saved .* lost", warnings)
			kit.Open(t, kit.Mux(t, m.Tracks...))
		}
	}
}

func unfinished(size string, media ...[]byte) []byte {
	return slices.Concat(kit.Box("ftyp", kit.Hex("'3gp4' 00000000 'isom3gp4'")), kit.Box("free", make([]byte, 3000)),
		kit.Hex(size), slices.Concat(media...))
}

func TestVoiceRecordingWithoutAMovieBox(t *testing.T) {
	for _, name := range []string{"speech.amr", "speech.awb"} {
		stream := kit.Data(t, name)
		frames := stream[bytes.IndexByte(stream, '\n')+1:]
		for _, file := range [][]byte{
			unfinished("00000000 'mdat'", frames), unfinished("'????mdat'", frames), unfinished("00000008 'mdat'", frames),
			unfinished("00000003 'mdat'", frames), unfinished("00000100 'mdat'", frames), unfinished("00000001 'mdat????????'", frames),
			unfinished("'????mdat'", frames, frames[:5]), unfinished("'????mdat'", frames, make([]byte, 300_000)),
			unfinished("", kit.Box("mdat", frames), kit.Hex("00000400 'moov' 0000006C 'mvhd'")),
		} {
			_, _, err := kit.TryOpen(t, file, false)
			require.ErrorContains(t, err, "Options.Recover")
			m, warnings, err := kit.TryOpen(t, file, true)
			require.NoError(t, err)
			assert.Equal(t, stream, kit.Extract(t, m.Tracks[0]))
			assert.Contains(t, warnings, "saved 250 samples")
		}
	}
}

func TestVideoWhoseSetsWereInTheMovieBoxAsksForATwin(t *testing.T) {
	_, _, err := kit.TryOpen(t, unfinished("", kit.Find(t, kit.Mux(t, kit.Track(t, "clip.264")), "mdat")), true)
	assert.ErrorContains(t, err, "Options.Like")
}

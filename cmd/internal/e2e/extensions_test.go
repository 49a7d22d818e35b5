package e2e

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

const smil = `<?xml version="1.0" encoding="UTF-8"?><smil><body><par><audio src="#box=moov;track_ID=1"/>
<img src="thumbnail.jpg"/><img src="./a%20b.txt"/><a href="https://example.org/x"/><a href="#end"/></par></body></smil>`

func newUserWithScene(t *testing.T) *user {
	u := newUserWith(t, "extensions", "speech.amr", "thumbnail.jpg", "clip.264")
	u.write("show.smil", []byte(smil))
	u.write("a b.txt", nil)
	return u
}

func TestAnExtendedPresentationComesBackWhole(t *testing.T) {
	u := newUserWithScene(t)
	u.run("3gpmux -strict -a speech.amr -scene show.smil -item thumbnail.jpg -profile 3ge9 show.3gp -item", "a b.txt")
	u.run("3gpdemux -check -strict show.3gp")
	assert.Equal(t, `video/3gpp; codecs="samr"; types="application/smil, image/jpeg, text/plain"`+"\n",
		u.run("3gpdemux -mime show.3gp").stdout)
	u.run("3gpdemux -strict -manifest -o parts show.3gp")
	for _, name := range []string{"show.smil", "thumbnail.jpg", "a b.txt"} {
		u.same(name, "parts/"+name)
	}
	u.run("3gpmux -job parts/show.json")
	u.same("show.3gp", "parts/show.3gp")
	u.run("3gpmux -strict -i show.3gp -profile 3ge9 again.3gp")
	u.same("show.3gp", "again.3gp")
	u.warned("dropped 3 items", "3gpmux -i show.3gp plain.3gp")
	u.warned(`(?s)#box=moov;track_ID=1.*, which is no item or track.*a%20b.txt`, "3gpmux -scene show.smil -item thumbnail.jpg alone.3gp")
	u.run("3gpdemux -check alone.3gp")
	u.write("bare.3gp", kit.Rename(t, u.read("alone.3gp"), "moov", "free"))
	u.run("3gpdemux -o bare bare.3gp")
	u.same("thumbnail.jpg", "bare/thumbnail.jpg")
	u.refused(1, "no scene", "3gpmux -scene thumbnail.jpg x.3gp")
	u.refused(1, "has a scene", "3gpmux -a speech.amr -profile 3ge9 x.3gp")
	u.refused(2, "give one with -profile", "3gpmux -a speech.amr -item thumbnail.jpg x.3gp")
}

func TestNoItemLeavesTheOutputFolder(t *testing.T) {
	u := newUserWithScene(t)
	line := "3gpmux -profile 3gg9 -a speech.amr evil.3gp"
	for _, name := range []string{"../up.jpg", "/tmp/up.jpg", `..\up.jpg`, "..", "CON.txt", ".profile", "evil.amr", "c:x"} {
		line += " -item thumbnail.jpg:name=" + name
	}
	u.run(line)
	before := u.files()
	u.run("3gpdemux -manifest -o deep/out evil.3gp")
	added := slices.DeleteFunc(u.files(), func(name string) bool { return slices.Contains(before, name) })
	for i := range added {
		added[i] = strings.TrimPrefix(added[i], "deep/out/")
	}
	assert.ElementsMatch(t, strings.Fields("up.jpg 2-up.jpg 3-up.jpg item4 _CON.txt profile 7-evil.amr c_x evil.amr evil.json"), added)
	u.run("3gpmux -job deep/out/evil.json")
	u.same("evil.3gp", "deep/out/evil.3gp")
}

func TestOtherWritersItemsAndScenes(t *testing.T) {
	u := newUserWithScene(t)
	assert.Regexp(t, `scene 1 +scene.smil +application/smil`, u.run("3gpdemux -info gpac_3ge9_items.3gp").stdout)
	u.run("3gpdemux -o theirs gpac_3ge9_items.3gp")
	assert.Contains(t, string(u.read("theirs/scene.smil")), "</smil>")
	u.run("3gpmux -i gpac_dims.3gp dims.3gp")
	assert.Equal(t, kit.Samples(t, u.tracks("gpac_dims.3gp")[0]), kit.Samples(t, u.tracks("dims.3gp")[0]))
	assert.Contains(t, u.run("3gpdemux -info -check -strict dims.3gp").stdout, "DIMS (profile")
	u.write("broken.3gp", bytes.Replace(u.read("dims.3gp"), []byte("dimC"), []byte("free"), 1))
	assert.Contains(t, u.try("3gpdemux -check broken.3gp").stdout, "no whole 'dimC'")
}

func TestDeliveryPacketsGiveEachFileBack(t *testing.T) {
	u := newUserWithScene(t)
	u.write("large.bin", bytes.Repeat(u.read("clip.264"), 5)) // more than one source block
	u.run("3gpmux -item thumbnail.jpg -item large.bin -packet-size 64 -profile 3gf9 files.3gp")
	u.run("3gpdemux -check -strict files.3gp")
	sources, got := [][]byte{u.read("thumbnail.jpg"), u.read("large.bin")}, make([][]byte, 2)
	for _, sample := range kit.Samples(t, u.tracks("files.3gp")[0]) {
		constructor := kit.Find(t, sample, "fdsa/fdpa")[15:]
		index, offset, size := kit.Word(constructor, 1)>>16-1, kit.Word(constructor, 9), kit.Word(constructor, 12)&0xFFFFFF
		got[index] = append(got[index], sources[index][offset:offset+size]...)
	}
	assert.True(t, slices.EqualFunc(sources, got, bytes.Equal))
	assert.Contains(t, u.run("3gpdemux -info files.3gp").stdout, "2 blocks, symbols of 32 bytes")
	u.run("3gpdemux -manifest -o parts files.3gp")
	u.run("3gpmux -job parts/files.json")
	u.same("files.3gp", "parts/files.3gp")
}

func TestStereoEntriesFollowTheMessages(t *testing.T) {
	u := newUserWithScene(t)
	assert.Contains(t, u.run("3gpmux -v x264_side_by_side.264 flat.3gp").stderr, "note: video track 1 says that it is stereo (side-by-side)")
	u.write("mixed.264", slices.Concat(u.read("clip.264"), u.read("x264_side_by_side.264"), u.read("clip.264")))
	u.run("3gpmux -v mixed.264:stereo=auto mixed.3gp")
	track := u.tracks("mixed.3gp")[0]
	require.Len(t, track.Entries, 2)
	assert.Equal(t, []es.FourCC{"avc1", "resv"}, []es.FourCC{track.Entries[0].Type, track.Entries[1].Type})
	assert.True(t, bytes.HasSuffix(track.Entries[1].Payload, kit.Box("stvi", kit.Words(0, 0, 1, 4, 3))))
	assert.Zero(t, track.Samples.At(track.Samples.Len()-1).Entry)
	assert.Equal(t, "mixed.3gp: passes\n", u.run("3gpdemux -check mixed.3gp").stdout)
	u.run("3gpmux -i mixed.3gp again.3gp")
	u.same("mixed.3gp", "again.3gp")
	u.run("3gpdemux -manifest -o parts mixed.3gp")
	u.run("3gpmux -job parts/mixed.json")
	u.same("mixed.3gp", "parts/mixed.3gp")
	u.refused(1, "own messages say side-by-side", "3gpmux -v x264_side_by_side.264:stereo=frames x.3gp")
	u.write("wrong.3gp", bytes.Replace(u.read("mixed.3gp"), kit.Words(1, 4, 3), kit.Words(1, 4, 5), 1))
	assert.Contains(t, u.try("3gpdemux -check wrong.3gp").stdout, "error: clause 9a.2")
}

func TestMVCGetsItsOwnConfiguration(t *testing.T) {
	source := kit.Corpus(t, "extensions/MVCSPS-1.264")[0]
	u := newUser(t)
	u.run("3gpmux views.3gp -v", source)
	assert.Contains(t, u.run("3gpdemux -mime views.3gp").stdout, `"avc1.64081E, mvc1.76041E"`)
	u.run("3gpdemux -check -strict views.3gp")
	track := u.tracks("views.3gp")[0]
	assert.Contains(t, u.run("3gpdemux -boxes views.3gp").stdout, "views=2")
	units := func(stream []byte) (all []string) {
		for unit := range bytes.SplitSeq(stream, []byte{0, 0, 1}) {
			all = append(all, string(bytes.TrimRight(unit, "\x00")))
		}
		return slices.Compact(slices.Sorted(slices.Values(all)))
	}
	assert.True(t, slices.Equal(units(kit.ReadFile(t, source)), units(kit.Extract(t, track))))
	_, views, _ := bytes.Cut(track.Entries[0].Payload, []byte("mvcC"))
	assert.True(t, bytes.Contains(views, kit.Hex("6F76041E")) && bytes.Contains(views, kit.Hex("4BA40662")), "the subset SPS and its PPS")
}

// plays simulates the buffer a millisecond at a time: bytes arrive while there is room, and pictures leave on time.
func plays(t *es.Track, first int, rate, size, delay float64) bool {
	fullness, now := 0.0, 0.0
	for _, s := range t.Samples.Range(first, t.Samples.Len()) {
		due := delay + float64(s.Time-t.Samples.Time(first))/float64(t.Timescale)
		for ; now < due; now = min(now+0.001, due) {
			fullness = min(fullness+rate*(min(now+0.001, due)-now), size)
		}
		if fullness -= float64(s.Size); fullness < -1e-6 {
			return false
		}
	}
	return true
}

func TestBufferInformationIsTheSmallestThatPlays(t *testing.T) {
	for _, name := range []string{"clip.264", "clip.265"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t, name)
			u.run("3gpmux -strict -v " + name + " -buffer-rate 48k,128k out.3gp")
			u.run("3gpdemux -check -strict out.3gp")
			track, file := u.tracks("out.3gp")[0], u.read("out.3gp")
			descriptions, members := kit.Find(t, file, kit.Table+"/sgpd")[24:], kit.Find(t, file, kit.Table+"/sbgp")[20:]
			for first := 0; len(members) > 0; first, members = first+int(kit.Word(members, 0)), members[8:] {
				for i, rate := range []float64{6000, 16_000} {
					point := descriptions[42*int(kit.Word(members, 4)-1)+2+20*i:]
					size, delay := float64(kit.Word(point, 4)), float64(kit.Word(point, 12))/90_000
					assert.InDelta(t, rate, kit.Word(point, 0), 0)
					assert.True(t, plays(track, first, rate, size, delay))
					assert.False(t, plays(track, first, rate, size-1, 1000) || plays(track, first, rate, size, delay-1.0/90_000))
				}
			}
			u.run("3gpmux -i out.3gp -profile 3gh9 fragments.3gp")
			u.run("3gpmux -i fragments.3gp again.3gp")
			assert.Equal(t, kit.Find(t, file, kit.Table+"/sbgp"), kit.Find(t, u.read("again.3gp"), kit.Table+"/sbgp"))
			assert.Contains(t, u.run("3gpdemux -info again.3gp").stdout, "at 48.0 kbit/s: buffer")
			u.warned("dropped the buffer information", "3gpmux -i out.3gp -to 1 cut.3gp")
			for pattern, at := range map[string]int{"a rate of 0": 18, "the stream needs": 22} {
				u.write("broken.3gp", kit.Patch(t, file, kit.Table+"/sgpd", at, kit.Words(0)))
				assert.Contains(t, u.try("3gpdemux -check broken.3gp").stdout, pattern)
			}
		})
	}
}

func TestQualityMetrics(t *testing.T) {
	u := newUser(t, "clip.264")
	u.write("q.csv", []byte("Time;ssim;PSNR (dB)\r\n0;1;44,46\r\n1,5;0,5;inf\r\n"))
	u.run("3gpmux -strict -v clip.264 -m q.csv out.3gp")
	assert.Equal(t, [][]byte{kit.Hex("115E 00FF"), kit.Hex("0000 00BF")}, kit.Samples(t, u.tracks("out.3gp")[1]))
	assert.Contains(t, u.run("3gpdemux -mime -check -strict -plot out.svg out.3gp").stdout, "vqme.psnr+ssim")
	assert.Equal(t, 2, bytes.Count(u.read("out.svg"), []byte(`class="quality"`)))
	u.run("3gpdemux -manifest out.3gp")
	assert.Equal(t, "time,psnr,ssim\n0,44.46,1\n1.5,inf,0.5\n", string(u.read("out.csv")))
	u.run("3gpmux -job out.json again.3gp")
	u.same("out.3gp", "again.3gp")

	u.other("ffmpeg -v error -i clip.264 -i clip.264 -lavfi " +
		"[0]noise=alls=9,split[a][b];[1]split[c][d];[a][c]psnr=f=p.log;[b][d]ssim=f=s.log -f null -")
	u.run("3gpmux -strict -v clip.264:fps=12.5 -m p.log -m s.log logs.3gp")
	for _, track := range u.tracks("logs.3gp")[1:] {
		assert.Equal(t, 80*time.Millisecond, kit.Times(track)[1])
		assert.Equal(t, 125, track.Samples.Len())
		assert.Equal(t, es.FourCC("cdsc"), track.References[0].Type)
	}
}

const mp4boxScript = `const MP4Box = require(process.argv[1] + "/dist/mp4box.all.cjs"), fs = require("fs");
const data = fs.readFileSync("out.3gp"), buffer = data.buffer.slice(data.byteOffset, data.byteOffset + data.length);
buffer.fileStart = 0;
const file = MP4Box.createFile(true);
file.appendBuffer(buffer);
file.flush();
fs.writeFileSync("second", file.getItem(2).data);
const stvi = file.moov.traks[0].mdia.minf.stbl.stsd.entries[0].rinf.schi.stvi;
console.log(file.meta.iinf.item_infos.map(i => i.item_name + " " + i.content_type).join(), stvi.stereo_scheme);`

func TestMp4boxReadsItemsAndStereo(t *testing.T) {
	library := os.Getenv("THREEGP_MP4BOX")
	if library == "" {
		kit.Missing(t, "THREEGP_MP4BOX, the folder of npm's mp4box,")
	}
	u := newUserWithScene(t)
	u.run("3gpmux -v x264_side_by_side.264:stereo=auto -scene show.smil -item thumbnail.jpg out.3gp")
	assert.Contains(t, u.other("node -e", mp4boxScript, library), "show.smil application/smil,thumbnail.jpg image/jpeg 1")
	u.same("thumbnail.jpg", "second")
}

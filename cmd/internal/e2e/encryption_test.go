package e2e

import (
	"bytes"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/Eyevinn/mp4ff/mp4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

const (
	keyID, secret           = "00112233445566778899aabbccddeeff", "0f1e2d3c4b5a69788796a5b4c3d2e1f0"
	otherKeyID, otherSecret = "11111111111111111111111111111111", "22222222222222222222222222222223"
)

func newUserWithKeys(t *testing.T, names ...string) *user {
	u := newUser(t, names...)
	u.write("keys.txt", []byte("\uFEFF# for the tests\r\n"+keyID+":"+secret+"\r\n\r\n"+otherKeyID+" : "+otherSecret))
	return u
}

func TestEveryCodecIsEncryptedAndComesBack(t *testing.T) {
	for _, name := range []string{
		"speech.amr", "speech.awb", "evs_swb_13k2_dtx.evs", "wbplus_mono_ft20_isf8.wbp", "speech.aac",
		"clip.263", "clip.m4v", "clip.264", "clip.265", "speech.srt",
	} {
		t.Run(name, func(t *testing.T) {
			u := newUserWithKeys(t, name)
			u.run("3gpmux -i " + name + " plain.3gp")
			for _, flags := range []string{"cenc", "cbcs", "cenc -profile 3gh9", "cbcs -profile 3gh9"} {
				u.run("3gpmux -f -i plain.3gp -key @keys.txt locked.3gp -encrypt " + flags)
				locked := u.read("locked.3gp")
				for _, sample := range kit.Samples(t, u.tracks("plain.3gp")[0]) {
					assert.False(t, len(sample) > 400 && bytes.Contains(locked, sample) || len(sample) > 30 && flags == "cenc" && bytes.Contains(locked,
						sample))
				}
				assert.Contains(t, u.run("3gpdemux -check -strict locked.3gp").stdout, keyID)
				assert.NotContains(t, u.run("3gpdemux -check -key @keys.txt locked.3gp").stdout, "not checked")
				u.run("3gpmux -f -i locked.3gp -key " + keyID + ":" + secret + " clear.3gp")
				assert.Equal(t, kit.Samples(t, u.tracks("plain.3gp")[0]), kit.Samples(t, u.tracks("clear.3gp")[0]))
				assert.Equal(t, u.tracks("plain.3gp")[0].Entries, u.tracks("clear.3gp")[0].Entries)
				u.refused(1, "needs the key with the ID "+keyID, "3gpdemux -o out locked.3gp")
				if isHeaderClear := strings.HasPrefix(flags, "cbcs") && strings.HasPrefix(name, "clip.26") && name != "clip.263"; !isHeaderClear {
					u.refused(1, "the key with the ID "+keyID+" is wrong", "3gpdemux -o out locked.3gp -key "+keyID+":"+otherSecret)
				}
			}
		})
	}
}

func TestNoIVIsUsedTwice(t *testing.T) {
	u := newUserWithKeys(t, "speech.amr", "speech.awb")
	u.run("3gpmux -a speech.amr -a speech.awb -encrypt cenc -key @keys.txt -split 2s one.3gp")
	u.run("3gpmux -a speech.amr -encrypt cenc -key @keys.txt two.3gp")
	seen := map[string]bool{}
	for _, name := range []string{"one-001.3gp", "one-002.3gp", "one-003.3gp", "two.3gp"} {
		for _, rest := range bytes.Split(u.read(name), []byte("senc"))[1:] {
			for iv := range slices.Chunk(rest[8:][:8*kit.Word(rest, 4)], 8) {
				seen[string(iv)] = true
			}
		}
	}
	assert.Len(t, seen, 3*250)
}

func TestNoKeyIsEverShown(t *testing.T) {
	u := newUserWithKeys(t, "speech.amr", "clip.264", "location.csv")
	key := keyID + ":" + secret
	u.write("in/a.amr", u.read("speech.amr"))
	u.write("bad.txt", []byte(key+"0\n"))
	var shown strings.Builder
	for _, line := range []string{
		"3gpmux -json -a speech.amr -v clip.264:kid=" + otherKeyID + " -encrypt cenc -key " + key + " -key @keys.txt locked.3gp",
		"3gpmux -batch in out -dry-run -encrypt cenc -key @keys.txt -key " + key,
		"3gpdemux -json -manifest -o parts -key @keys.txt locked.3gp", "3gpdemux -json -info -boxes -check -key " + key + " locked.3gp",
		"3gpdemux -key " + key + "0 locked.3gp", "3gpdemux -key @bad.txt locked.3gp", "3gpdemux " + key + " locked.3gp",
		"3gpmux -a speech.amr:kid=" + key + " x.3gp", "3gpmux -encrypt cenc -key @keys.txt -a speech.amr:kid=" + secret + " x.3gp",
		"3gpmux -encrypt " + secret + " -a speech.amr x.3gp",
	} {
		out := u.try(line)
		shown.WriteString(out.stdout + out.stderr)
	}
	assert.NotContains(t, shown.String()+string(u.read("parts/locked.json")), secret)
	assert.Contains(t, shown.String(), `"key":"@`)
	assert.Contains(t, shown.String(), `"scheme":"cenc","key_ids":["`+otherKeyID)
	assert.Contains(t, shown.String(), "bad.txt: line 1")
	u.same("parts/locked.264", u.extracted("clip.264"))

	u.warned("holds a location", "3gpmux -a speech.amr -m location.csv -encrypt cenc -key @keys.txt place.3gp")
	u.warned("not encrypted", "3gpmux -a speech.amr -key @keys.txt forgotten.3gp")
	u.refused(2, "cannot be encrypted", "3gpmux -a speech.amr -encrypt cenc -key @keys.txt -profile 3gs9 x.3gp")
	u.refused(2, "needs a key", "3gpmux -a speech.amr -encrypt cenc x.3gp")
}

// extracted returns the name of a stream as it comes out of a plain file.
func (u *user) extracted(name string) string {
	u.run("3gpmux -i " + name + " plain.3gp")
	u.run("3gpdemux plain.3gp")
	return "plain" + filepath.Ext(name)
}

func TestTheCheckComparesRecordsWithSamples(t *testing.T) {
	u := newUserWithKeys(t, "clip.264")
	u.run("3gpmux -v clip.264 -encrypt cenc -key @keys.txt locked.3gp")
	file := u.read("locked.3gp")
	for pattern, broken := range map[string][]byte{
		"do not add up":      kit.Patch(t, file, kit.Table+"/senc", 18, kit.Half(1)),
		"records for 7":      kit.Patch(t, file, kit.Table+"/senc", 4, kit.Words(7)),
		"another size":       kit.Patch(t, file, kit.Table+"/saiz", 4, []byte{99}),
		"does not point":     kit.Patch(t, file, kit.Table+"/saio", 8, kit.Words(9)),
		"original format in": bytes.Replace(file, []byte("frma"), []byte("free"), 1),
		"a whole 'tenc'":     bytes.Replace(file, []byte("tenc"), []byte("free"), 1),
	} {
		u.write("broken.3gp", broken)
		assert.Regexp(t, `error: clause 10\.3: .*`+pattern, u.try("3gpdemux -check broken.3gp").stdout)
	}
	u.write("elsewhere.3gp", bytes.Replace(file, []byte("senc"), []byte("free"), 1))
	u.run("3gpdemux -key @keys.txt elsewhere.3gp")
	u.same("elsewhere.264", u.extracted("clip.264"))
}

func TestFFmpegAndWeDecryptEachOther(t *testing.T) {
	u := newUserWithKeys(t, "clip.264", "clip.265", "clip.263", "speech.amr", "speech.aac", "speech.srt")
	packets := func(name string) (sums []string) {
		for line := range strings.Lines(u.other("ffmpeg -v error -decryption_key " + secret + " -i " + name +
			" -map 0:v -map 0:a -c copy -f framemd5 -")) {
			if fields := strings.Split(line, ","); len(fields) >= 6 && line[0] != '#' {
				sums = append(sums, fields[0]+strings.TrimSpace(fields[5]))
			}
		}
		return sums
	}
	for _, inputs := range []string{"-v clip.264 -a speech.aac -t speech.srt", "-v clip.265 -a speech.amr", "-v clip.263 -a speech.amr"} {
		u.run("3gpmux -f plain.3gp " + inputs)
		u.run("3gpmux -f -i plain.3gp -encrypt cenc -key @keys.txt ours.3gp")
		assert.Equal(t, packets("plain.3gp"), packets("ours.3gp"), inputs)
		u.other("ffmpeg -v error -y -i plain.3gp -map 0 -c copy -encryption_scheme cenc-aes-ctr -encryption_key " + secret +
			" -encryption_kid " + keyID + " -f mov theirs.mov")
		u.run("3gpmux -f -i theirs.mov -key @keys.txt clear.3gp")
		for i, track := range u.tracks("plain.3gp")[:2] {
			assert.Equal(t, kit.Samples(t, track), kit.Samples(t, u.tracks("clear.3gp")[i]), inputs)
		}
	}
}

func TestMp4ffDecryptsOurFragments(t *testing.T) {
	u := newUserWithKeys(t, "clip.264", "clip.265", "speech.aac")
	for _, name := range []string{"clip.264", "clip.265", "speech.aac"} {
		for _, scheme := range []string{"cenc", "cbcs"} {
			u.run("3gpmux -f -profile 3gh9 -key @keys.txt -encrypt " + scheme + " -i " + name + " locked.3gp")
			file, err := mp4.DecodeFile(bytes.NewReader(u.read("locked.3gp")))
			require.NoError(t, err)
			info, err := mp4.DecryptInit(file.Init)
			require.NoError(t, err)
			var got [][]byte
			for _, segment := range file.Segments {
				require.NoError(t, mp4.DecryptSegment(segment, info, kit.Hex(secret)))
				for _, fragment := range segment.Fragments {
					samples, err := fragment.GetFullSamples(file.Init.Moov.Mvex.Trex)
					require.NoError(t, err)
					for _, sample := range samples {
						got = append(got, sample.Data)
					}
				}
			}
			assert.Equal(t, kit.Samples(t, kit.Track(t, name)), got, name+" "+scheme)
		}
	}
}

func TestWeDecryptTheCorpus(t *testing.T) {
	u := newUser(t)
	for _, files := range [][3]string{
		{"mp4ff_prog_8s_enc_dashinit.mp4", "mp4ff_prog_8s_dec_dashinit.mp4", "63cb5f7184dd4b689a5c5ff11ee6a328"},
		{"mp4ff_cbcs.mp4", "mp4ff_cbcsdec.mp4", "22bdb0063805260307ee5045c0f3835a"},
	} {
		locked, plain := kit.Corpus(t, "extensions/"+files[0])[0], kit.Corpus(t, "extensions/"+files[1])[0]
		id := regexp.MustCompile(`key ID (\w{32})`).FindStringSubmatch(u.run("3gpdemux -info", locked).stdout)[1]
		u.run("3gpmux -f got.3gp -key "+id+":"+files[2]+" -i", locked)
		u.run("3gpmux -f want.3gp -i", plain)
		for i, track := range u.tracks("want.3gp") {
			assert.Equal(t, kit.Samples(t, track), kit.Samples(t, u.tracks("got.3gp")[i]), files[0])
		}
	}
}

func TestAGroupTakesThePlaceOfTheEntrysKey(t *testing.T) {
	u := newUserWithKeys(t, "speech.amr")
	u.run("3gpmux -a speech.amr -encrypt cenc -key @keys.txt locked.3gp")
	file := bytes.Replace(u.read("locked.3gp"), kit.Hex(keyID), kit.Hex(otherKeyID), 1) // in 'tenc'
	u.write("groups.3gp", kit.Append(t, file, kit.Table,
		kit.Box("sgpd", kit.Words(1<<24), []byte("seig"), kit.Words(20, 1), kit.Hex("0000 01 08"+keyID)),
		kit.Box("sbgp", kit.Words(0), []byte("seig"), kit.Words(1, 250, 1))))
	u.refused(1, "needs the key with the ID "+keyID, "3gpdemux groups.3gp -key "+otherKeyID+":"+otherSecret)
	u.run("3gpdemux groups.3gp -key " + keyID + ":" + secret)
	u.same("speech.amr", "groups.amr")
}

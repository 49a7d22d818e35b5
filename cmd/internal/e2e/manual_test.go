package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

// manualInputs makes the files that the examples name.
const manualInputs = `
cp testdata/clip.264 testdata/speech.amr testdata/call.pcap .
cp testdata/speech.aac sound.aac
cp testdata/evs_nb_7k2.evs speech.evs
for name in new monday tuesday voice hello menu; do cp speech.amr $name.amr; done
for name in a.jpg b.jpg a.bin b.bin; do cp testdata/thumbnail.jpg $name; done
echo '<smil><body><img src="a.jpg"/><img src="b.jpg"/></body></smil>' >show.smil
echo 00112233445566778899aabbccddeeff:0f1e2d3c4b5a69788796a5b4c3d2e1f0 >keys.txt
echo : >machines.txt
mkdir -p captures clips shared/in
cp call.pcap day.pcap
cp call.pcap captures/
cp speech.amr shared/in/
3gpmux -q -a speech.evs evs.pcap
3gpmux -q -i call.pcap call.3gp
3gpmux -q -v testdata/clip.263 -a speech.amr old.3gp
3gpmux -q -v old.3gp -a speech.amr -a testdata/speech.awb all.3gp
3gpmux -q -join $(for _ in $(seq 33); do echo -i old.3gp; done) talk.3gp
for name in clip.3gp clips/1.3gp clips/2.3gp; do cp old.3gp $name; done
cp talk.3gp party.3gp
cp testdata/phone.mp4 intact.mp4
LC_ALL=C sed s/moov/free/ intact.mp4 >crashed.mp4
LC_ALL=C sed s/moov/free/ old.3gp >crashed.3gp
`

// standIns are for the programs that need a camera, a network or a licence, and for what .ci/run runs itself.
const standIns = `
rpicam-vid() { cat clip.264; }
tcpdump() { cat call.pcap; }
EVS_dec() { test -s "$2" && head -c 96000 /dev/zero >"$3"; }
go() { case $2 in ./cmd/*) "${2#./cmd/}" "${@:3}" ;; esac; }
`

var (
	shellBlock = regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```")
	// outputs finds the files that some lines write. A reader would not have them yet.
	outputs = regexp.MustCompile(`(?m)3gpmux .* ([\w.-]+\.(?:3gp|pcap)) *(?:#.*)?$`)
	refusal = regexp.MustCompile(`(?m)^(.*?) *# find out why.*$`)
)

func TestTheShellExamplesOfTheManualRun(t *testing.T) {
	kit.Need(t, "bash", "ffmpeg")
	kit.NeedFeatures(t, "parallel", "--version", "GNU")
	pages, err := filepath.Glob(filepath.Join(kit.Root(), "docs", "*.md"))
	require.NoError(t, err)
	count := 0
	for _, page := range append(pages, filepath.Join(kit.Root(), "README.md")) {
		for i, block := range shellBlock.FindAllStringSubmatch(string(kit.ReadFile(t, page)), -1) {
			count++
			t.Run(fmt.Sprint(filepath.Base(page), i+1), func(t *testing.T) {
				u := newUser(t)
				require.NoError(t, os.CopyFS(u.path("testdata"), os.DirFS(kit.Path(""))))
				u.run("bash -ec", manualInputs+"3gpmux -q -v clip.264 -a speech.amr out.3gp")
				for _, output := range outputs.FindAllStringSubmatch(block[1], -1) {
					if before, _, _ := strings.Cut(block[1], output[0]); !strings.Contains(before, " "+output[1]) {
						_ = os.Remove(u.path(output[1])) // which most are not
					}
				}
				lines := refusal.ReplaceAllString(block[1], "if $1; then exit 1; fi")
				u.run("bash -o pipefail -ec", "export HOME=$PWD\n"+standIns+strings.ReplaceAll(lines, "/shared/", u.folder+"/shared/"))
			})
		}
	}
	assert.Greater(t, count, 15)
}

func TestTheMixOfACallGoesOnWhenOneSideEnds(t *testing.T) {
	kit.Need(t, "sh", "ffmpeg")
	u := newUser(t, "speech.amr")
	recipe := regexp.MustCompile("(?m)^fill=.*\n.*").Find(kit.ReadFile(t, filepath.Join(kit.Root(), "docs", "captures.md")))
	u.run("3gpmux -join -a speech.amr -a speech.amr -a speech.amr long.3gp")
	for _, sides := range []string{"-a long.3gp -a speech.amr", "-a speech.amr -a long.3gp"} {
		u.run("3gpmux -f " + sides + " call.3gp")
		u.run("sh -c", "rm -f call.wav\n"+string(recipe))
		seconds := float64(len(u.read("call.wav"))) / 2 / 8000
		assert.InDelta(t, 14.5, seconds, 1, "%s: all but a closing pause", sides)
	}
}

package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

func withRecordings(t *testing.T) *user {
	t.Helper()
	u := newUser(t)
	for path, name := range map[string]string{
		"a.amr": "speech.amr", "a.264": "clip.264", "a.srt": "speech.srt", "a.jpg": "thumbnail.jpg",
		"day 1/b.AWB": "speech.awb", "day 1/deep/c.mp4": "phone.mp4", "day 1/._b.AWB": "thumbnail.jpg", "pictures/d.jpg": "thumbnail.jpg",
	} {
		u.write("in/"+path, kit.Data(t, name))
	}
	u.write("in/notes.txt", []byte("Call back on Monday.\n"))
	return u
}

func (u *user) under(folder string) []string {
	return slices.DeleteFunc(u.files(), func(name string) bool { return !strings.HasPrefix(name, folder+"/") })
}

func TestFolder(t *testing.T) {
	u := withRecordings(t)
	assert.Contains(t, u.run("3gpmux -batch in out -fps 12.5 -lang de").stderr, "3 done, 0 failed, 4 files skipped as no media")
	assert.Equal(t, []string{"out/a.3gp", "out/day 1/b.3gp", "out/day 1/deep/c.3gp"}, u.under("out"))
	u.run("3gpmux -a in/a.amr -t in/a.srt -v in/a.264 -fps 12.5 -lang de single.3gp")
	u.same("single.3gp", "out/a.3gp")

	u.write("out/readme.txt", []byte("x"))
	assert.Contains(t, u.run("3gpdemux -j 1 -o raw out").stderr, "3 done, 0 failed, 1 file skipped")
	assert.Equal(t, []string{"raw/a.264", "raw/a.amr", "raw/a.srt", "raw/day 1/b.awb", "raw/day 1/deep/c.264", "raw/day 1/deep/c.aac"},
		u.under("raw"))
	assert.Contains(t, u.run("3gpdemux -skip-existing -o raw out").stderr, "3 skipped as existing")
}

func TestOneBadFileDoesNotStopTheRest(t *testing.T) {
	u := withRecordings(t)
	u.write("in/bad/chat.amr", []byte("#!SILK_V3"))
	u.write("in/day 1/deep/c.3g2", kit.Data(t, "phone.mp4"))
	out := u.try("3gpmux -f -json -batch in out")
	assert.Equal(t, 1, out.code)
	assert.Regexp(t, `(?s)chat.amr: this is SILK.*both .*c.3g2 and .*c.mp4.*2 done, 2 failed`, out.stderr)
	var verdicts []bool
	for _, r := range u.results(out) {
		verdicts = append(verdicts, r.OK)
	}
	assert.Equal(t, []bool{true, false, true, false, true, true, true, true}, verdicts)
	assert.Equal(t, []string{"out/a.3gp", "out/day 1/b.3gp"}, u.under("out"))

	u.write("out/a.3gp", []byte("finished earlier"))
	assert.Contains(t, u.try("3gpmux -skip-existing -batch in out").stderr, "0 done, 2 failed, 2 skipped as existing")
	assert.Equal(t, "finished earlier", string(u.read("out/a.3gp")))
}

func TestListsOfJobs(t *testing.T) {
	u := withRecordings(t)
	list := u.run("3gpmux -dry-run -batch in listed -profile 3gg9").stdout
	assert.Empty(t, u.under("listed"))
	u.write("elsewhere/jobs.jsonl", []byte(list))
	u.run("3gpmux -batch elsewhere/jobs.jsonl")
	u.run("3gpmux -batch in direct -profile 3gg9")
	u.same("direct/day 1/deep/c.3gp", "listed/day 1/deep/c.3gp")

	const job = `{"output":"%","tracks":[{"file":"in/a.amr"}]}` + "\r\n"
	u.stdin = []byte("\uFEFF" + strings.Repeat(strings.Replace(job, "%", "twice.3gp", 1), 2) + "\n{oops\n" +
		strings.Replace(job, "%", "once.3gp", 1))
	out := u.try("3gpmux -f -batch - piped")
	assert.Equal(t, 1, out.code)
	assert.Regexp(t, `(?s)lines 1 and 2.*line 4: .*1 done, 3 failed`, out.stderr)
	assert.Equal(t, []string{"piped/once.3gp"}, u.under("piped"))
}

// The recipe is taken from the manual, and its list of machines has only this one.
func TestTheRecipeForGNUParallel(t *testing.T) {
	kit.NeedFeatures(t, "parallel", "--version", "GNU")
	u := withRecordings(t)
	_, recipe, found := strings.Cut(string(kit.ReadFile(t, kit.Root()+"/docs/commands.md")), "```sh\n3gpmux -batch /shared/")
	require.True(t, found)
	recipe, _, _ = strings.Cut("3gpmux -batch /shared/"+recipe, "```")
	u.write("machines.txt", []byte("2/:\n"))
	recipe = strings.NewReplacer("/shared/", u.folder+"/", "-N 100", "-N 1").Replace(recipe)
	u.run("sh -ec", "export HOME=$PWD; "+recipe)
	assert.Len(t, u.under("out"), 3)
	assert.Equal(t, 4, strings.Count(string(u.read("jobs.log")), "\n"))
	u.run("3gpmux -batch in direct")
	u.same("direct/a.3gp", "out/a.3gp")
}

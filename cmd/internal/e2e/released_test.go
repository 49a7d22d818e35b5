package e2e

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/threegp/threegp/internal/testkit"
)

// released names the files of testdata/released, which the release's own commands wrote.
var released = []string{"basic", "adaptive", "general", "assets"}

func (u *user) samePresentation(want, got string) {
	u.Helper()
	a, b := kit.Open(u, u.read(want)), kit.Open(u, u.read(got))
	require.Len(u, b.Tracks, len(a.Tracks), got)
	for i, track := range a.Tracks {
		assert.Equal(u, kit.Samples(u, track), kit.Samples(u, b.Tracks[i]), got)
		assert.Equal(u, kit.Times(track), kit.Times(b.Tracks[i]), got)
		assert.Equal(u, track.Matrix, b.Tracks[i].Matrix, got)
	}
	assert.Equal(u, a.Created, b.Created, got)
	assert.Equal(u, u.info(want), u.info(got), got)
}

func TestReleasedFilesOpenWhole(t *testing.T) {
	u := newUserWith(t, "released")
	for _, name := range released {
		u.run("3gpdemux -check", name+".3gp")
		u.run("3gpmux -f again.3gp -profile "+u.info(name+".3gp").MajorBrand+" -i", name+".3gp")
		u.samePresentation(name+".3gp", "again.3gp")
		u.run("3gpdemux -strict -manifest -o now", name+".3gp")
		for _, stored := range u.under(name) {
			if filepath.Ext(stored) != ".json" {
				u.same(stored, "now/"+filepath.Base(stored))
			}
		}

	}
}

func TestReleasedJobsAndManifestsGiveTheSamePresentation(t *testing.T) {
	u := newUserWith(t, "released")
	for _, name := range released {
		for _, job := range []string{name + ".job.json", name + "/" + name + ".json"} {
			u.run("3gpmux -f again.3gp -job", job)
			u.samePresentation(name+".3gp", "again.3gp")
		}
	}
}

// keyPaths lists every key of a JSON value with the keys that lead to it, and the type of its value.
func keyPaths(value json.RawMessage, path string) (paths []string) {
	var members map[string]json.RawMessage
	var items []json.RawMessage
	switch {
	case json.Unmarshal(value, &members) == nil:
		for key, member := range members {
			paths = append(paths, keyPaths(member, path+"."+key)...)
		}
	case json.Unmarshal(value, &items) == nil:
		for _, item := range items {
			paths = append(paths, keyPaths(item, path+"[]")...)
		}
	case json.Unmarshal(value, new(string)) == nil:
		path += ":string"
	case json.Unmarshal(value, new(bool)) == nil:
		path += ":bool"
	default:
		path += ":number"
	}
	return append(paths, path)
}

func TestReleasedJSONKeysRemain(t *testing.T) {
	u := newUserWith(t, "released")
	lines := map[string]string{"cut.boxes.json": "3gpdemux -json -boxes -check cut.bin"}
	for _, name := range released {
		lines[name+".mux.json"] = "3gpmux -f -json again.3gp -job " + name + ".job.json"
		lines[name+".extract.json"] = "3gpdemux -json -manifest -o now " + name + ".3gp"
		lines[name+".info.json"] = "3gpdemux -json -info -check " + name + ".3gp"
	}
	for stored, line := range lines {
		want := keyPaths(u.read(stored), "")
		require.Contains(t, want, ".ok:bool")
		assert.Subset(t, keyPaths([]byte(u.try(line).stdout), ""), want, line)
	}
	assert.Subset(t, keyPaths([]byte(u.run("3gpdemux -json -plot a.svg basic.3gp").stdout), ""), []string{".plot:string", ".mime:string"})
	assert.Contains(t, u.run("3gpmux -json -skip-existing -job basic.job.json").stdout, `"skipped":true`)
	assert.Contains(t, u.try("3gpdemux -json cut.bin").stdout, `"error":"`)
}

func TestReleasedFlagsRemain(t *testing.T) {
	u := newUserWith(t, "released")
	for _, name := range []string{"3gpmux", "3gpdemux"} {
		flags := strings.Fields(string(u.read(name + ".flags")))
		require.NotEmpty(t, flags)
		assert.Subset(t, strings.Fields(u.run(name+" -help").stdout), flags, name)
	}
}

// Package testkit is what the tests share: files, outside tools, and a box editor that owes nothing
// to the project's own parser.
package testkit

import (
	"bytes"
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// root is found before any test changes the working folder.
var root = func() string {
	folder, err := os.Getwd()
	for ; err == nil && folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
	}
	panic("testkit: the tests run outside the module")
}()

// Root returns the root of the repository.
func Root() string { return root }

// Path returns where a file of testdata is.
func Path(name string) string { return filepath.Join(Root(), "testdata", name) }

// Data returns a file of testdata.
func Data(t testing.TB, name string) []byte { return ReadFile(t, Path(name)) }

// ReadFile returns a file's content.
func ReadFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// WriteFile writes a file, with the folders that it needs, and returns its path.
func WriteFile(t testing.TB, path string, data []byte) string {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, data, 0o666))
	return path
}

// Hex decodes hexadecimal digits. Spaces are ignored, and text between apostrophes stands for itself.
func Hex(spelled string) []byte {
	var data []byte
	for i, part := range strings.Split(spelled, "'") {
		decoded, err := hex.DecodeString(strings.Join(strings.Fields(part), ""))
		if i%2 == 1 {
			decoded = []byte(part)
		} else if err != nil {
			panic(err)
		}
		data = append(data, decoded...)
	}
	return data
}

// Missing skips a test that lacks something, or fails it where THREEGP_CI says that nothing may be missing.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("THREEGP_CI") != "" {
		t.Fatal(what + " is missing")
	}
	t.Skip(what + " is missing")
}

// Need makes sure that tools are installed.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			Missing(t, tool)
		}
	}
}

// features keeps what each tool has listed, since ffmpeg is slow to start.
var features = struct {
	sync.Mutex
	said map[string][]byte
}{said: map[string][]byte{}}

// NeedFeatures makes sure that what a tool prints for a flag has all the words.
func NeedFeatures(t testing.TB, tool, flag string, words ...string) {
	t.Helper()
	Need(t, tool)
	features.Lock()
	defer features.Unlock()
	out, isKnown := features.said[tool+flag]
	if !isKnown {
		out, _ = exec.CommandContext(t.Context(), tool, flag).Output() // another tool of that name may not know the flag
		features.said[tool+flag] = out
	}
	for _, word := range words {
		if !bytes.Contains(out, []byte(word)) {
			Missing(t, tool+" with "+word)
		}
	}
}

// Corpus returns the public files that match the patterns, or skips the test if there is no corpus.
func Corpus(t testing.TB, patterns ...string) (paths []string) {
	t.Helper()
	folder := os.Getenv("THREEGP_CORPUS")
	if folder == "" {
		t.Skip("THREEGP_CORPUS is not set")
	}
	for _, pattern := range patterns {
		matches, err := filepath.Glob(filepath.Join(folder, pattern))
		require.NoError(t, err)
		paths = append(paths, matches...)
	}
	require.NotEmpty(t, paths)
	return paths
}

// Allocated returns how much memory some work asks for in all.
func Allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

package files

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func names(t *testing.T, folder string) (all []string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	for _, entry := range entries {
		all = append(all, entry.Name())
	}
	return all
}

// staged returns two outputs under temporary names, which is all that systems other than Linux have.
func staged(t *testing.T) (*Outputs, string) {
	t.Helper()
	folder := t.TempDir()
	outputs := &Outputs{Target: new(Target), Inputs: new(Inputs)}
	for _, name := range []string{"a", "b"} {
		output, err := outputs.Create(filepath.Join(folder, name), 0)
		require.NoError(t, err)
		_, err = output.Write([]byte(name))
		require.NoError(t, err)
		require.NoError(t, output.stage())
	}
	require.Len(t, names(t, folder), 2)
	require.NotContains(t, names(t, folder), "a")
	return outputs, folder
}

func TestTemporaryNamesNeverStay(t *testing.T) {
	outputs, folder := staged(t)
	require.NoError(t, outputs.Commit())
	outputs.Discard()
	assert.Equal(t, []string{"a", "b"}, names(t, folder))

	outputs, folder = staged(t)
	outputs.Discard()
	assert.Empty(t, names(t, folder))

	outputs, folder = staged(t)
	outputs.Target.Abandon()
	assert.Empty(t, names(t, folder))
}

func TestAFileThatAppearsMeanwhileIsKeptAndTheOthersAreTakenBack(t *testing.T) {
	outputs, folder := staged(t)
	require.NoError(t, os.WriteFile(filepath.Join(folder, "b"), []byte("theirs"), 0o666))
	require.ErrorIs(t, outputs.Commit(), ErrExists)
	outputs.Discard()
	assert.Equal(t, []string{"b"}, names(t, folder))
	kept, err := os.ReadFile(filepath.Join(folder, "b"))
	require.NoError(t, err)
	assert.Equal(t, "theirs", string(kept))
}

func TestAnInputThatShrinksIsNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "growing.264")
	inputs := new(Inputs)
	defer inputs.Close()
	require.NoError(t, os.WriteFile(path, make([]byte, 1<<20), 0o666))
	source, err := inputs.Open(t.Context(), path)
	require.NoError(t, err)
	require.NoError(t, os.Truncate(path, 1000))
	_, err = source.ReadAt(make([]byte, 2000), 0)
	assert.Regexp(t, `^[^:]*growing.264: byte 1000: .*changed`, Blame("out.3gp", err).Error())
}

package job_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/cmd/internal/job"
	"github.com/threegp/threegp/cmd/internal/task"
	"github.com/threegp/threegp/internal/files"
)

// BenchmarkClip is the cost of one job of a batch, without that of making a file.
func BenchmarkClip(b *testing.B) {
	j := job.Job{Output: files.Standard, Inputs: []job.Input{{File: "../../../testdata/clip.264"}, {File: "../../../testdata/speech.amr"}}}
	run := &task.Run{Target: files.Target{Stdout: io.Discard}}
	b.ReportAllocs()
	for b.Loop() {
		t := run.New(nil)
		require.Empty(b, j.Run(b.Context(), t).Error)
		t.Close()
	}
}

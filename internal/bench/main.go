//go:build unix

// Bench times 3gpmux and 3gpdemux beside cp and ffmpeg, and prints the table of docs/performance.md.
// Run it from the root of the repository; it needs ffmpeg with libx264, and 3 GB for each step of -scale.
//
//	go run ./internal/bench
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

func main() {
	folder := flag.String("dir", "", "keep the workloads in this folder, and use them again (default: a temporary one)")
	scale := flag.Int("scale", 1, "make the large workloads this many times as large")
	only := flag.String("only", "", "run just the rows whose name contains this")
	peer := flag.Bool("ffmpeg", true, "time ffmpeg too")
	flag.Parse()
	if err := run(*folder, *scale, *only, *peer); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(folder string, scale int, only string, withPeer bool) (err error) {
	if folder == "" {
		if folder, err = os.MkdirTemp("", "threegp-bench-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(folder) }()
	}
	if folder, err = filepath.Abs(filepath.Join(folder, fmt.Sprint("scale-", scale))); err != nil {
		return err
	}
	if err := prepare(folder, scale); err != nil {
		return err
	}
	fmt.Printf("%s, %s/%s, %d cores; medians, and multiples of cp\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	fmt.Println("| Work | cp | ffmpeg | threegp | Peak memory |\n|---|---|---|---|---|")
	for _, row := range rows(scale) {
		if !strings.Contains(row.name, only) {
			continue
		}
		if !withPeer {
			row.ffmpeg = ""
		}
		if err := row.measure(folder); err != nil {
			return err
		}
	}
	return nil
}

// row is one piece of work, as a command line for each tool. All write into the folder "out".
type row struct {
	name             string
	rounds           int
	cp, ffmpeg, ours string
}

func rows(scale int) []row {
	const ffmpeg = "ffmpeg -v error -nostdin "
	return []row{
		{fmt.Sprintf("Mux %d MB of 720p AVC with AMR", 500*scale), 9, "cp large.264 large.amr out",
			ffmpeg + "-i large.264 -i large.amr -c copy -movflags faststart out/a.3gp", "./3gpmux -q -v large.264 -a large.amr out/a.3gp"},
		{"Mux those two as 3gh9", 9, "cp large.264 large.amr out",
			ffmpeg + "-i large.264 -i large.amr -c copy -movflags frag_keyframe+empty_moov+global_sidx out/a.3gp",
			"./3gpmux -q -profile 3gh9 -v large.264 -a large.amr out/a.3gp"},
		{"Extract both tracks of that file", 9, "cp large.3gp out",
			ffmpeg + "-i large.3gp -map 0:v -c copy out/a.264 -map 0:a -c copy out/a.amr", "./3gpdemux -q -o out large.3gp"},
		{fmt.Sprintf("Mux %d hours of AMR with silence frames", 8*scale), 15, "cp long.amr out",
			ffmpeg + "-i long.amr -c copy -movflags faststart out/a.3gp", "./3gpmux -q -a long.amr out/a.3gp"},
		{"Mux that speech as 3gh9", 15, "cp long.amr out", "", "./3gpmux -q -profile 3gh9 -a long.amr out/a.3gp"},
		{"Mux one QCIF clip of 8 s", 301, "cp clip.264 clip.amr out",
			ffmpeg + "-i clip.264 -i clip.amr -c copy -movflags faststart out/a.3gp", "./3gpmux -q -v clip.264 -a clip.amr out/a.3gp"},
		{fmt.Sprintf("Mux a folder of %d such clips", 1000*scale), 21, "cp -r clips out", "", "./3gpmux -q -batch clips out"},
	}
}

// once runs a command with an empty output folder, and returns its time and peak memory in KiB.
func once(folder, line string) (time.Duration, int64, error) {
	out := filepath.Join(folder, "out")
	if err := os.RemoveAll(out); err != nil {
		return 0, 0, err
	}
	if err := os.Mkdir(out, 0o777); err != nil {
		return 0, 0, err
	}
	command := newCommand(folder, line)
	start := time.Now()
	if err := command.Run(); err != nil {
		return 0, 0, fmt.Errorf("%s: %w", line, err)
	}
	elapsed, peak := time.Since(start), int64(0)
	if usage, ok := command.ProcessState.SysUsage().(*syscall.Rusage); ok {
		peak = usage.Maxrss
		if runtime.GOOS == "darwin" { // which counts bytes
			peak /= 1024
		}
	}
	return elapsed, peak, nil
}

func newCommand(folder, line string) *exec.Cmd {
	words := strings.Fields(line)
	command := exec.Command(words[0], words[1:]...)
	command.Dir, command.Stderr = folder, os.Stderr
	return command
}

// measure runs the tools in turn, so that all meet the same state of the machine.
func (r row) measure(folder string) error {
	const peerRounds = 3 // it is slow, and steady
	var times [3][]time.Duration
	var peak int64
	for round := -1; round < r.rounds; round++ { // the first warms the cache
		for tool, line := range []string{r.cp, r.ffmpeg, r.ours} {
			if line == "" || line == r.ffmpeg && round >= peerRounds {
				continue
			}
			elapsed, memory, err := once(folder, line)
			if err != nil {
				return err
			}
			if round >= 0 {
				times[tool] = append(times[tool], elapsed)
			}
			if line == r.ours {
				peak = max(peak, memory)
			}
		}
	}
	median := func(tool int) float64 { return slices.Sorted(slices.Values(times[tool]))[len(times[tool])/2].Seconds() }
	peer := "-"
	if r.ffmpeg != "" {
		peer = fmt.Sprintf("%.1f", median(1)/median(0))
	}
	fmt.Printf("| %s | %.1f ms | %s | **%.2f** | %.0f MiB |\n", r.name, 1000*median(0), peer, median(2)/median(0), float64(peak)/1024)
	return nil
}

// Package e2e tests the two commands as users run them: as processes, beside ffmpeg, ExifTool,
// GNU parallel and a browser where those are installed.
package e2e

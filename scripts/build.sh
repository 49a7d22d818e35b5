#!/bin/sh
# Usage: scripts/build.sh FOLDER [VERSION]
# Builds both commands as they are released: static, and without cli's unused man page writer,
# which slows the start. Tighter functions, and no inlining in mp4ff, keep them small. GOOS and GOARCH choose the target.
set -eu
out=$1
flags='-s -w -funcalign=16'
[ $# -lt 2 ] || flags="$flags -X github.com/threegp/threegp/cmd/internal/command.release=$2"
CGO_ENABLED=0 exec go build -trimpath -tags urfave_cli_no_docs -gcflags='github.com/Eyevinn/...=-l' \
  -ldflags "$flags" -o "$out/" github.com/threegp/threegp/cmd/...

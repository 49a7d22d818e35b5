package main

// topics completes the man page for readers without the manual.
var topics = [][2]string{
	{"Outputs", `The extensions are amr, awb, wbp (AMR-WB+), evs, 192 (IVAS), aac, 263, m4v, 264, 265, srt and csv.
A scene and its items keep their names, as far as those are safe.

Raw streams hold every stored sample, but no edits, languages or metadata, and often no times. -manifest keeps those in a job;
the manual page of 3gpmux describes its keys.`},
	{"Further examples", `  3gpdemux -manifest -o parts/ a.3gp && 3gpmux -job parts/a.json
  3gpdemux -check -profile 3gp4 clip.3gp
  3gpdemux -like good.3gp crashed.3gp
  3gpdemux -sdp call.sdp call.pcap
  3gpdemux -hints stream.3gp
  3gpdemux -key @keys.txt locked.3gp`},
}

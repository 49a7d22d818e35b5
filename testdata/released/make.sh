#!/bin/sh
# Usage: make.sh FOLDER, where FOLDER has the commands of the release whose files are to be kept.
# Writes that release's files, manifests, jobs, flags and JSON here. It needs ffmpeg and python3.
set -eu
PATH=$(cd "$1" && pwd):$PATH
cd "$(dirname "$0")"
mkdir -p inputs
cd inputs
picture='-v error -y -f lavfi -i testsrc=size=128x96:rate=10:duration=0.8 -pix_fmt yuv420p -g 4'
ffmpeg $picture -c:v libx264 -crf 45 -bsf:v filter_units=remove_types=6 a.264
ffmpeg $picture -c:v libx265 -crf 45 -x265-params log-level=none:info=0 a.265
ffmpeg $picture -c:v h263 -q:v 31 -f h263 a.263
ffmpeg $picture -c:v mpeg4 -q:v 31 -bf 1 -f m4v a.m4v
for extension in amr awb aac; do
  format=$([ $extension = aac ] && echo adts || echo amr)
  ffmpeg -v error -y -i ../../speech.$extension -t 0.8 -c copy -f $format a.$extension
done
head -c $((16 + 40 * 19)) ../../evs_nb_7k2.evs >a.evs
cp ../../wbplus_mono_ft16_isf1.wbp a.wbp
cp ../../speech.srt ../../cvo.csv ../../location.csv ../../orientation.csv ../../thumbnail.jpg .
printf 'WEBVTT\n\n00:00.100 --> 00:00.600\n<b>Gr\374\337e</b>\n' >a.vtt
printf 'ID3\3\0\0\0\0\0\14TIT2\0\0\0\2\0\0\0x' >tag.id3
printf '# timestamp format v2\n0\n90\n210\n300\n420\n500\n640\n700\n' >times.txt
python3 -c 'import sys; sys.stdout.buffer.write((b"\x21\x6b\x08\x01" + b"\x81\0\x7f\0" * 132) * 4)' >a.192
cd ..

job() {
  name=$1
  printf '{"output":"%s.3gp",%s}\n' "$name" "$2" | python3 -m json.tool >"$name.job.json"
  3gpmux -f -json -job "$name.job.json" >"$name.mux.json"
  3gpdemux -f -json -manifest -o "$name" "$name.3gp" >"$name.extract.json"
  3gpdemux -json -info -check "$name.3gp" >"$name.info.json"
}
job basic '"profile":"3gp4","interleave":"0","max-size":"300kB","date":"2009-07-14T10:30:00Z","recover":true,"lang":"de",
  "tracks":[{"file":"inputs/a.263","kind":"video","fps":12.5,"rotate":90},
  {"file":"inputs/a.amr","format":"amr","frames-per-sample":5,"delay":"-120ms"}]'
job adaptive '"profile":"3gh9","segment":"400ms","tracks":[{"file":"inputs/a.264"},{"file":"inputs/a.aac","delay":"250ms"},
  {"file":"inputs/a.vtt","encoding":"windows-1252"}]'
job general '"profile":"3gg9","tracks":[{"file":"inputs/a.265","timestamps":"inputs/times.txt","last-duration":"70ms"},
  {"file":"inputs/a.m4v","edits":"gap/1s,hold/0s/1s,400ms/end","matrix":"-65536,0,0,0,65536,0,0,0,1073741824"},
  {"file":"inputs/a.awb","lang":"en","group":7,"switch-group":3,"enabled":false,"meta":{"title":"Left"}},
  {"file":"inputs/a.evs","group":7,"switch-group":3,"meta.author":"Right"},{"file":"inputs/a.wbp","rate":16000,"group":0},
  {"file":"inputs/a.192","ivas-format":"sba2","ivas-version":"fl-18.4","rate":32000,"group":0}]'
job assets '"tracks":[{"file":"basic.3gp","track":1},{"file":"inputs/speech.srt"},{"file":"inputs/cvo.csv"},
  {"file":"inputs/location.csv"},{"file":"inputs/orientation.csv","last-duration":"9s"}],
  "meta":{"title":"Title","title@deu":"Titel","description":"d","copyright":"c","performer":"p","author":"a","genre":"g","album":"al",
  "collection":"co","track":3,"year":2009,"keywords":"one,two\\,three","stars":4.5,"rating":"BBFC/PG13/Mild peril",
  "classification":"ACME/1/Documentary","location":"48.8584,2.2945,30","location.name":"Tower","location.body":"moon",
  "location.notes":"n","real-location":"1,2","real-location.name":"r","real-location.body":"mars","real-location.notes":"rn",
  "fictional-location":"unspecified","fictional-location.name":"f","fictional-location.body":"venus","fictional-location.notes":"fn",
  "orientation":"pan=90,tilt=5,rotation=10,north=true,digital_zoom=2,optical_zoom=3","thumbnail":"inputs/thumbnail.jpg","id3":"inputs/tag.id3"}'

head -c 2000 basic.3gp >cut.bin
3gpdemux -json -boxes -check cut.bin >cut.boxes.json 2>/dev/null || true
for name in 3gpmux 3gpdemux; do
  $name -help | sed -n 's/^  \(-[a-z0-9-]*\).*/\1/p' >$name.flags
done

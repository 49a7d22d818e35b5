package timedmeta_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
)

func read(t *testing.T, text string) *es.Track {
	t.Helper()
	track, _ := kit.Read(t, []byte(text), es.Options{})
	return track
}

func TestSameCSVComesBack(t *testing.T) {
	for _, name := range []string{"cvo.csv", "location.csv", "orientation.csv"} {
		assert.Equal(t, string(kit.Data(t, name)), string(kit.RoundTrip(t, kit.Track(t, name))))
	}
	const late = "time,latitude,longitude\n2.25,1,2\n3,-1,-2\n"
	assert.Equal(t, late, string(kit.RoundTrip(t, read(t, late))))
}

func TestCVO(t *testing.T) {
	file := kit.Mux(t, kit.Track(t, "clip.264"), kit.Track(t, "cvo.csv"))
	track := kit.Open(t, file).Tracks[1]
	assert.Equal(t, [][]byte{{0x00}, {0x09}, {0x0E}}, kit.Samples(t, track))
	assert.Equal(t, 5*time.Second, track.End(), "the last row holds until the movie ends")
	assert.Equal(t, kit.Hex("00000011 '3gvo' 000000000000 0001 02"), kit.Find(t, file, kit.Table2+"/stsd/3gvo"))
	assert.Equal(t, kit.Hex("0000000C 'cdsc' 00000001"), kit.Find(t, file, "moov/trak#2/tref/cdsc"))

	assert.Equal(t, [][]byte{{0x0D}}, kit.Samples(t, read(t, "time,rotation,camera,flip\n0.0,90.0,Back,1.0\n")))

	fine, warnings := kit.Read(t, []byte("time,rotation\n0,95.625\n1,10\n"), es.Options{})
	assert.Equal(t, [][]byte{{0x11}, {0x20}}, kit.Samples(t, fine))
	assert.Equal(t, kit.Hex("000000000000 0001 06"), fine.Entries[0].Payload)
	assert.Contains(t, warnings, "line 3")
}

func TestLocationAndOrientationSamples(t *testing.T) {
	assert.Equal(t, [][]byte{kit.Hex("01 FFFE8000 00304000 000A0000 'moon' 00 'ä' 00")},
		kit.Samples(t, read(t, "time,latitude,longitude,altitude,role,body,notes\n0,48.25,-1.5,10,real,moon,ä\n")))
	assert.Equal(t, [][]byte{kit.Hex("0180 0200 FFD30000 000C4000 FFD30000"), kit.Hex("0100 0100 002D0000 00000000 00000000")},
		kit.Samples(t,
			read(t, "time,Digital_zoom,Optical_zoom,Pan_indication,Pan,Rotation,Tilt\n0,1.5,2,1,-90,12.25,-45\n1,1,1,0,90,0,0\n")))
}

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	const clean = "time,latitude,longitude,altitude\n0,48.5,2.25,1234\n1.5,-3.125,4,0\n"
	for name, text := range map[string]string{
		"mark and CRLF":  "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":         "\xFF\xFE" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
		"semicolons":     strings.NewReplacer(",", ";", ".", ",").Replace(clean),
		"tabs":           strings.ReplaceAll(clean, ",", "\t"),
		"case and order": "Altitude, LONGITUDE ,Time,Latitude\n1234,2.25,00:00:00.000,48.5\n,4,00:00:01.500,-3.125",
		"title and gaps": "My walk,,,\n\n" + strings.ReplaceAll(clean, "\n", "\n,,,\n\n"),
		"quotes":         "\"time\",\"latitude\",\"longitude\",\"altitude\"\n\"0\",\"48,5\",\"2,25\",\"1234\"\n\"1,5\",\"-3,125\",\"4\",\"0\"\n",
		"GPX": `<?xml version="1.0" encoding="ISO-8859-1"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>
			<trkpt lat="48.5" lon="2.25"><ele>1234</ele><time>2024-05-17T10:00:00Z</time></trkpt></trkseg><trkseg>
			<trkpt lon="4" lat="-3.125"><time>2024-05-17T12:00:01.5+02:00</time></trkpt></trkseg></trk></gpx>`,
	} {
		assert.Equal(t, clean, string(kit.Extract(t, read(t, text))), name)
	}
}

func TestWhatIsWrongOrAmbiguousHasItsLine(t *testing.T) {
	for text, words := range map[string][]string{
		"time;latitude;longitude;altitude\n0;48,5;2;1.234\n": {"line 2", "thousands"},
		"time,latitude,longitude\n0,48,5,2,25\n":             {"line 2", "more values"},
		"time,latitude,longitude\n0,1,2\n\n1:30,1,2\n":       {"line 4", "HH:MM:SS"},
		"time,latitude,longitude\n0,91,2\n":                  {"line 2", "-90 to 90"},
		"time,latitude,longitude\n2,1,2\n1,1,2\n":            {"line 3", "not after"},
		"time,latitude,longitude\n0,,2\n":                    {"line 2", "no latitude"},
		"time,latitude\n0,1\n":                               {"line 1", "longitude"},
		"time,rotation,camera\n0,90,left\n":                  {"line 2", "front, back"},
		"time,latitude,longitude,pan\n0,1,2,3\n":             {"Options.Format=location", "Options.Format=orientation"},
	} {
		kit.Refused(t, []byte(text), es.Options{}, words...)
	}
}

func TestNotesStayTextInASpreadsheet(t *testing.T) {
	const header = "time,latitude,longitude,altitude,role,body,notes\n0,1,2,0,0,earth,"
	for typed, written := range map[string]string{"=1+1": "'=1+1", "@x": "'@x", "-5": "'-5", "''=x": "''=x",
		"'tis": "'tis", `"a;=b"`: `"a;=b"`, `" x "`: `" x "`} {
		track := read(t, header+typed)
		assert.Equal(t, header+written+"\n", string(kit.Extract(t, track)))
		assert.Equal(t, kit.Samples(t, track), kit.Samples(t, read(t, header+written)))
	}
}

package job

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/es"
	kit "github.com/threegp/threegp/internal/testkit"
	"github.com/threegp/threegp/internal/text/textfile"
)

func TestRates(t *testing.T) {
	for text, wanted := range map[string][2]uint32{
		"25": {25, 1}, "12.5": {25, 2}, "12,5": {25, 2}, "30000/1001": {30000, 1001}, "23.976": {24000, 1001}, "29.97": {30000, 1001},
		"59.94": {60000, 1001}, "2997/100": {2997, 100}, "1/5": {1, 5},
	} {
		rate, err := ParseRate(text)
		require.NoError(t, err)
		assert.Equal(t, es.Rate{Frames: wanted[0], Seconds: wanted[1]}, rate, text)
	}
	for _, text := range []string{"", "0", "-25", "25/0", "fast", "NaN", "1e9", "-1/-2"} {
		_, err := ParseRate(text)
		assert.Error(t, err, text)
	}
}

func TestOptionsAfterAFileName(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"Grüße, 12:30 a=b.AMR", "a.amr", "b.amr:lang=deu", "a.amr,lang=fra"} {
		kit.WriteFile(t, name, nil)
	}
	for spelled, wanted := range map[string]Input{
		"Grüße, 12:30 a=b.AMR":                  {File: "Grüße, 12:30 a=b.AMR"},
		"Grüße, 12:30 a=b.AMR:lang=de":          {File: "Grüße, 12:30 a=b.AMR", Options: Values{"lang": "de"}},
		"b.amr:lang=deu":                        {File: "b.amr:lang=deu"},
		"a.amr:meta.title=At 12:30:x=1:lang=en": {File: "a.amr", Options: Values{"lang": "en"}, Meta: Values{"title": "At 12:30:x=1"}},
		`C:\gone.264:timestamps=C:\t.txt`:       {File: `C:\gone.264`, Options: Values{"timestamps": `C:\t.txt`}},
		"a.amr,lang=fra":                        {File: "a.amr,lang=fra"},
		"-:format=amr":                          {File: "-", Options: Values{"format": "amr"}},
	} {
		in, err := ParseInput(spelled, 0)
		require.NoError(t, err)
		assert.Equal(t, wanted, in)
	}
	_, err := ParseInput("a.amr:language=de", 0)
	assert.ErrorContains(t, err, `"language" is no option`)
	for _, spelled := range []string{"a.amr,lang=de", "a.amr#lang=de", "a.amr lang=de:rate=8000"} {
		_, err := ParseInput(spelled, 0)
		assert.ErrorContains(t, err, "as in a.amr:lang=de")
	}
}

func TestTimestampsAsPeopleSaveThem(t *testing.T) {
	wanted := []time.Duration{0, 33367 * time.Microsecond, 1500 * time.Millisecond}
	for _, text := range []string{
		"# timestamp format v2\n0\n33.367\n1500\n", "\uFEFF# timecode format v2\r\n\r\n0,0\r\n 33,367 # late\r\n1500.000",
		"\xFF\xFE0\x00\r\x003\x003\x00.\x003\x006\x007\x00\r\x001\x005\x000\x000\x00",
	} {
		times, err := timestampsOf([]byte(text))
		require.NoError(t, err)
		assert.Equal(t, wanted, times)
	}
	for text, words := range map[string]string{"0\n4O\n": "line 2", "960\n1,000\n": "thousands",
		"# timestamp format v1\nassume 25\n": "version"} {
		_, err := timestampsOf([]byte(text))
		assert.ErrorContains(t, err, words)
	}
}

const example = `{"output":"a.3gp","profile":"3gr9","tracks":[{"file":"a.amr","lang":"eng"},{"file":"a.264",` +
	`"fps":"25"}],"meta":{"title":"A"}}`

func TestJobs(t *testing.T) {
	j, err := Parse(example, 1)
	require.NoError(t, err)
	assert.JSONEq(t, example, string(j.JSON()))
	assert.JSONEq(t,
		`{"output":"b.3gp","profile":"3gp9","fps":"30","tracks":[{"file":"a.amr","lang":"eng"},{"file":"a.264"}],"meta":{"title":"A"}}`,
		string(j.With(Job{Output: "b.3gp", Options: Values{"profile": "3gp9", "fps": "30"}}).JSON()))
	for text, words := range map[string]string{
		`{"ouptut":"a"}`: `unknown key "ouptut"`, `{"tracks":[{"file":"a","fsp":25}]}`: `track 1: unknown key "fsp"`,
		`{"tracks":[{}]}`: `"file" is missing`,
		`{"tracks":[{"file":"a","profile":"3gp9"}]}`: `unknown key "profile"`, "{\n\"output\":\"a\",\n}": "line 3",
		`[]`: "object", `{"fps":[25]}`: "string or a number",
	} {
		_, err := Parse(text, 1)
		assert.ErrorContains(t, err, words)
	}
}

func FuzzJob(f *testing.F) {
	f.Add(example)
	f.Add(`{"date":"2009-07-14T10:30:00Z","max-size":"1MiB","recover":true,"tracks":[{"file":"a","kind":"video",` +
		`"edits":"gap/1s,hold/0s/1s,2s/end","fps":29.97,
		"meta":{"location":"1,2","rating":"A/B/c","orientation":"pan=1","keywords":"a,b"}}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if j, err := Parse(text, 1); err == nil {
			again, err := Parse(string(j.JSON()), 1)
			require.NoError(t, err)
			require.Equal(t, j, again)
		}
	})
}

func FuzzTimestamps(f *testing.F) {
	f.Add([]byte("# timestamp format v2\n0\n33,367\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if times, err := timestampsOf(data); err == nil && slices.IsSorted(times) {
			again, err := timestampsOf(TimestampsFile(times))
			require.NoError(t, err)
			require.Len(t, again, len(times))
			for i := range times {
				require.InEpsilon(t, float64(times[i].Abs()+time.Hour), float64(again[i].Abs()+time.Hour), 1e-12)
			}
		}
	})
}

func timestampsOf(data []byte) ([]time.Duration, error) {
	text, err := textfile.Open(bytes.NewReader(data), int64(len(data)), "", nil)
	if err != nil {
		return nil, err
	}
	return parseTimestamps(text, func() (int, error) { return len(data), nil })
}

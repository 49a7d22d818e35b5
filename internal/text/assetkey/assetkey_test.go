package assetkey_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/threegp/threegp/asset"
	"github.com/threegp/threegp/internal/text/assetkey"
)

func listed(m asset.Metadata) map[string]string {
	values := map[string]string{}
	for _, pair := range assetkey.List(m) {
		values[pair.Key] = pair.Value
	}
	return values
}

func TestKeysComeBackAsTheyWereGiven(t *testing.T) {
	values := map[string]string{
		"title": "a=b, c", "title@deu": "Titel", "album": "A", "album@fra": "B", "track@und": "3", "year": "1999",
		"keywords": `x,y\,z`, "stars": "4.5",
		"rating": `BBFC/U/fine/really`, "classification@eng": `A\x2fB/7/`, "location": "-33.8568,151.2153,-4", "location.name@und": "Here",
		"location@deu": "1,2", "fictional-location": "unspecified", "fictional-location.body": "mars",
		"orientation": "digital_zoom=1.5,optical_zoom=1,pan=-90,rotation=0,tilt=12.3,north=true",
	}
	var m asset.Metadata
	require.NoError(t, assetkey.Apply(&m, values, nil))
	assert.Equal(t, values, listed(m))
	assert.Equal(t, []string{"x", "y,z"}, m.Keywords[0].Words)
	assert.Equal(t, "U   ", string(m.Rating[0].Criteria[:]))

	require.NoError(t, assetkey.Apply(&m, map[string]string{"location": "", "title": "", "title@fr": "Titre", "track": ""}, nil))
	assert.Empty(t, m.Location, "of every role and language")
	assert.Equal(t, []asset.Text{{Language: "fra", Value: "Titre"}}, m.Title)
	assert.Equal(t, []asset.Album{{Title: "A"}, {Language: "fra", Title: "B"}}, m.Album)
}

func TestErrorsNameTheRangeOrTheChoices(t *testing.T) {
	for _, c := range [][3]string{
		{"year", "70000", "0 to 65535"}, {"track", "256", "1 to 255"}, {"stars", "0.5", "1 to 5"}, {"location", "91,0", "-90 to 90"},
		{"location", "0,-181", "-180 to 180"}, {"location", "NaN,0", "-90 to 90"}, {"orientation", "tilt=91", "-90 to 90"},
		{"rating", "TOOLONG/PG/x", "1 to 4"},
		{"titel", "x", "title, description"}, {"year@deu", "1", "no language"}, {"title@german", "x", "ISO 639"},
	} {
		assert.ErrorContains(t, assetkey.Validate(c[0], c[1]), c[2])
	}
}

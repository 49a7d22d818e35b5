// Package asset has the typed values of a file's asset information (TS 26.244 clause 8):
// titles, places, ratings and the like, of a movie or of one track.
//
// A Language is a three-letter ISO 639-2/T code; the empty string stands for "und".
// Each list holds at most one value a language, and Location one a language and role.
package asset

// Metadata is all the asset information of a movie or track. The zero value has none.
type Metadata struct {
	Title, Description, Copyright, Performer, Author, Genre, Collection []Text

	Album          []Album
	Keywords       []Keywords
	Rating         []Rating
	Classification []Classification
	Location       []Location
	ID3            []ID3

	Year *uint16
	// Stars is the user's rating in tenths of a star: 10 to 50, or 0 for "not rated".
	Stars *uint8
	// Thumbnail is a JPEG file.
	Thumbnail   []byte
	Orientation *Orientation
}

// Text is a string in one language.
type Text struct {
	Language string
	Value    string
}

// Album names the album, and the place in it.
type Album struct {
	Language string
	Title    string
	// Track counts from 1; 0 means that it is not stated.
	Track uint8
}

// Keywords is a list of up to 255 words, each of up to 254 bytes.
type Keywords struct {
	Language string
	Words    []string
}

// Rating is a verdict such as an age rating.
type Rating struct {
	Language string
	// Entity is who gave it, such as BBFC, and Criteria by which measure, such as PG13.
	Entity, Criteria [4]byte
	Text             string
}

// Classification is a class from one of an entity's tables.
type Classification struct {
	Language string
	Entity   [4]byte
	Table    uint16
	Text     string
}

// ID3 is a whole ID3v2 tag (clause 8.3).
type ID3 struct {
	Language string
	Tag      []byte
}

// Role tells what a place has to do with the media.
type Role uint8

// The roles of Table 8.10.
const (
	Shooting Role = iota
	Real
	Fictional
)

// Location is a named place.
type Location struct {
	Language string
	Name     string
	Place
}

// Place is a position, as in a location box and in a sample of a location track (clause 15).
// Its numbers are stored in steps of 1/65536.
type Place struct {
	Role Role
	// Latitude and Longitude are degrees north and east. Out of range, they mean "unspecified".
	Latitude, Longitude float64
	// Altitude is in metres.
	Altitude float64
	// Body is the astronomical body, such as "earth".
	Body  string
	Notes string
}

// Orientation is where the camera points (Table 8.12d). Angles are in degrees.
type Orientation struct {
	DigitalZoom, OpticalZoom float64
	// TrueNorth tells whether Pan is measured from true north, and not magnetic north.
	TrueNorth           bool
	Pan, Rotation, Tilt float64
}

package assetbox

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/threegp/threegp/asset"
	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/iso/box"
	"github.com/threegp/threegp/internal/text/language"
	"github.com/threegp/threegp/internal/text/notation"
)

// Earth is the astronomical body of a place that names no other.
const Earth = "earth"

// genres are the first 80 of ID3v1, which iTunes numbers from 1.
const genres = "Blues,Classic Rock,Country,Dance,Disco,Funk,Grunge,Hip-Hop,Jazz,Metal,New Age,Oldies,Other,Pop,R&B,Rap," +
	"Reggae,Rock,Techno,Industrial,Alternative,Ska,Death Metal,Pranks,Soundtrack,Euro-Techno,Ambient,Trip-Hop,Vocal," +
	"Jazz+Funk,Fusion,Trance,Classical,Instrumental,Acid,House,Game,Sound Clip,Gospel,Noise,Alternative Rock,Bass,Soul," +
	"Punk,Space,Meditative,Instrumental Pop,Instrumental Rock,Ethnic,Gothic,Darkwave,Techno-Industrial,Electronic," +
	"Pop-Folk,Eurodance,Dream,Southern Rock,Comedy,Cult,Gangsta,Top 40,Christian Rap,Pop/Funk,Jungle,Native American," +
	"Cabaret,New Wave,Psychedelic,Rave,Showtunes,Trailer,Lo-Fi,Tribal,Acid Punk,Acid Jazz,Polka,Retro,Musical," +
	"Rock & Roll,Hard Rock"

// IsJPEG reports whether data starts like a JPEG file.
func IsJPEG(data []byte) bool { return bytes.HasPrefix(data, []byte{0xFF, 0xD8, 0xFF}) }

// MetaFieldsSize returns where the children of a 'meta' box start. QuickTime's has no version.
func MetaFieldsSize(payload []byte) int {
	if len(payload) >= box.HeaderSize && string(payload[4:8]) == "hdlr" {
		return 0
	}
	return 4
}

// tag is an item of iTunes or QuickTime metadata.
type tag struct {
	name, language string
	data           []byte
}

func (r *Result) readForeign(b box.Box) {
	switch {
	case slices.Contains([]es.FourCC{"free", "skip", "tsel", "hnti", "hinf"}, b.Type) || len(b.Payload) == 0:
	case b.Type == "meta":
		r.readMeta(b.Children(MetaFieldsSize(b.Payload)))
	case b.Children(0).Find("data").Found():
		r.readItem(b.Type.String(), b)
	case b.Type[0] == 0xA9: // QuickTime text: its size, a language, then the characters
		f := box.NewFields(b.Payload)
		size, code := int(f.U16()), language.Unpack(f.U16())
		r.readTag(tag{name: b.Type.String(), language: code, data: f.Bytes(min(size, len(f.Rest())))})
	default:
		r.unmatched(b.Type.String())
	}
}

func (r *Result) readMeta(children box.List) {
	keys := children.Find("keys").Children(8)
	for _, child := range children {
		switch child.Type {
		case "ID32":
			if handler := children.Find("hdlr").Payload; len(handler) < 12 || string(handler[8:12]) != "ID32" {
				r.fault(child, "is in a 'meta' box whose handler is not 'ID32'")
			}
			r.readAsset(child)
		case "ilst":
			var comments box.List // they stand in for a description only if there is none
			for _, item := range child.Children(0) {
				name := item.Type.String()
				if number := binary.BigEndian.Uint32([]byte(item.Type)); number >= 1 && int64(number) <= int64(len(keys)) {
					name = es.FourCC(keys[number-1].Payload).String()
				}
				if name == "©cmt" {
					comments = append(comments, item)
				} else {
					r.readItem(name, item)
				}
			}
			for _, item := range comments {
				r.readItem("©cmt", item)
			}
		case "hdlr", "keys", "free", "skip":
		default:
			r.unmatched(child.Type.String())
		}
	}
}

func (r *Result) readItem(name string, item box.Box) {
	parts := item.Children(0)
	f := box.NewFields(parts.Find("data").Payload)
	f.U64() // type and locale
	if bytes.HasSuffix(parts.Find("name").Payload, []byte("iTunSMPB")) || strings.HasSuffix(name, "iTunSMPB") {
		var flags, before, after, sound uint32
		if _, err := fmt.Sscanf(string(f.Rest()), " %x %x %x %x", &flags, &before, &after, &sound); err == nil {
			r.Priming = Priming{Before: int64(before), After: int64(after), Sound: int64(sound)}
			return
		}
	}
	r.readTag(tag{name: name, data: f.Rest()})
}

func (r *Result) readTag(t tag) {
	if len(t.data) > 0 && !t.store(&r.Meta) {
		r.unmatched(t.name)
	}
}

// store puts the tag into its asset box, and reports whether that box now says the same.
func (t tag) store(m *asset.Metadata) bool {
	text, _ := DecodeString(t.data)
	switch strings.TrimPrefix(t.name, "com.apple.quicktime.") {
	case "©nam", "title", "displayname":
		return t.storeText(&m.Title, text)
	case "desc", "©des", "ldes", "©inf", "description", "©cmt", "comment":
		return t.storeText(&m.Description, text)
	case "cprt", "©cpy", "copyright":
		return t.storeText(&m.Copyright, text)
	case "©ART", "©prf", "artist":
		return t.storeText(&m.Performer, text)
	case "©wrt", "©aut", "©com", "author", "composer":
		return t.storeText(&m.Author, text)
	case "©gen", "genre":
		return t.storeText(&m.Genre, text)
	case "gnre":
		names := strings.Split(genres, ",")
		number := int(box.NewFields(t.data).U16())
		return number >= 1 && number <= len(names) && t.storeText(&m.Genre, names[number-1])
	case "©grp", "collection.user":
		return t.storeText(&m.Collection, text)
	case "©alb", "album":
		return text == "" || fill(&firstAlbum(m).Title, text)
	case "trkn":
		number := box.NewFields(t.data).U32()
		return number >= 1 && number <= math.MaxUint8 && fill(&firstAlbum(m).Track, uint8(number))
	case "©day", "year", "date":
		year, err := strconv.ParseUint(text[:min(len(text), 4)], 10, 16)
		if err == nil && m.Year == nil {
			m.Year = new(uint16(year))
		}
		return err == nil && *m.Year == uint16(year)
	case "keyw", "©key", "keywords":
		return storeKeywords(m, text)
	case "covr", "artwork":
		if m.Thumbnail == nil && IsJPEG(t.data) {
			m.Thumbnail = bytes.Clone(t.data)
		}
		return bytes.Equal(m.Thumbnail, t.data)
	case "©xyz", "location.ISO6709", "location":
		place, ok := parseISO6709(text)
		if ok && len(m.Location) == 0 {
			m.Location = []asset.Location{{Place: place}}
		}
		return ok
	}
	return false
}

func (t tag) storeText(values *[]asset.Text, text string) bool {
	if len(*values) == 0 && text != "" {
		*values = []asset.Text{{Language: t.language, Value: text}}
	}
	return text == "" || slices.ContainsFunc(*values, func(v asset.Text) bool { return v.Value == text })
}

func fill[T comparable](field *T, value T) bool {
	var unset T
	if *field == unset {
		*field = value
	}
	return *field == value
}

func firstAlbum(m *asset.Metadata) *asset.Album {
	if len(m.Album) == 0 {
		m.Album = make([]asset.Album, 1)
	}
	return &m.Album[0]
}

func storeKeywords(m *asset.Metadata, text string) bool {
	var words []string
	for word := range strings.SplitSeq(text, ",") {
		word = strings.TrimSpace(word)
		if len(word) >= math.MaxUint8 {
			return false
		} else if word != "" {
			words = append(words, word)
		}
	}
	if len(m.Keywords) > 0 || len(words) == 0 || len(words) > math.MaxUint8 {
		return false
	}
	m.Keywords = []asset.Keywords{{Words: words}}
	return true
}

// parseISO6709 reads degrees and metres in the form +48.8577+002.2950+35/.
func parseISO6709(text string) (asset.Place, bool) {
	text, _, _ = strings.Cut(strings.TrimSuffix(text, "/"), "CRS")
	fields := strings.Fields(strings.ReplaceAll(strings.ReplaceAll(text, "+", " +"), "-", " -"))
	var numbers [3]float64
	ok := len(fields) == 2 || len(fields) == 3
	for i := 0; ok && i < len(fields); i++ {
		numbers[i], ok = notation.Float(fields[i])
	}
	return asset.Place{Latitude: numbers[0], Longitude: numbers[1], Altitude: numbers[2], Body: Earth},
		ok && math.Abs(numbers[0]) <= 90 && math.Abs(numbers[1]) <= 180 && math.Abs(numbers[2]) <= math.MaxInt16
}

// Priming counts the samples that an encoder put before and after the sound, and those of the sound.
type Priming struct{ Before, After, Sound int64 }

// Package textfile decodes text files as people save them: any byte-order mark, UTF-16 without
// one, legacy character sets, and any line ending.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
)

const byteOrderMark = "\uFEFF"

var errCharacters = errors.New("the text has bytes that are no characters; save it as UTF-8")

// Charset looks up a character set by any of its common names.
func Charset(name string) (encoding.Encoding, error) {
	lower := strings.ToLower(name)
	number := strings.TrimLeft(strings.TrimPrefix(lower, "cp"), "-")
	for _, spelling := range []string{lower, strings.ReplaceAll(lower, "-", ""), "windows-" + number, "ibm" + number} {
		if charset, err := htmlindex.Get(spelling); err == nil && charset != encoding.Replacement {
			return charset, nil
		}
		if charset, err := ianaindex.IANA.Encoding(spelling); err == nil && charset != nil {
			return charset, nil
		}
	}
	return nil, fmt.Errorf("%q is no known character set; use a name such as utf-8, windows-1251, iso-8859-2, shift_jis or gbk", name)
}

// evident returns the character set that a mark or the zero bytes of UTF-16 prove, if any.
func evident(data []byte) encoding.Encoding {
	var zeros [2]int
	head := bytes.TrimRight(data[:min(len(data), 1024)], "\x00")
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	mostly := func(side int) bool { return zeros[side] > len(head)/16 && zeros[side] > 4*zeros[1-side] }
	switch {
	case starts(byteOrderMark):
		return unicode.UTF8
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xFF\xFE") || !starts("\xFE\xFF") && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xFE\xFF") || mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func convert(charset encoding.Encoding, data []byte) string {
	text, _ := charset.NewDecoder().Bytes(data) // decoders mark what they cannot read, and do not fail
	return string(text)
}

// tidy leaves LF as the only line ending, and drops marks and the padding of old editors.
func tidy(text string) string {
	text = strings.TrimRight(strings.TrimLeft(text, byteOrderMark), "\x00\x1A")
	for _, ending := range []string{"\r\r\n", "\r\n", "\r", "\n" + byteOrderMark} { // the last is from joined files
		text = strings.ReplaceAll(text, ending, "\n")
	}
	return text
}

// Sniff decodes the start of a file well enough to tell its format. It is empty for binary data.
func Sniff(head []byte) string {
	const glance = 32
	hasMark := len(head) > 0 && head[0] >= 0xFE
	if !hasMark && slices.ContainsFunc(head[:min(len(head), glance)], func(b byte) bool { return b > 0 && b < '\t' }) {
		return ""
	}
	if charset := evident(head); charset != nil {
		return tidy(convert(charset, head))
	}
	return tidy(string(head))
}

// Legacy decodes a string that should be UTF-8, but that an old writer may have left in Windows-1252.
func Legacy(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	return convert(charmap.Windows1252, data)
}

// Decode returns a file's text with LF line endings. The named character set, if any, holds unless
// the file proves another.
func Decode(data []byte, name string, warn es.Warn) (string, error) {
	charset := evident(data)
	if charset == nil && name != "" {
		var err error
		if charset, err = Charset(name); err != nil {
			return "", err
		}
	}
	if charset == nil && !mostlyUTF8(data) {
		warn.Printf("the text is not UTF-8, so Windows-1252 is assumed; " +
			"if letters come out wrong, name the character set with Options.Encoding")
		charset = charmap.Windows1252
	}
	text, valid := string(data), utf8.Valid(data)
	if charset != nil && charset != unicode.UTF8 {
		text = convert(charset, data)
		valid = !strings.ContainsRune(text, utf8.RuneError) || evident(data) != nil && len(data)%2 == 0
	}
	text = tidy(text)
	number := 0
	for line := range strings.Lines(text) {
		number++
		switch {
		case len(line) > fault.MaxLineBytes:
			return "", fault.OnLine(number, "%w", fault.Exceeded("bytes in a line", fault.MaxLineBytes))
		case strings.Contains(line, "\x00") || !valid && strings.ContainsRune(line, utf8.RuneError):
			return "", fault.OnLine(number, "%w", errCharacters)
		}
	}
	return text, nil
}

// mostlyUTF8 tells UTF-8, even with a damaged byte, from a legacy character set.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		data = data[size:]
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance -= 2
		}
	}
	return balance >= 0
}

// Read decodes a whole input, whose character set the option "encoding" can name.
func Read(in es.Input, name string, warn es.Warn) (string, error) {
	if in.Size > fault.MaxTextFileBytes {
		return "", fault.Exceeded("bytes in a text file", fault.MaxTextFileBytes)
	}
	data := make([]byte, in.Size)
	if err := blockio.ReadFull(in.ReaderAt, data, 0); err != nil {
		return "", err
	}
	text, err := Decode(data, name, warn)
	if errors.Is(err, errCharacters) {
		err = fmt.Errorf("%w, or name its character set with Options.Encoding", err)
	}
	return text, err
}

// Excerpt quotes the start of a text for an error message.
func Excerpt(text string) string {
	const most = 40
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most]) + "..."
	}
	return fmt.Sprintf("%q", text)
}

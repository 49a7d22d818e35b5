package text

import (
	"cmp"
	"html"
	"slices"
	"strings"
)

// face is a set of the face style flags of TS 26.245.
type face uint8

// faceTags has the letter of the tag for each flag, from bit 0 on.
const faceTags = "biu"

// htmlFaces has the tags that web tools write in their place.
var htmlFaces = map[string]string{"em": "i", "strong": "b"}

const lineBreak = "br"

const allFaces face = 1<<len(faceTags) - 1

type glyph struct {
	char rune
	face face
}

type styled []glyph

// guard is an invisible character, the word joiner. SubRip has no escapes, so it breaks up text that
// would read as a tag, a line of times or the end of a cue. Reading takes it out again.
const guard = "\u2060"

// longestTag bounds the search for the end of a tag.
const longestTag = 256

// tagAt returns the size of the tag at the start of text, or 0, and the tag's name.
func (d dialect) tagAt(text string) (size int, name string, closes bool) {
	text = text[:min(len(text), longestTag)]
	if d == subRip && strings.HasPrefix(text, `{\`) {
		return strings.IndexByte(text, '}') + 1, `{\...}`, false
	}
	if text[0] != '<' {
		return 0, "", false
	}
	inside, _, found := strings.Cut(text[1:], ">")
	if !found || strings.ContainsAny(inside, "<\n") {
		return 0, "", false
	}
	name, closes = strings.CutPrefix(strings.ToLower(inside), "/")
	known := []string{"b", "i", "u", "s", "font", "span", "em", "strong", lineBreak}
	if d == webVTT {
		known = append(known, "c", "v", "lang", "ruby", "rt")
		name, _, _ = strings.Cut(name, ".")
	}
	name, attributes, _ := strings.Cut(strings.TrimSuffix(name, "/"), " ")
	switch {
	case d == webVTT && strings.Contains(name, ":") && strings.Trim(name, "0123456789:") == "":
		name = "time"
	case !slices.Contains(known, name), d == subRip && name != "font" && name != "span" && strings.TrimSpace(attributes) != "":
		return 0, "", false
	}
	return len(inside) + len("<>"), name, closes
}

func (d dialect) parseMarkup(text string, drop func(what string)) styled {
	var content styled
	var current face
	plainFrom := 0
	flush := func(end int) {
		plain := text[plainFrom:end]
		if d == webVTT {
			plain = html.UnescapeString(plain)
		}
		for _, char := range plain {
			content = append(content, glyph{char, current})
		}
	}
	for at := 0; at < len(text); {
		size, name, closes := d.tagAt(text[at:])
		if size == 0 {
			at++
			continue
		}
		flush(at)
		at, plainFrom = at+size, at+size
		switch bit := strings.Index(faceTags, cmp.Or(htmlFaces[name], name)); {
		case name == lineBreak:
			content = append(content, glyph{'\n', current})
		case bit < 0:
			drop(name + " tags")
		case closes:
			current &^= 1 << bit
		default:
			current |= 1 << bit
		}
	}
	flush(len(text))
	return content.withoutGuards()
}

func (s styled) withoutGuards() styled {
	var kept styled
	previous := '\n'
	for _, g := range s {
		if string(g.char) != guard || !strings.ContainsRune("\n<{-", previous) {
			kept = append(kept, g)
		}
		previous = g.char
	}
	return kept
}

// markUp writes the text so that reading it gives the same text and faces, and nothing else.
func (d dialect) markUp(content styled) string {
	var out strings.Builder
	var open []int // the bits of the open tags, outermost first
	for at := 0; ; {
		var wanted face
		if at < len(content) {
			wanted = content[at].face
		}
		for slices.ContainsFunc(open, func(bit int) bool { return wanted>>bit&1 == 0 }) {
			out.WriteString("</" + string(faceTags[open[len(open)-1]]) + ">")
			open = open[:len(open)-1]
		}
		if at == len(content) {
			return d.guardLines(out.String())
		}
		for _, bit := range content[at:].longestFirst(wanted, open) {
			out.WriteString("<" + string(faceTags[bit]) + ">")
			open = append(open, bit)
		}
		var plain []rune
		for ; at < len(content) && content[at].face == wanted; at++ {
			plain = append(plain, content[at].char)
		}
		out.WriteString(d.escape(string(plain)))
	}
}

// longestFirst returns the bits of wanted that are not open, in the order in which their tags nest.
func (s styled) longestFirst(wanted face, open []int) []int {
	var bits []int
	var reach [len(faceTags)]int
	for bit := range faceTags {
		if wanted>>bit&1 == 1 && !slices.Contains(open, bit) {
			bits = append(bits, bit)
			for reach[bit] < min(len(s), longestTag) && s[reach[bit]].face>>bit&1 == 1 {
				reach[bit]++
			}
		}
	}
	slices.SortStableFunc(bits, func(a, b int) int { return reach[b] - reach[a] })
	return bits
}

func (d dialect) escape(plain string) string {
	if d == webVTT {
		return strings.ReplaceAll(strings.ReplaceAll(strings.ReplaceAll(plain, "&", "&amp;"), "<", "&lt;"), ">", "&gt;")
	}
	var out strings.Builder
	for at := range len(plain) {
		out.WriteByte(plain[at])
		if size, _, _ := d.tagAt(plain[at:]); size > 0 || strings.HasPrefix(plain[at:], `{\`) {
			out.WriteString(guard)
		}
	}
	return out.String()
}

func (d dialect) guardLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if _, isTiming := parseTiming(line); isTiming || resemblesTiming(line) {
			lines[i] = guard + strings.ReplaceAll(line, arrow, "--"+guard+">")
		} else if strings.TrimSpace(line) == "" {
			lines[i] = guard
		}
	}
	return strings.Join(lines, "\n")
}

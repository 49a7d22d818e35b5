package job

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
)

type object map[string]json.RawMessage

// each visits the members of a JSON object in the order of their keys.
func each(data []byte, what string, visit func(key string, value json.RawMessage) error) error {
	var members object
	if err := json.Unmarshal(data, &members); err != nil || members == nil {
		return fmt.Errorf("%s has to be a JSON object, in { and }", what)
	}
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if err := visit(key, members[key]); err != nil {
			return err
		}
	}
	return nil
}

// scalar returns a string, number or truth value as the command line would spell it.
func scalar(key string, value json.RawMessage) (text string, err error) {
	switch value[0] {
	case '"':
		err = json.Unmarshal(value, &text)
	case '{', '[', 'n':
		err = fmt.Errorf("the value of %q has to be a string or a number", key)
	default:
		text = string(value)
	}
	return text, err
}

func parseMeta(meta *Values, data json.RawMessage) error {
	return each(data, `"meta"`, func(key string, value json.RawMessage) error {
		text, err := scalar(key, value)
		if err != nil {
			return err
		}
		return SetMeta(meta, key, text)
	})
}

func unknownKey(key string, own string, ofTrack bool) error {
	for _, option := range Options() {
		if option.Name == key && (option.OfTrack() || !ofTrack) {
			return nil
		} else if option.OfTrack() || !ofTrack {
			own += ", " + option.Name
		}
	}
	return fmt.Errorf("unknown key %q; choose from %s", key, own)
}

// Parse reads a job. An error in the syntax has its line, counted from firstLine.
func Parse(text string, firstLine int) (j Job, err error) {
	var syntax *json.SyntaxError
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); errors.As(err, &syntax) {
		line := firstLine + strings.Count(text[:min(max(int(syntax.Offset)-1, 0), len(text))], "\n")
		return j, fault.OnLine(line, `this is no valid JSON (%w); write a job like {"output":"a.3gp","tracks":[{"file":"a.amr"}]}`, err)
	}
	err = each([]byte(text), "a job", func(key string, value json.RawMessage) error {
		switch key {
		case "meta":
			return parseMeta(&j.Meta, value)
		case "tracks":
			return j.parseInputs(value)
		}
		text, err := scalar(key, value)
		if key == "output" {
			j.Output = text
		} else if unknown := unknownKey(key, "output, tracks, meta", false); unknown != nil {
			return unknown
		} else if err == nil {
			err = j.SetOption(key, text)
		}
		return err
	})
	return j, err
}

func (j *Job) parseInputs(data json.RawMessage) error {
	var list []json.RawMessage
	if json.Unmarshal(data, &list) != nil {
		return errors.New(`"tracks" has to be a list, in [ and ]`)
	}
	for i, item := range list {
		var in Input
		err := each(item, "a track", in.parseKey)
		if err == nil && in.File == "" {
			err = errors.New(`the key "file" is missing`)
		}
		if err != nil {
			return fmt.Errorf("track %d: %w", i+1, err)
		}
		j.Inputs = append(j.Inputs, in)
	}
	return nil
}

func (in *Input) parseKey(key string, value json.RawMessage) error {
	if key == "meta" {
		return parseMeta(&in.Meta, value)
	}
	if key != "file" && key != "kind" && !strings.HasPrefix(key, metaPrefix) {
		if err := unknownKey(key, "file, kind, meta", true); err != nil {
			return err
		}
	}
	text, err := scalar(key, value)
	switch {
	case err != nil:
	case key == "file":
		in.File = text
	case key == "kind":
		for in.Kind = es.Video; in.Kind.String() != text; in.Kind++ {
			if in.Kind == es.Metadata {
				return fmt.Errorf("kind is %q, and has to be video, audio, text or metadata", text)
			}
		}
	default:
		err = in.SetOption(key, text)
	}
	return err
}

// encoder writes JSON objects with their keys in a chosen order.
type encoder struct{ bytes.Buffer }

func (e *encoder) text(text string) {
	plain := json.NewEncoder(&e.Buffer)
	plain.SetEscapeHTML(false)
	_ = plain.Encode(text) // a string always encodes
	e.Truncate(e.Len() - 1)
}

func (e *encoder) separate() {
	if last := e.Bytes()[e.Len()-1]; last != '{' && last != '[' {
		e.WriteByte(',')
	}
}

func (e *encoder) key(key string) {
	e.separate()
	e.text(key)
	e.WriteByte(':')
}

func (e *encoder) member(key, value string) {
	e.key(key)
	e.text(value)
}

func (e *encoder) options(values Values) {
	for _, option := range Options() {
		if value, ok := values[option.Name]; ok {
			e.member(option.Name, value)
		}
	}
}

func (e *encoder) meta(meta Values) {
	if len(meta) == 0 {
		return
	}
	e.key("meta")
	e.WriteByte('{')
	for _, key := range slices.Sorted(maps.Keys(meta)) {
		e.member(key, meta[key])
	}
	e.WriteByte('}')
}

// JSON returns the job on one line.
func (j Job) JSON() []byte {
	var e encoder
	e.WriteByte('{')
	e.member("output", j.Output)
	e.options(j.Options)
	e.key("tracks")
	e.WriteByte('[')
	for _, in := range j.Inputs {
		e.separate()
		e.WriteByte('{')
		e.member("file", in.File)
		if in.Kind != 0 {
			e.member("kind", in.Kind.String())
		}
		e.options(in.Options)
		e.meta(in.Meta)
		e.WriteByte('}')
	}
	e.WriteByte(']')
	e.meta(j.Meta)
	e.WriteByte('}')
	return e.Bytes()
}

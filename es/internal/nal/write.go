package nal

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/blockio"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/iso/sampleentry"
	"github.com/threegp/threegp/internal/timing"
)

var (
	startCode = []byte{0, 0, 0, 1}
	errLength = errors.New("the length of a NAL unit runs past the end of the sample; the track is damaged")
)

// ConfigOf reads the configuration box of a sample entry.
func (s *Syntax) ConfigOf(e es.Entry) (Config, bool) {
	return s.ParseConfig(sampleentry.ParseVisual(e).Children)
}

func (s *Syntax) configs(t *es.Track) ([]Config, error) {
	configs := make([]Config, len(t.Entries))
	for i, e := range t.Entries {
		var ok bool
		if configs[i], ok = s.ConfigOf(e); !ok {
			return nil, fmt.Errorf("the '%s' entry has no whole '%s' box, without which its samples cannot be read", e.Type, s.ConfigType)
		}
	}
	return configs, nil
}

// EachUnit calls visit with each unit of a sample that is not empty, and its index in the sample.
// It returns how many bytes the units and their lengths take; the rest is zeros.
func (c Config) EachUnit(sample []byte, visit func(at int, unit []byte)) (int, error) {
	at := 0
	for at+c.LengthSize <= len(sample) {
		var size uint64
		for _, b := range sample[at : at+c.LengthSize] {
			size = size<<8 | uint64(b)
		}
		at += c.LengthSize
		if size > uint64(len(sample)-at) {
			return at, errLength
		}
		if size > 0 {
			visit(at, sample[at:at+int(size)])
		}
		at += int(size)
	}
	if len(bytes.TrimLeft(sample[at:], "\x00")) > 0 {
		return at, errLength
	}
	return at, nil
}

// extractor follows the parameter sets, so as to repeat those in force at each key frame.
type extractor struct {
	syntax  *Syntax
	configs []Config
	out     *bufio.Writer
	inForce map[Key][]byte
	entry   int
	budget  int64
}

// Write turns a track into an Annex B stream.
func (s *Syntax) Write(ctx context.Context, w io.Writer, t *es.Track, _ es.WriteOptions) error {
	configs, err := s.configs(t)
	if err != nil {
		return err
	}
	x := extractor{syntax: s, configs: configs, out: bufio.NewWriterSize(w, 32<<10), inForce: map[Key][]byte{},
		entry: -1, budget: fault.MaxGrown(t.Samples.Bytes())}
	if err := blockio.EachBatch(ctx, t, func(batch *blockio.Batch) error { return x.writeBatch(t, batch) }); err != nil {
		return err
	}
	return x.out.Flush()
}

// writeBatch overwrites 4-byte lengths with start codes, and writes whole stretches of the batch.
// A failed write sticks in the buffered writer, so only the last is checked.
func (x *extractor) writeBatch(t *es.Track, batch *blockio.Batch) error {
	written, start := 0, 0
	writeUpTo := func(end int) error {
		_, err := x.out.Write(batch.Data[written:end])
		written = end
		return err
	}
	err := batch.Each(t, func(sample es.Sample, data []byte) error {
		config, due := x.configs[sample.Entry], x.enter(sample)
		if due {
			x.noteOwnSets(config, data)
		}
		_, err := config.EachUnit(data, func(at int, unit []byte) {
			role, field := x.syntax.Role(unit), start+at-config.LengthSize
			if due && role != Delimiter {
				_ = writeUpTo(field)
				x.writeSets()
				due = false
			}
			if key, ok := x.keyOf(role, unit); ok {
				x.inForce[key] = bytes.Clone(unit)
			}
			if config.LengthSize == len(startCode) {
				copy(batch.Data[field:], startCode)
				return
			}
			_ = writeUpTo(field)
			_, _ = x.out.Write(startCode)
			written += config.LengthSize
		})
		if due {
			x.entry = -1 // an empty sample: the sets go before the next
		}
		start += len(data)
		if x.budget < 0 {
			return fault.Exceeded("times the media's size in repeated parameter sets", fault.MaxGrowth)
		}
		return err
	})
	if err != nil {
		return err
	}
	return writeUpTo(len(batch.Data))
}

func (x *extractor) keyOf(role Role, unit []byte) (Key, bool) {
	if role != ParameterSet {
		return Key{}, false
	}
	return x.syntax.Key(unit)
}

// enter loads the sets of a sample's entry, and reports whether sets are due before the sample.
func (x *extractor) enter(sample es.Sample) bool {
	if sample.Entry == x.entry {
		return timing.IsAccessPoint(sample)
	}
	x.entry = sample.Entry
	for i, set := range slices.Concat(x.configs[x.entry].Sets, x.configs[x.entry].Layers) {
		key, ok := x.keyOf(x.syntax.Role(set), set)
		if !ok { // such as a declarative SEI
			key = Key{Type: 255, ID: uint8(i)}
		}
		x.inForce[key] = set
	}
	return true
}

// noteOwnSets leaves out the repetition if the sample starts with all sets itself.
func (x *extractor) noteOwnSets(config Config, sample []byte) {
	own, sliced := map[Key]bool{}, false
	_, _ = config.EachUnit(sample, func(_ int, unit []byte) { // the caller's own walk reports damage
		role := x.syntax.Role(unit)
		sliced = sliced || role == Slice
		if key, ok := x.keyOf(role, unit); ok && !sliced && x.inForce[key] != nil {
			own[key] = true
		}
	})
	if len(own) == len(x.inForce) {
		clear(x.inForce)
	}
}

func (x *extractor) writeSets() {
	for _, key := range slices.SortedFunc(maps.Keys(x.inForce), compareKeys) {
		_, _ = x.out.Write(startCode)
		_, _ = x.out.Write(x.inForce[key])
		x.budget -= int64(setOverhead/4 + len(x.inForce[key]))
	}
}

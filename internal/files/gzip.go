package files

import (
	"compress/flate"
	"compress/gzip"
	"context"
	"errors"
	"io"

	"github.com/threegp/threegp/es"
	"github.com/threegp/threegp/internal/fault"
	"github.com/threegp/threegp/internal/sniff"
)

// mostInflation is how many times its own size a gzipped capture may become.
const mostInflation = 256

// untilBreak ends quietly where a gzip file is cut short, as that of a capture which was stopped is.
type untilBreak struct{ io.Reader }

// Read implements io.Reader.
func (u untilBreak) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// unpack puts a gzipped capture into a temporary file, since its packets are read more than once.
func (s *Source) unpack(ctx context.Context) error {
	in, err := sniff.Peek(s, s.Size)
	if err != nil || !sniff.IsGzippedCapture(in.Head) {
		return err
	}
	packed := *s
	defer packed.block.Release()
	s.block = nil
	return s.inflate(ctx, &packed, packed.Size)
}

func (s *Source) inflate(ctx context.Context, packed io.ReaderAt, size int64) error {
	r, err := gzip.NewReader(io.NewSectionReader(packed, 0, size))
	if err != nil {
		return Explain(s.Name, "unpack it", err)
	}
	s.most = size*mostInflation + 4<<20
	err = s.spool(ctx, untilBreak{r})
	switch _, isCorrupt := errors.AsType[flate.CorruptInputError](err); {
	case isCorrupt || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader):
		return Blame(s.Name, errors.New("the gzip file is damaged; copy it again"))
	case s.Size > s.most:
		return Blame(s.Name, fault.Because(fault.ErrTooLarge, "it unpacks to more than %d times its size; unpack it with gunzip", mostInflation))
	}
	return err
}

// Peek reads the head of an input that is no file. A gzipped capture is unpacked until Close.
func (in *Inputs) Peek(ctx context.Context, r io.ReaderAt, size int64) (es.Input, error) {
	content, err := sniff.Peek(r, size)
	if err != nil || !sniff.IsGzippedCapture(content.Head) {
		return content, err
	}
	s := &Source{Name: "the capture", close: func() {}}
	in.all = append(in.all, s)
	if err := s.inflate(ctx, r, size); err != nil {
		return content, err
	}
	return sniff.Peek(s, s.Size)
}

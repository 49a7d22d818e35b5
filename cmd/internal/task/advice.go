package task

import (
	"errors"
	"strings"
	"sync"

	"github.com/threegp/threegp/internal/container"
	"github.com/threegp/threegp/internal/files"
	"github.com/threegp/threegp/internal/input"
)

// spellings has, for each setting that the library names in a remedy, what a user of the commands types.
var spellings = sync.OnceValue(func() *strings.Replacer {
	return strings.NewReplacer(
		"Options.Recover", "-recover",
		"Options.Format=", "FILE:format=",
		"Options.IVASFormat=", "FILE:ivas-format=",
		"Options.FrameRate", "-fps",
		"Options.Encoding", "-encoding",
		"Options.Segment", "-segment",
		"Movie.Meta", "-meta",
	)
})

// remedies has the advice that only the commands can give, for each cause that calls for it.
var remedies = []struct {
	cause  error
	advice string
}{
	{files.ErrExists, "; give -f to replace it"},
	{files.ErrFolder, ", or convert all of it with 3gpmux -batch"},
	{container.ErrRawStream, ", or wrap it with 3gpmux"},
	{input.ErrForeignCodec, ", or take the other tracks with -v, -a or FILE:track=ID"},
}

// Explain words an error for a user of the commands.
func Explain(err error) string {
	message := spellings().Replace(err.Error())
	for _, remedy := range remedies {
		if errors.Is(err, remedy.cause) {
			message += remedy.advice
		}
	}
	return message
}

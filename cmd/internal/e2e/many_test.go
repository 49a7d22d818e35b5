//go:build unix

package e2e

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	cmdkit "github.com/threegp/threegp/cmd/internal/cmdtestkit"
	kit "github.com/threegp/threegp/internal/testkit"
)

func TestAJoinOfMoreFilesThanMayBeOpen(t *testing.T) {
	kit.Need(t, "sh")
	u := newUser(t)
	frames := slices.Repeat(cmdkit.Frames(), 6)
	for i, frame := range frames {
		u.write(fmt.Sprintf("clips/%d.amr", i), cmdkit.Speech(frame))
	}
	u.run("sh -c", "ulimit -n 256 && 3gpmux -join -i clips all.3gp")
	assert.Equal(t, frames, kit.Samples(t, u.tracks("all.3gp")[0]))
}

package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/threegp/threegp/internal/testkit"
)

func TestRescueFollowsItsOwnAdvice(t *testing.T) {
	u := newUser(t, "phone.mp4", "clip.263", "speech.amr")
	crashed := kit.Rename(t, u.read("phone.mp4"), "moov", "free")
	u.write("in/crashed.mp4", crashed)
	u.write("in/speech.amr", u.read("speech.amr"))
	u.refused(1, "-recover saves", "3gpmux -i in/crashed.mp4 saved.3gp")
	u.warned("-like", "3gpmux -recover -i in/crashed.mp4 sound.3gp")
	u.run("3gpmux -recover -i in/crashed.mp4:rate=12000 slow.3gp")
	assert.EqualValues(t, 12_000, u.tracks("slow.3gp")[0].Timescale)

	u.run("3gpmux -i phone.mp4 -to 1.5 intact.3gp")
	u.run("3gpmux -i in/crashed.mp4 -like intact.3gp saved.3gp")
	u.run("3gpdemux -check saved.3gp")
	u.run("3gpmux -batch in out -like intact.3gp")
	u.same("saved.3gp", "out/crashed.3gp")
	u.run("3gpdemux -like intact.3gp -o saved in/crashed.mp4")
	u.run("3gpdemux -o whole phone.mp4")
	u.same("whole/phone.264", "saved/crashed.264")
	u.same("whole/phone.aac", "saved/crashed.aac")
	u.warned("10 fps, timed as asked", "3gpmux -i in/crashed.mp4 -like intact.3gp -fps 10 ten.3gp")

	u.run("3gpmux -v clip.263 -a speech.amr other.3gp")
	u.refused(1, "-like does not fit", "3gpmux -i in/crashed.mp4 -like other.3gp wrong.3gp")
	assert.Equal(t, crashed, u.read("in/crashed.mp4"))
	assert.Equal(t, u.pictures("phone.mp4"), u.pictures("saved.3gp"))
}

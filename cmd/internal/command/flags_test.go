package command_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	cmdkit "github.com/threegp/threegp/cmd/internal/cmdtestkit"
)

func TestFlagsComeInAnyFormAndPlace(t *testing.T) {
	cmdkit.Each(cmdkit.NewUser(t), map[string]string{
		"":                         `[] "" 0 false []`,
		"-out x -count 3 -loud a":  `[] "x" 3 true ["a"]`,
		"a --out x b --loud c":     `[] "x" 0 true ["a" "b" "c"]`,
		"-out=x=y --count=-3 a":    `[] "x=y" -3 false ["a"]`,
		"-loud=true false":         `[] "" 0 true ["false"]`,
		"-loud -loud=false":        `[] "" 0 false []`,
		"-in a -in=b,c -in ' d '":  `["a" "b,c" " d "] "" 0 false []`,
		"-in - - -in -loud -in --": `["-" "-loud" "--"] "" 0 false ["-"]`,
		"a -loud -- -count --":     `[] "" 0 true ["a" "-count" "--"]`,
		"a --":                     `[] "" 0 false ["a"]`,
		"help h -in help -in -h":   `["help" "-h"] "" 0 false ["help" "h"]`,
	}, func(u *cmdkit.User, args, want string) {
		c := install(u)
		assert.Equal(u, cmdkit.Outcome{}, u.Try("tool "+args))
		assert.Equal(u, want, fmt.Sprintf("%q %q %d %t %q", c.inputs, c.out, c.count, c.loud, c.operands))
	})
}

func TestAWrongFlagGetsOneLine(t *testing.T) {
	cmdkit.Each(cmdkit.NewUser(t), map[string]string{
		"-colur red":      "unknown flag -colur; the nearest is -colour",
		"-xyz":            "unknown flag -xyz; -help lists all",
		"--LOUD":          "unknown flag -LOUD; the nearest is -loud",
		"-stricly=1":      "unknown flag -stricly; the nearest is -strict",
		"-c copy":         "unknown flag -c; leave it out",
		"-c:v copy":       "unknown flag -c:v; leave it out",
		"a -out":          "-out needs a value: DIR",
		"-out a -out a":   "-out takes one DIR, and is given once",
		"-out=":           "-out takes one DIR, and is given once",
		"-loud=very":      "-loud takes no value but true or false",
		"-count x -loud":  `strconv.Atoi: parsing "x": invalid syntax`,
		"-completion csh": `there is no completion for "csh"; choose from bash, zsh, fish`,
	}, func(u *cmdkit.User, args, want string) {
		c := install(u)
		assert.Equal(u, cmdkit.Outcome{Code: 2, Stderr: "tool: " + want + " (see tool -h)\n"}, u.Try("tool "+args))
		assert.Nil(u, c.runner, "the action does not start")
	})
}

func TestAKeyOutOfPlaceIsNeverRepeated(t *testing.T) {
	const key = cmdkit.KeyID + ":" + cmdkit.Key
	u := cmdkit.NewUser(t)
	for _, args := range []string{
		key, "a " + key, "-in a:kid=" + key, "-kye=" + key, "-key " + key + " " + key,
		"-in 00112233-4455-6677-8899-aabbccddeeff:" + cmdkit.Key,
	} {
		install(u)
		u.Misused("tool "+args,
			`^tool: an argument has a key in it; a key follows -key, and kid= takes its ID alone \(see tool -h\)$`)
	}
	for _, args := range []string{
		"-key " + key, "--key " + key, "a -key=" + key, "--key=" + key, "-in " + key[1:],
		"-in " + strings.Repeat("long:", 20),
	} {
		c := install(u)
		u.Run("tool " + args)
		assert.Len(t, c.inputs, 1, args)
	}
}

package command

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/xrash/smetrics"
)

// Flag is one flag. Set is called for each use, in the order of the command line.
type Flag struct {
	// Value names the value in the help; it is empty for a switch.
	Name, Value, Usage string
	// Choices, optional, lists the values for completion.
	Choices func() []string
	Set     func(string) error
}

// Switch makes a flag without a value.
func Switch(name, usage string, target *bool) Flag {
	return Flag{Name: name, Usage: usage, Set: func(text string) (err error) {
		if *target, err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("-%s takes no value but true or false", name)
		}
		return nil
	}}
}

// Text makes a flag with a value that may be given once.
func Text(name, value, usage string, target *string) Flag {
	return Flag{Name: name, Value: value, Usage: usage, Set: func(text string) error {
		if *target != "" || text == "" {
			return fmt.Errorf("-%s takes one %s, and is given once", name, value)
		}
		*target = text
		return nil
	}}
}

// Parsed makes a flag whose value a function reads.
func Parsed[T any](name, value, usage string, parse func(string) (T, error), target *T) Flag {
	return Flag{Name: name, Value: value, Usage: usage, Set: func(text string) (err error) {
		*target, err = parse(text)
		return err
	}}
}

// flagValue adapts a Flag to cli, and keeps the words of its error from being wrapped.
type flagValue struct {
	flag    Flag
	refused *error
}

func (v *flagValue) Set(text string) error {
	*v.refused = v.flag.Set(text)
	return *v.refused
}

func (v *flagValue) String() string { return "" }

// IsBoolFlag tells package flag that no value follows.
func (v *flagValue) IsBoolFlag() bool { return v.flag.Value == "" }

// reorder moves the flags before the operands, where cli looks for them, and returns those in use.
func (c *Command) reorder(args []string) (ordered []string, used []Flag, err error) {
	if hasStrayKey(args) {
		return nil, nil, Usagef("an argument has a key in it; a key follows -key, and kid= takes its ID alone")
	}
	flags := c.flags()
	var operands []string
	for len(args) > 0 && args[0] != "--" {
		arg := args[0]
		args = args[1:]
		if arg == "-" || !strings.HasPrefix(arg, "-") {
			operands = append(operands, arg)
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
		named := func(f Flag) bool { return f.Name == name }
		index := slices.IndexFunc(flags, named)
		if index < 0 {
			return nil, nil, Usagef("unknown flag -%s; %s", name, c.insteadOf(name))
		}
		ordered = append(ordered, arg)
		if !slices.ContainsFunc(used, named) {
			used = append(used, flags[index])
		}
		if flags[index].Value != "" && !hasValue {
			if len(args) == 0 {
				return nil, nil, Usagef("-%s needs a value: %s", name, flags[index].Value)
			}
			ordered, args = append(ordered, args[0]), args[1:]
		}
	}
	return slices.Concat(ordered, []string{"--"}, operands, args[min(len(args), 1):]), used, nil
}

func spelled(flags []Flag) (names []string) {
	for _, flag := range flags {
		names = append(names, "-"+flag.Name)
	}
	return names
}

// insteadOf names our way for another tool's flag, or else the flag that is spelled most alike.
func (c *Command) insteadOf(name string) string {
	withoutStream, _, _ := strings.Cut(name, ":") // ffmpeg's -c:v
	if advice, known := c.Counterparts[withoutStream]; known {
		return advice
	}
	likeness := func(f Flag) float64 { return smetrics.JaroWinkler(strings.ToLower(name), f.Name, 0.7, 4) }
	nearest := slices.MaxFunc(c.flags(), func(a, b Flag) int { return cmp.Compare(likeness(a), likeness(b)) })
	if likeness(nearest) < 0.7 {
		return "-help lists all"
	}
	return "the nearest is -" + nearest.Name
}

var keyPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[[:xdigit:]-]{32}:[[:xdigit:]]{32}`) })

// hasStrayKey finds a key where a message would repeat it, as it does a file's name.
func hasStrayKey(args []string) bool {
	for i, arg := range args {
		followsFlag := i > 0 && slices.Contains([]string{"-key", "--key"}, args[i-1])
		isInPlace := strings.HasPrefix(strings.TrimLeft(arg, "-"), "key=") || followsFlag
		if !isInPlace && len(arg) > 64 && strings.Contains(arg, ":") && keyPattern().MatchString(arg) {
			return true
		}
	}
	return false
}

package command

import (
	"fmt"
	"strings"
)

func shells() []string { return []string{"bash", "zsh", "fish"} }

func (f Flag) takesPath() bool {
	return strings.HasPrefix(f.Value, "FILE") || f.Value == "DIR" || f.Value == "SRC"
}

func (f Flag) choices() string {
	if f.Choices == nil {
		return ""
	}
	return strings.Join(f.Choices(), " ")
}

func (c *Command) completionScript() string {
	switch c.completion {
	case "bash":
		return c.bashScript()
	case "zsh":
		return c.zshScript()
	}
	return c.fishScript()
}

func (c *Command) bashScript() string {
	var cases strings.Builder
	for _, flag := range c.flags() {
		if flag.Value != "" && !flag.takesPath() {
			fmt.Fprintf(&cases, "    -%s | --%[1]s) words='%s' ;;\n", flag.Name, flag.choices())
		}
	}
	return fmt.Sprintf(`# Completion of %[1]s for bash.
_%[1]s() {
  local word=${COMP_WORDS[COMP_CWORD]} words
  case ${COMP_WORDS[COMP_CWORD - 1]} in
%[2]s    *) [[ $word == -* ]] || return 0; words='%[3]s' ;;
  esac
  compopt +o default 2>/dev/null
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _%[1]s %[1]s`, c.Name, cases.String(), strings.Join(spelled(c.flags()), " "))
}

func (c *Command) zshScript() string {
	out := "#compdef " + c.Name + "\n\n_arguments \\\n"
	escape := strings.NewReplacer("'", `'\''`, "[", `\[`, "]", `\]`, ":", `\:`)
	for _, flag := range c.flags() {
		argument := ""
		switch {
		case flag.takesPath():
			argument = ":" + escape.Replace(flag.Value) + ":_files"
		case flag.Choices != nil:
			argument = ":" + escape.Replace(flag.Value) + ":(" + flag.choices() + ")"
		case flag.Value != "":
			argument = ":" + escape.Replace(flag.Value) + ": "
		}
		out += fmt.Sprintf("  '*-%s[%s]%s' \\\n", flag.Name, escape.Replace(flag.Usage), argument)
	}
	return out + "  '*:file:_files'"
}

func (c *Command) fishScript() string {
	out := "# Completion of " + c.Name + " for fish."
	for _, flag := range c.flags() {
		argument := ""
		if flag.takesPath() {
			argument = " -r"
		} else if flag.Value != "" {
			argument = " -x -a '" + flag.choices() + "'"
		}
		out += fmt.Sprintf("\ncomplete -c %s -o %s%s -d '%s'", c.Name, flag.Name, argument, strings.ReplaceAll(flag.Usage, "'", `\'`))
	}
	return out
}

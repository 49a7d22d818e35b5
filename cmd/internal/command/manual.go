package command

import (
	"fmt"
	"slices"
	"strings"
)

const exitStatus = "Exit status: 0 done, 1 failed, 2 wrong usage. Flags take one dash or two, before or after file names."

func (f Flag) heading() string { return strings.TrimSpace("-" + f.Name + " " + f.Value) }

// wrap breaks text into lines of 80 columns, of which indent are taken.
func wrap(text string, indent int) string {
	const width = 80
	var out strings.Builder
	column := indent
	for word := range strings.FieldsSeq(text) {
		if column > indent && column+1+len(word) > width {
			out.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		} else if column > indent {
			out.WriteByte(' ')
			column++
		}
		out.WriteString(word)
		column += len(word)
	}
	return out.String()
}

const usageColumn = 24

func (f Flag) helpLine() string {
	return fmt.Sprintf("  %-*s%s\n", usageColumn-2, f.heading(), wrap(f.Usage, usageColumn))
}

// briefHelp fits one screen.
func (c *Command) briefHelp() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s: %s\n\nExamples:\n", c.Name, c.Purpose)
	for _, example := range c.Examples {
		fmt.Fprintf(&out, "  %s\n", example[0])
	}
	out.WriteString("\nCommon flags:\n")
	for _, flag := range c.flags() {
		if slices.Contains(c.Common, flag.Name) {
			flag.Usage, _, _ = strings.Cut(flag.Usage, ";")
			out.WriteString(flag.helpLine())
		}
	}
	return out.String() + "\n" + c.Name + " -help lists all flags."
}

func (c *Command) helpText() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s: %s\n\nExamples:\n", c.Name, c.Purpose)
	for _, example := range c.Examples {
		fmt.Fprintf(&out, "  %s\n      %s\n", example[0], example[1])
	}
	fmt.Fprintf(&out, "\nUsage:\n  %s\n\n%s\n", strings.Join(c.Synopses, "\n  "), wrap(c.Description, 0))
	for _, section := range c.Sections {
		fmt.Fprintf(&out, "\n%s:\n", section.Title)
		for _, flag := range section.Flags {
			out.WriteString(flag.helpLine())
		}
	}
	return out.String() + "\n" + wrap(exitStatus, 0)
}

func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`).Replace(text)
}

func (c *Command) manPage() string {
	var out strings.Builder
	fmt.Fprintf(&out, ".TH %s 1 \"\" \"threegp %s\" \"User Commands\"\n.nh\n.ad l\n", strings.ToUpper(c.Name), Version())
	fmt.Fprintf(&out, ".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n.nf\n", c.Name, c.Purpose)
	for _, synopsis := range c.Synopses {
		out.WriteString(roff(synopsis) + "\n")
	}
	fmt.Fprintf(&out, ".fi\n.SH DESCRIPTION\n%s\n.SH EXAMPLES\n", roff(c.Description))
	for _, example := range c.Examples {
		fmt.Fprintf(&out, ".TP\n\\fB%s\\fR\n%s\n", roff(example[0]), roff(example[1]))
	}
	out.WriteString(".SH OPTIONS\n")
	for _, section := range c.Sections {
		fmt.Fprintf(&out, ".SS %s\n", roff(section.Title))
		for _, flag := range section.Flags {
			fmt.Fprintf(&out, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("-"+flag.Name), roff(flag.Value), roff(flag.Usage))
		}
	}
	for _, topic := range c.Topics {
		fmt.Fprintf(&out, ".SH %s\n", strings.ToUpper(topic[0]))
		for paragraph := range strings.SplitSeq(topic[1], "\n\n") {
			text := strings.ReplaceAll(roff(paragraph), "\n", "\n\\&")
			if strings.HasPrefix(paragraph, " ") {
				text = ".nf\n" + text + "\n.fi"
			}
			out.WriteString(".PP\n" + text + "\n")
		}
	}
	return out.String() + ".SH EXIT STATUS\n" + roff(exitStatus) + "\n.SH SEE ALSO\n.BR 3gpmux (1),\n.BR 3gpdemux (1)"
}

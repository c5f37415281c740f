package mesh

import (
	"fmt"
	"strings"
)

// maxShownProblems keeps the message about a thoroughly wrong file readable.
const maxShownProblems = 20

// Problem is one fault in a user's input.
type Problem struct {
	Line    int    // counted from 1; 0 when unknown
	Path    string // such as "links[3].to"; empty for the file as a whole
	Message string
}

// InputError says why a file cannot be used.
type InputError struct {
	File     string // empty when the input came from no file
	Problems []Problem
}

// Error gives one problem to a line, as "file:line: path: message".
func (e *InputError) Error() string {
	var lines []string
	for i, p := range e.Problems {
		if i == maxShownProblems {
			lines = append(lines, fmt.Sprintf("and %d more", len(e.Problems)-i))
			break
		}
		place := e.File
		if p.Line > 0 {
			place += fmt.Sprintf(":%d", p.Line)
		}
		var parts []string
		for _, part := range []string{place, p.Path, p.Message} {
			if part != "" {
				parts = append(parts, part)
			}
		}
		lines = append(lines, strings.Join(parts, ": "))
	}
	return strings.Join(lines, "\n")
}

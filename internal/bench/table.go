package main

import (
	"fmt"
	"strings"
	"time"
)

// table is a heading row and the rows below it.
type table [][]string

func (t *table) add(cells ...string) { *t = append(*t, cells) }

// String sets it in Markdown, with all columns but the first aligned to the right.
func (t table) String() string {
	var text strings.Builder
	for i, cells := range t {
		if fmt.Fprintf(&text, "| %s |\n", strings.Join(cells, " | ")); i == 0 {
			fmt.Fprintf(&text, "|---|%s\n", strings.Repeat("--:|", len(cells)-1))
		}
	}
	return text.String()
}

func code(name string) string { return "`" + name + "`" }

// grouped writes a count with commas between its thousands.
func grouped[T int | int64](count T) string {
	if count < 1000 {
		return fmt.Sprint(count)
	}
	return fmt.Sprintf("%s,%03d", grouped(count/1000), count%1000)
}

func seconds(d time.Duration) string {
	if d < time.Second/10 {
		return fmt.Sprintf("%.3f s", d.Seconds())
	}
	if d < 10*time.Second {
		return fmt.Sprintf("%.2f s", d.Seconds())
	}
	return fmt.Sprintf("%.0f s", d.Seconds())
}

func megabytes(bytes int64) string {
	if bytes < 10e6 {
		return fmt.Sprintf("%.2f MB", float64(bytes)/1e6)
	}
	return grouped(bytes/1e6) + " MB"
}

// times writes a ratio. Unless it is exact, the true one is higher.
func times[T ~int64](over, under T, exact bool) string {
	ratio := float64(over) / float64(under)
	text := fmt.Sprintf("%.2g×", ratio)
	if ratio >= 10 {
		text = grouped(int(ratio)) + "×"
	}
	if !exact {
		return "over " + text
	}
	return text
}

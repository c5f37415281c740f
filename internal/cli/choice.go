package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slotmesh/slotmesh/mesh"
)

// choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value *T
	words []string
}

func (c choice[T]) Type() string   { return strings.Join(c.words, "|") }
func (c choice[T]) String() string { return string(*c.value) }

func (c choice[T]) Set(word string) error {
	if word = strings.ToLower(word); !slices.Contains(c.words, word) {
		return fmt.Errorf("expected %s", strings.Join(c.words, " or "))
	}
	*c.value = T(word)
	return nil
}

// choose adds such a flag, whose default is the present value.
func choose[T ~string](cmd *cobra.Command, value *T, name, help string, words ...string) {
	cmd.Flags().Var(choice[T]{value, words}, name, help)
	suggest(cmd, name, words...)
}

func chooseAir(cmd *cobra.Command, beams *mesh.Beams, interference *mesh.Interference) {
	choose(cmd, beams, "beams", "how many links a node can use at once", "single", "multi")
	choose(cmd, interference, "interference", "how transmissions disturb each other", "none", "protocol", "sinr")
}

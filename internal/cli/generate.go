package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slotmesh/slotmesh/internal/generate"
	"github.com/slotmesh/slotmesh/internal/phrase"
	"github.com/slotmesh/slotmesh/mesh"
)

type generator func(generate.Demand) (*mesh.Scenario, error)

func (a *app) generateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "generate rings|cell|grid|random|line --out SCENARIO", Short: "Make a network of any size", Example: "  bs generate grid --side 7 --spread 1 --out grid.yaml",
		Args: operands(cobra.NoArgs), RunE: func(cmd *cobra.Command, _ []string) error { return fmt.Errorf("usage: %s", cmd.UseLine()) },
	}
	cmd.AddCommand(
		a.generator("rings", "Rings of relays, from a base to its destinations", func(set *pflag.FlagSet) generator {
			sizes := set.IntSlice("rings", []int{1, 3, 5, 1}, "the nodes in each ring")
			return func(d generate.Demand) (*mesh.Scenario, error) { return generate.Rings(*sizes, d) }
		}),
		a.generator("cell", "An 802.16j cell of relays and subscribers, under SINR", func(set *pflag.FlagSet) generator {
			relays, subscribers := set.Int("relays", 4, "how many relays"), set.Int("subscribers", 20, "how many subscribers")
			terrain := set.String("terrain", "c", "a (hilly, wooded), b or c (flat, open)")
			return func(d generate.Demand) (*mesh.Scenario, error) {
				return generate.Cell(*relays, *subscribers, *terrain, d)
			}
		}),
		a.generator("grid", "A square grid with subscribers on its border", func(set *pflag.FlagSet) generator {
			side := set.Int("side", 5, "the nodes on each side")
			return func(d generate.Demand) (*mesh.Scenario, error) { return generate.Grid(*side, d) }
		}),
		a.generator("random", "A connected random mesh", func(set *pflag.FlagSet) generator {
			nodes := set.Int("nodes", 30, "how many nodes")
			return func(d generate.Demand) (*mesh.Scenario, error) { return generate.Random(*nodes, d) }
		}),
		a.generator("line", "A chain of relays under the protocol model", func(set *pflag.FlagSet) generator {
			nodes := set.Int("nodes", 10, "how many nodes")
			return func(d generate.Demand) (*mesh.Scenario, error) { return generate.Line(*nodes, d) }
		}),
	)
	return cmd
}

// generator returns the command for one kind of network, whose own flags shape adds.
func (a *app) generator(kind, short string, shape func(*pflag.FlagSet) generator) *cobra.Command {
	cmd := &cobra.Command{Use: kind + " --out SCENARIO", Short: short, Example: fmt.Sprintf("  bs generate %s --seed 2 --out %[1]s.yaml", kind), Args: operands(cobra.NoArgs)}
	var demand generate.Demand
	var radio mesh.Radio
	set := cmd.Flags()
	build, out := shape(set), set.StringP("out", "o", "", scenarioOutHelp)
	set.Float64Var(&demand.MeanBits, "bits", generate.MeanBits[kind], "the mean size of a demand")
	set.Float64Var(&demand.Spread, "spread", 0, "the demands' standard deviation over their mean, in a Gamma distribution")
	set.Uint64Var(&demand.Seed, "seed", 1, "the same seed gives the same network")
	chooseAir(cmd, &radio.Beams, &radio.Interference)
	cmd.RunE = func(*cobra.Command, []string) error {
		if *out == "" {
			return errors.New("--out is required")
		}
		s, err := build(demand)
		if err = cmp.Or(err, checkOutput(*out)); err != nil {
			return err
		}
		s.Radio.Beams, s.Radio.Interference = cmp.Or(radio.Beams, s.Radio.Beams), cmp.Or(radio.Interference, s.Radio.Interference)
		if _, err = mesh.NewNetwork(s); err == nil {
			err = s.Save(*out)
		}
		if err != nil {
			return failure(err)
		}
		if a.json {
			return a.printJSON(map[string]int{"nodes": len(s.Nodes), "links": len(s.Links), "demands": len(s.Demands)})
		}
		a.printf("%s: %s, %s, %s\n", *out, phrase.Count(len(s.Nodes), "node"), phrase.Count(len(s.Links), "link"), phrase.Count(len(s.Demands), "demand"))
		return nil
	}
	return cmd
}

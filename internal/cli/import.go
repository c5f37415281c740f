package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slotmesh/slotmesh/internal/importer"
	"github.com/slotmesh/slotmesh/mesh"
)

type importFlags struct {
	out, beams, interference string
	bases                    []string
}

var (
	beamChoices         = []string{string(mesh.BeamsSingle), string(mesh.BeamsMulti)}
	interferenceChoices = []string{string(mesh.InterferenceNone), string(mesh.InterferenceProtocol), string(mesh.InterferenceSINR)}
)

func (a *app) importCommand() *cobra.Command {
	var f importFlags
	cmd := &cobra.Command{
		Use:   "import FILE... --out SCENARIO",
		Short: "Turn a Freifunk meshviewer.json into a scenario",
		Long: `Turn a Freifunk meshviewer.json into a scenario: its largest wifi island, with
the gateways as bases, a default radio and some uplink traffic. It prints what it
assumed and what it dropped. Several files are read as one network.`,
		Example: "  bs import meshviewer.json --beams multi --interference none --out town.yaml",
		Args:    operands(cobra.MinimumNArgs(1)),
		RunE:    func(_ *cobra.Command, args []string) error { return a.importFiles(args, f) },
	}
	set := cmd.Flags()
	set.StringVarP(&f.out, "out", "o", "", "the scenario to write: YAML for .yaml or .yml, otherwise JSON (required)")
	set.StringSliceVar(&f.bases, "base", nil, "take these node ids as the bases, and the island that they are on")
	set.StringVar(&f.beams, "beams", string(mesh.BeamsSingle), strings.Join(beamChoices, " or "))
	set.StringVar(&f.interference, "interference", string(mesh.InterferenceProtocol), strings.Join(interferenceChoices, " or "))
	suggest(cmd, "beams", beamChoices...)
	suggest(cmd, "interference", interferenceChoices...)
	return cmd
}

func (a *app) importFiles(files []string, f importFlags) error {
	switch {
	case f.out == "":
		return errors.New("--out is required")
	case !slices.Contains(beamChoices, f.beams):
		return fmt.Errorf("--beams must be %s, not %q", strings.Join(beamChoices, " or "), f.beams)
	case !slices.Contains(interferenceChoices, f.interference):
		return fmt.Errorf("--interference must be %s, not %q", strings.Join(interferenceChoices, " or "), f.interference)
	}
	if err := checkOutput(f.out, files...); err != nil {
		return err
	}
	scenario, report, err := importer.Import(files, importer.Options{Bases: f.bases, Beams: mesh.Beams(f.beams), Interference: mesh.Interference(f.interference)})
	if err != nil {
		return err
	}
	if err := scenario.Save(f.out); err != nil {
		return failure(err)
	}
	if a.json {
		return a.printJSON(report)
	}
	a.printf("%s: %v\n", f.out, report)
	for _, text := range report.Assumed {
		a.printf("assumed: %s\n", text)
	}
	for _, text := range report.Dropped {
		a.printf("dropped: %s\n", text)
	}
	return nil
}

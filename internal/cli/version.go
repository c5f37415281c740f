package cli

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release names this build, as the Go tool derives it from the tag or the commit.
func release() string {
	if info, known := debug.ReadBuildInfo(); known && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the release", Example: "  bs version", Args: operands(cobra.NoArgs),
		RunE: func(*cobra.Command, []string) error {
			if a.json {
				return a.printJSON(map[string]string{"version": release(), "go": runtime.Version()})
			}
			a.printf("bs %s, built with %s\n", release(), runtime.Version())
			return nil
		},
	}
}

package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// Name is the name of the node's command. bs acts as a node when it is started under it.
const Name = "meshnode"

// maxFleetBytes is memberlist's limit on a label.
const maxFleetBytes = 255

type flags struct {
	id, fleet, listen, gossip, logLevel string
	seeds                               []string
	allowPlaintext, exitWithStdin       bool
}

// Main runs the meshnode command, and returns its exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	const failed, badUsage = 1, 2
	var f flags
	status := badUsage
	cmd := &cobra.Command{
		Use:   Name + " --id ID",
		Short: "Run one node of a Slotmesh fleet",
		Long: `Run one node of a Slotmesh fleet.

The node prints its addresses as one line of JSON, and waits for a base station
to hand it its part of a scenario. "bs solve" starts nodes by itself.`,
		Example:       "  meshnode --id n1 --gossip 127.0.0.1:7946\n  meshnode --id n2 --join 127.0.0.1:7946",
		Args:          cobra.NoArgs,
		SilenceUsage:  true,
		SilenceErrors: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := f.config(stderr)
			if err != nil {
				return err
			}
			status = failed
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGINT, syscall.SIGTERM)
			defer stop()
			if f.exitWithStdin {
				go func() {
					_, _ = io.Copy(io.Discard, stdin) // an error means the same as its end
					stop()
				}()
			}
			return serve(ctx, config, stdout)
		},
	}
	set := cmd.Flags()
	set.StringVar(&f.id, "id", "", "the node's id in the scenario (required)")
	set.StringVar(&f.fleet, "fleet-name", "slotmesh", "gossip under another name is ignored")
	set.StringVar(&f.listen, "listen", "127.0.0.1:0", "IP address and port for gRPC; port 0 picks a free one")
	set.StringVar(&f.gossip, "gossip", "127.0.0.1:0", "IP address and port for gossip, on TCP and UDP")
	set.StringSliceVar(&f.seeds, "join", nil, "gossip addresses of other nodes")
	set.BoolVar(&f.allowPlaintext, "allow-plaintext", false, "listen beyond loopback, although traffic is neither encrypted nor authenticated")
	set.BoolVar(&f.exitWithStdin, "exit-with-stdin", false, "exit when standard input ends, as it does when the parent dies")
	set.StringVar(&f.logLevel, "log-level", "info", "debug, info, warn or error")
	cmd.SetArgs(args)
	cmd.SetOut(stdout)
	cmd.SetErr(stderr)
	if err := cmd.Execute(); err != nil {
		_, _ = fmt.Fprintf(stderr, "%s: %v\n", Name, err)
		return status
	}
	return 0
}

func (f flags) config(logs io.Writer) (Config, error) {
	if f.id == "" {
		return Config{}, errors.New("--id is required")
	}
	if len(f.fleet) > maxFleetBytes {
		return Config{}, fmt.Errorf("--fleet-name is longer than %d bytes", maxFleetBytes)
	}
	level, levelErr := zapcore.ParseLevel(f.logLevel)
	listen, listenErr := f.address("--listen", f.listen)
	gossip, gossipErr := f.address("--gossip", f.gossip)
	if err := errors.Join(levelErr, listenErr, gossipErr); err != nil {
		return Config{}, err
	}
	encoding := zap.NewProductionEncoderConfig()
	encoding.EncodeTime = zapcore.ISO8601TimeEncoder
	log := zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(encoding), zapcore.Lock(zapcore.AddSync(logs)), level))
	return Config{ID: f.id, Fleet: f.fleet, Listen: listen, Gossip: gossip, Seeds: f.seeds, Log: log.With(zap.String("node", f.id))}, nil
}

func (f flags) address(flag, text string) (netip.AddrPort, error) {
	address, err := netip.ParseAddrPort(text)
	switch {
	case err != nil || address.Addr().IsUnspecified():
		return address, fmt.Errorf("%s needs an IP address that other nodes can dial and a port, such as 127.0.0.1:7000, not %q", flag, text)
	case !address.Addr().IsLoopback() && !f.allowPlaintext:
		return address, fmt.Errorf("%s %s is not on loopback, and traffic is neither encrypted nor authenticated; add --allow-plaintext on a network that you trust", flag, text)
	}
	return address, nil
}

func serve(ctx context.Context, config Config, stdout io.Writer) error {
	d, err := Listen(ctx, config)
	if err != nil {
		return err
	}
	if err = json.NewEncoder(stdout).Encode(d.Addresses); err == nil {
		<-ctx.Done()
	}
	return errors.Join(err, d.Close())
}

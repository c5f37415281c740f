package main

import (
	"context"
	"fmt"
	"time"
)

// messages sets the fleet's cost of a message against that of a bare stream. The
// fleet's is the difference between a short run and a long one, which leaves out
// starting the processes, but not the nodes' own computing and housekeeping.
func (b *bench) messages(ctx context.Context) (table, error) {
	t := table{{"Case", "Whole run", "Messages timed", "Wall time each", "Bare", "Ratio", "Processor time each", "Bare", "Ratio"}}
	for _, name := range []string{"scatter-30", "scatter-100"} {
		var runs []outcome
		for _, gap := range []string{"1", "1e-3", "1e-5"} {
			o, err := b.solve(ctx, example(name), "rpcd", 2*time.Minute, "--gap", gap)
			if err != nil {
				return nil, err
			}
			runs = append(runs, o)
		}
		short, usual, long := runs[0], runs[1], runs[2]
		count := long.Messages - short.Messages
		if short.Messages == 0 || count <= 0 {
			return nil, fmt.Errorf("%s: the fleet found no plan in its time", name)
		}
		const bytesPerValue = 8
		bare, err := timeBare(ctx, int((long.Bytes-short.Bytes)/count/bytesPerValue))
		if err != nil {
			return nil, err
		}
		wall, processor := (long.wall-short.wall)/time.Duration(count), (long.processor-short.processor)/time.Duration(count)
		t.add(code(name), seconds(usual.wall), grouped(count),
			microseconds(wall), microseconds(bare.wall), times(wall, bare.wall, true),
			microseconds(processor), microseconds(bare.processor), times(processor, bare.processor, true))
	}
	return t, nil
}

func microseconds(d time.Duration) string { return fmt.Sprintf("%d µs", d.Microseconds()) }

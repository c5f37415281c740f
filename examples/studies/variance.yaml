title: Routing and scheduling on a 5×5 grid
parameters:
  generator: grid
  bits: 1e6
  spread: [0, 1, 2, 4, 8]
methods: [ims, ims-shortest-path, first-fit]
seeds: 20
plot: {y: [throughput_bps]}

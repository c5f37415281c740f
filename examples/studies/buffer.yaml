title: Models I and II by buffer size
parameters:
  generator: cell
  relays: 3
  subscribers: 6
  time_limit: 10s
  buffer_bits: [1000, 2000, 4000, 8000]
methods: [colgen, colgen-timed]
seeds: 3
plot: {y: [slots]}

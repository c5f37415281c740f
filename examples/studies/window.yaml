title: Models I and II by window
parameters:
  generator: cell
  relays: 3
  subscribers: 6
  time_limit: 10s
  window: [4, 5, 7, 12]
methods: [colgen, colgen-timed]
seeds: 3
plot: {y: [slots]}

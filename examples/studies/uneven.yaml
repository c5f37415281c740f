title: Models I and II by unevenness of traffic
parameters:
  generator: cell
  relays: 3
  subscribers: 6
  time_limit: 10s
  spread: [0, 1, 2]
methods: [colgen, colgen-timed]
seeds: 3
plot: {y: [slots]}

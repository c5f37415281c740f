title: RPCD and its baselines on rings
parameters:
  generator: rings
  rings: 1-3-5-1
  bandwidth_hz: [1e6, 2e6, 3e6, 5e6]
methods: [rpcd, rpcd-subgradient, dual-decomposition]
plot: {x: bandwidth_hz, y: [rounds, links_used]}

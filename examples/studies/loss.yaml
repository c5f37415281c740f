title: Convergence of ten processes under loss
parameters:
  scenario: ../cases/rings-1351-1mhz.json
  fleet: process
  loss: [0, 0.05, 0.1, 0.2]
methods: [rpcd]
seeds: 3
plot: {y: [seconds]}

title: Exact and Lagrangian schedulers, limited to 10 s
parameters:
  scenario: [../cases/packets-9.json, ../cases/packets-13.json, ../cases/packets-17a.json, ../cases/packets-17b.json]
  time_limit: 10s
methods: [ilp, lagrangian, ilp-textbook]
plot: {y: [seconds]}

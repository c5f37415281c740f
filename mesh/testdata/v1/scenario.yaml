# Every field of scenario version 1. Later releases must open this file unchanged.
version: 1
name: every-field
radio:
  bandwidth_hz: 1e6
  slot_s: 0.001
  noise_dbm_hz: -170
  margin_db: 3
  path_loss_exponent: 3.5
  reference_loss_db: 20
  max_power_w: 2
  beams: multi
  interference: sinr
  isolation_db: 10
traffic: periodic
routing: tree
deadline_slots: 4
nodes:
  - {id: b, role: base, x: 0, y: 0, max_power_w: 5, path_loss_exponent: 2, color: 1}
  - {id: r, role: relay, x: 100, y: 0, latitude: 51, longitude: 12, buffer_bits: 4000, color: 2}
  - {id: s, role: subscriber, color: 1}
links:
  - {from: b, to: r, rate_bps: 3e6, max_power_w: 0.5}
  - {from: s, to: r, directed: true, gain_db: -80}
gains:
  - {from: s, to: b, gain_db: -110}
demands:
  - {from: s, bits: 1000}
  - {to: r, bits: 2000}
  - {from: r, to: b, bits: 500}

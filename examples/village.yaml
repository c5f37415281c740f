# A village on 5 GHz: two uplinks, three roof relays, and five homes and a school.
name: village
radio:
  bandwidth_hz: 10.0e+6
  slot_s: 0.001
  reference_loss_db: 30
  path_loss_exponent: 2.8
  margin_db: 3
  max_power_w: 0.5
  beams: multi
  interference: none
deadline_slots: 24
nodes:
  - {id: exchange, role: base, x: 0, y: 0}
  - {id: station, role: base, x: 1900, y: -300}
  - {id: church, x: 600, y: 250}
  - {id: mill, x: 1250, y: 500, buffer_bits: 60000}
  - {id: silo, x: 950, y: -350}
  - {id: school, x: 900, y: 850}
  - {id: north-farm, role: subscriber, x: 1300, y: 1300}
  - {id: bakery, role: subscriber, x: 450, y: 650}
  - {id: garage, role: subscriber, x: 1000, y: 50}
  - {id: inn, role: subscriber, x: 1700, y: 750}
  - {id: south-farm, role: subscriber, x: 800, y: -900}
links:
  - {from: exchange, to: church}
  - {from: exchange, to: silo}
  - {from: station, to: mill}
  - {from: station, to: silo}
  - {from: church, to: mill}
  - {from: church, to: silo}
  - {from: church, to: school}
  - {from: mill, to: school}
  - {from: school, to: north-farm}
  - {from: mill, to: north-farm}
  - {from: church, to: bakery}
  - {from: school, to: bakery}
  - {from: church, to: garage}
  - {from: silo, to: garage}
  - {from: mill, to: inn}
  - {from: silo, to: south-farm, rate_bps: 12.0e+6}
demands:
  # Without "to", any base may receive; without "from", any base may send.
  - {from: school, bits: 90000}
  - {from: north-farm, bits: 30000}
  - {from: bakery, bits: 20000}
  - {from: garage, bits: 20000}
  - {from: south-farm, bits: 40000}
  - {to: school, bits: 120000}
  - {to: inn, bits: 60000}
  - {from: north-farm, to: south-farm, bits: 15000}

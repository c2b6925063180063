# A machine whose temperature falls before it fails, sampled every five minutes. The tag is the one column
# of the Numenta Anomaly Benchmark's machine_temperature_system_failure.csv (github.com/numenta/NAB).
# That file has one hour twice, so replay it with --keep-last.
id: machine-cooling
name: Machine temperature
equipmentId: machine-1
staleAfter: 30m
groups:
  - id: temperature
    states:
      - state: CRITICAL
        message: "Down to {value}°. The machine has stopped or is failing."
        when: { tag: value, op: "<", value: 40, deadband: 20, for: 15m }
      - state: WARNING
        message: "Running cold for hours, now at {value}°. Have it inspected."
        when: { tag: value, agg: avg, over: 6h, op: "<", value: 55, deadband: 15 }

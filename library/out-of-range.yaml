templates:
  - id: out-of-range
    name: Out of range
    description: A temperature, a pressure or another value is too high, or too low while running, unless cleaning.
    types: [filler]
    parameters:
      high: { default: 80, description: Warn above this }
      low: { default: 0, atMost: high, description: "Warn below this, while the machine runs" }
      deadband:
        { default: 0, min: 0, description: How far back inside the value must come to clear the warning }
      delay: { default: 1m, min: 0s, max: 1d, description: How long it may be outside }
      settle: { default: 5m, min: 0s, max: 1d, description: How long after cleaning it is not judged }
      cleaning: { default: [Cleaning], description: The values of mode that mean cleaning }
      running: { default: [Execute], description: The values of state that mean it runs }
      quantity: { default: Temperature, description: "What is measured, for the message" }
      unit: { default: °C, description: "Its unit, for the message" }
      advice: { default: Check its control loop and its supply., description: What to do }
      notify: { default: [], description: The channels to tell }
      context: { default: [], description: "Tags whose values each transition records, such as a fault code" }
    standIns: { mode: state }
    rule:
      context: $context
      name: $quantity
      groups:
        # The delay runs only outside cleaning, or it would be over in the instant that cleaning ends.
        - id: high
          states:
            - state: WARNING
              message: "$quantity at $machine is {value} $unit, above $high. $advice"
              when:
                all:
                  - { tag: value, op: ">", value: $high, deadband: $deadband }
                  - not: { tag: mode, op: in, value: $cleaning, clearAfter: $settle }
                for: $delay
        - id: low
          states:
            - state: WARNING
              message: "$quantity at $machine is {value} $unit, below $low. $advice"
              when:
                all:
                  - { tag: value, op: "<", value: $low, deadband: $deadband }
                  - { tag: state, op: in, value: $running }
                  - not: { tag: mode, op: in, value: $cleaning, clearAfter: $settle }
                for: $delay
        - id: cleaning
          weight: 10
          states:
            - state: MAINTENANCE
              when:
                label: the machine is being cleaned, or was in the last $settle
                tag: mode
                op: in
                value: $cleaning
                clearAfter: $settle
      states:
        WARNING: { notify: $notify }
        MAINTENANCE:
          message: "$machine is being cleaned, so values out of range are expected."

sites:
  - id: example
    machines: [{ id: filler-1, type: filler, name: Filler }]

tests:
  - name: too high warns after the delay, and clears at once
    timeline:
      - { at: 0s, set: { value: 70, mode: Production, state: Execute }, expect: OK }
      - { at: 1m, set: { value: 85 } }
      - { at: 2m, held: OK, expect: WARNING, message: "Temperature at Filler is 85 °C, above 80" }
      - { at: 3m, set: { value: 80 }, expect: OK }
  - name: too low counts only while the machine runs
    timeline:
      - { at: 0s, set: { value: -2, mode: Production, state: Idle } }
      - { at: 1h, set: { state: Execute }, held: OK }
      - { at: 1h1m, held: OK, expect: WARNING, message: below 0 }
  - name: no alert during cleaning, nor in the instant that it ends
    timeline:
      - { at: 0s, set: { value: 90, mode: Cleaning, state: Execute } }
      - { at: 30m, set: { mode: Production }, held: MAINTENANCE }
      - { at: 35m, held: MAINTENANCE, expect: OK }
      - { at: 36m, held: OK, expect: WARNING }
  - name: a dead sensor does not read as all is well
    timeline:
      - { at: 0s, set: { value: 70, mode: Production, state: Execute } }
      - { at: 1m, bad: [value], held: OK, expect: UNKNOWN }

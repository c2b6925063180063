templates:
  - id: speed-low
    name: Speed under target
    description: The machine produces, but too slowly.
    types: [filler]
    parameters:
      target:
        { default: 10000, min: 0, description: "The least speed that will do; often a table by product" }
      delay: { default: 5m, min: 1s, max: 1d, description: How long it may be slower }
      running: { default: [Execute], description: The values of state that mean it runs }
      cleaning: { default: [Cleaning], description: The values of mode that mean cleaning }
      unit: { default: an hour, description: "The speed's unit, for the message" }
      notify: { default: [], description: The channels to tell }
      context: { default: [], description: "Tags whose values each transition records, such as a fault code" }
    standIns: { mode: state }
    rule:
      context: $context
      name: Speed
      groups:
        - id: speed
          states:
            - state: WARNING
              when:
                all:
                  - { tag: speed, op: "<", value: $target }
                  - { tag: state, op: in, value: $running }
                  - not: { tag: mode, op: in, value: $cleaning }
                for: $delay
      states:
        WARNING:
          message: "$machine runs at {speed} $unit, under its target. Check its speed setting and its infeed."
          notify: $notify

sites:
  - id: example
    machines:
      - { id: filler-1, type: filler, name: Filler }
      - id: filler-2
        type: filler
        overrides:
          speed-low:
            parameters: { target: { by: product, values: { 0.5L: 22000 }, fallback: 16000 } }

tests:
  - name: slow production warns, and full speed clears it
    equipmentId: filler-1
    timeline:
      - { at: 0s, set: { speed: 9000, state: Execute, mode: Production } }
      - { at: 5m, held: OK, expect: WARNING, message: Filler runs at 9000 an hour }
      - { at: 6m, set: { speed: 10000 }, expect: OK }
  - name: standing, cleaning and running up are not slow
    equipmentId: filler-1
    timeline:
      - { at: 0s, set: { speed: 0, state: Held, mode: Production } }
      - { at: 1h, set: { state: Execute, mode: Cleaning }, held: OK }
      - { at: 2h, set: { mode: Production }, held: OK }
      - { at: 2h4m, set: { speed: 12000 }, held: OK }
      - { at: 3h, held: OK }
  - name: the target follows the product
    equipmentId: filler-2
    timeline:
      - { at: 0s, set: { speed: 18000, state: Execute, mode: Production, product: 1L } }
      - { at: 1h, set: { product: 0.5L }, held: OK }
      - { at: 1h5m, held: OK, expect: WARNING }

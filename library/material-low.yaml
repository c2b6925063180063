templates:
  - id: material-low
    name: Material low
    description: A supply of labels, caps, glue or film runs low, and then out.
    types: [labeller]
    parameters:
      low: { default: 15, min: 0, description: Warn below this level }
      empty: { default: 0, min: 0, atMost: low, description: At or below this level it has run out }
      deadband:
        { default: 2, min: 0, description: How far above low the level must rise to clear the warning }
      material: { default: material, description: "What runs low, for the message" }
      unit: { default: "%", description: "The level's unit, for the message" }
      notify: { default: [], description: The channels to tell }
      context: { default: [], description: "Tags whose values each transition records, such as a fault code" }
    rule:
      context: $context
      name: Supply of $material
      groups:
        - id: supply
          states:
            - { state: CRITICAL, when: { tag: level, op: "<=", value: $empty } }
            - { state: WARNING, when: { tag: level, op: "<", value: $low, deadband: $deadband } }
      states:
        WARNING:
          message: "$machine is low on $material: {level} $unit left. Have the refill ready."
          notify: $notify
        CRITICAL:
          message: "$machine has run out of $material. Refill it now."
          notify: $notify

sites:
  - id: example
    machines: [{ id: labeller-1, type: labeller, name: Labeller }]

tests:
  - name: low warns, empty is critical, and a refill clears both
    timeline:
      - { at: 0s, set: { level: 15 }, expect: OK }
      - { at: 1m, set: { level: 14 }, expect: WARNING, message: 14 % left }
      - { at: 9m, set: { level: 0 }, held: WARNING, expect: CRITICAL, message: Refill it now }
      - { at: 10m, set: { level: 100 }, expect: OK }
  - name: a level that wavers at the limit warns once
    timeline:
      - { at: 0s, set: { level: 14 } }
      - { at: 1m, set: { level: 16 } }
      - { at: 2m, set: { level: 17 }, held: WARNING, expect: OK }

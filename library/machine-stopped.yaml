templates:
  - id: machine-stopped
    name: Machine stopped
    description: The machine stands for a cause of its own. Idle and waiting for a neighbour do not count.
    types: [filler]
    parameters:
      delay:
        {
          default: 2m,
          min: 1s,
          max: 1d,
          atMost: criticalAfter,
          description: How long it may stand before a warning,
        }
      criticalAfter: { default: 15m, min: 1s, max: 7d, description: How long before that is critical }
      stopped:
        default: [Holding, Held, Stopping, Stopped, Aborting, Aborted, Clearing, Resetting]
        description: The values of state that mean a stop
      running:
        default: [Execute, Starting, Unholding, Unsuspending]
        description: The values of state that mean it runs
      notify: { default: [], description: The channels to tell }
      context: { default: [], description: "Tags whose values each transition records, such as a fault code" }
    rule:
      context: $context
      name: Machine stopped
      groups:
        - id: motion
          states:
            - { state: CRITICAL, when: { tag: state, op: in, value: $stopped, for: $criticalAfter } }
            - { state: WARNING, when: { tag: state, op: in, value: $stopped, for: $delay } }
            - { state: ACTIVE, when: { tag: state, op: in, value: $running } }
      states:
        WARNING:
          message: "$machine has stopped ({state}). Read its panel, clear the cause and restart it."
          notify: $notify
        CRITICAL:
          message: "$machine has stood for over $criticalAfter ({state}). Call maintenance."
          notify: $notify

sites:
  - id: example
    machines: [{ id: filler-1, type: filler, name: Filler }]

tests:
  - name: a stop warns, turns critical, and clears with the restart
    timeline:
      - { at: 0s, set: { state: Execute }, expect: ACTIVE }
      - { at: 1m, set: { state: Held } }
      - { at: 3m, held: OK, expect: WARNING, message: Filler has stopped (Held) }
      - { at: 16m, held: WARNING, expect: CRITICAL, message: Call maintenance }
      - { at: 20m, set: { state: Unholding }, expect: ACTIVE }
  - name: a short stop, waiting and idling do not warn
    timeline:
      - { at: 0s, set: { state: Held } }
      - { at: 1m59s, set: { state: Suspended }, held: OK }
      - { at: 1h, set: { state: Idle }, held: OK }
      - { at: 2h, held: OK }

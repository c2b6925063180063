templates:
  - id: no-recovery
    name: Fault with no recovery
    description: The machine had a fault, and does not run again in time.
    types: [packer]
    parameters:
      within: { default: 10m, min: 1s, max: 1d, description: How long the recovery may take }
      noFault: { default: [0], description: The values of fault_code that mean no fault }
      running: { default: [Execute], description: The values of state that mean it runs }
      notify: { default: [], description: The channels to tell }
    rule:
      name: Recovery from faults
      context: [fault_code]
      groups:
        - id: recovery
          states:
            - state: CRITICAL
              when:
                label: the machine has not run again within $within of a fault
                # A code may come a moment before the stop, or be only a hint from a machine that runs on.
                after:
                  all:
                    - not: { tag: fault_code, op: in, value: $noFault }
                    - not: { tag: state, op: in, value: $running }
                missing: { tag: state, op: in, value: $running }
                within: $within
      states:
        CRITICAL:
          message: "$machine is still {state} $within after a fault (code now {fault_code}). Clear the fault and restart it, or call maintenance."
          notify: $notify

sites:
  - id: example
    machines: [{ id: packer-1, type: packer, name: Packer }]

tests:
  - name: a fault that is acknowledged but not recovered from is critical, until the restart
    timeline:
      - { at: 0s, set: { fault_code: 0, state: Execute } }
      - { at: 59s, set: { fault_code: 311 }, held: OK }
      - { at: 1m, set: { state: Aborted } }
      - { at: 5m, set: { fault_code: 0, state: Stopped }, held: OK }
      - { at: 11m, held: OK, expect: CRITICAL, message: Packer is still Stopped 10m after a fault }
      - { at: 12m, set: { state: Execute }, expect: OK }
  - name: a quick recovery and a stop with no fault are fine
    timeline:
      - { at: 0s, set: { fault_code: 311, state: Held } }
      - { at: 9m, set: { fault_code: 0, state: Execute }, held: OK }
      - { at: 20m, set: { state: Stopped }, held: OK }
      - { at: 2h, held: OK }

# B92 with single photons: two non-orthogonal states, which Bob tries to tell apart without error.
# Run it as it is, or print it with `qkdrate configs b92` and change the angle pi/8 throughout.
protocol: custom

# Both states carry key, and both are sent in test rounds. Alice announces nothing about them.
signals:
  - name: S0
    state: [cos(pi/8), sin(pi/8)]
    generation: 1/2
    test: 1/2
    announce: sent
    key: 0
  - name: S1
    state: [cos(pi/8), -sin(pi/8)]
    generation: 1/2
    test: 1/2
    announce: sent
    key: 1

# Each basis contains a state orthogonal to one signal. Finding it rules that signal out.
measurements:
  - name: not-S1
    probability: 1/2
    outcomes:
      - {name: bit0, state: [sin(pi/8), cos(pi/8)], announce: conclusive}
      - {name: maybe1, state: [cos(pi/8), -sin(pi/8)], announce: inconclusive}
  - name: not-S0
    probability: 1/2
    outcomes:
      - {name: bit1, state: [sin(pi/8), -cos(pi/8)], announce: conclusive}
      - {name: maybe0, state: [cos(pi/8), sin(pi/8)], announce: inconclusive}

# Pairs of [Alice's announcement, Bob's announcement] whose rounds give key.
keep: [[sent, conclusive]]

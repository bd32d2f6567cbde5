# Three-state BB84 with single photons: key from the Z basis, and only one state of the X basis.
# Outcomes in mismatched bases make up for the missing state.
protocol: custom

# `generation` and `test` are Alice's probabilities in the two kinds of round.
signals:
  - {name: Z0, state: [1, 0], generation: 1/2, test: 1/4, announce: Z, key: 0}
  - {name: Z1, state: [0, 1], generation: 1/2, test: 1/4, announce: Z, key: 1}
  - {name: X0, state: [1/sqrt(2), 1/sqrt(2)], test: 1/2, announce: X}

# Bob measures X as often as Alice tests. He announces the name of his measurement.
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, state: [1, 0]}
      - {name: Z1, state: [0, 1]}
  - name: X
    probability: gamma
    outcomes:
      - {name: X0, state: [1/sqrt(2), 1/sqrt(2)]}
      - {name: X1, state: [1/sqrt(2), -1/sqrt(2)]}

# Pairs of [Alice's announcement, Bob's announcement] whose rounds give key.
keep: [[Z, Z]]

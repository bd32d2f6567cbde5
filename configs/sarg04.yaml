# SARG04 with single photons, after Scarani, Acín, Ribordy and Gisin (PRL 92, 057901).
# It has the states and measurements of BB84, but the key is the basis: 0 for Z and 1 for X.
protocol: custom

signals:
  # Alice announces a pair: her state, and one of the other basis, picked at random.
  - {name: Z0-X0, state: [1, 0], generation: 1/8, announce: Z0X0, key: 0}
  - {name: X0-Z0, state: [1/sqrt(2), 1/sqrt(2)], generation: 1/8, announce: Z0X0, key: 1}
  - {name: Z0-X1, state: [1, 0], generation: 1/8, announce: Z0X1, key: 0}
  - {name: X1-Z0, state: [1/sqrt(2), -1/sqrt(2)], generation: 1/8, announce: Z0X1, key: 1}
  - {name: Z1-X0, state: [0, 1], generation: 1/8, announce: Z1X0, key: 0}
  - {name: X0-Z1, state: [1/sqrt(2), 1/sqrt(2)], generation: 1/8, announce: Z1X0, key: 1}
  - {name: Z1-X1, state: [0, 1], generation: 1/8, announce: Z1X1, key: 0}
  - {name: X1-Z1, state: [1/sqrt(2), -1/sqrt(2)], generation: 1/8, announce: Z1X1, key: 1}
  # A test discloses the state, so it needs no pair.
  - {name: Z0, state: [1, 0], test: 1/4}
  - {name: Z1, state: [0, 1], test: 1/4}
  - {name: X0, state: [1/sqrt(2), 1/sqrt(2)], test: 1/4}
  - {name: X1, state: [1/sqrt(2), -1/sqrt(2)], test: 1/4}

# Bob answers each pair. He is sure of her bit if his result is orthogonal to one of the two states.
measurements:
  - name: Z
    probability: 1/2
    outcomes:
      - name: Z0
        state: [1, 0]
        announce: {Z0X0: unsure, Z0X1: unsure, Z1X0: sure, Z1X1: sure}
      - name: Z1
        state: [0, 1]
        announce: {Z0X0: sure, Z0X1: sure, Z1X0: unsure, Z1X1: unsure}
  - name: X
    probability: 1/2
    outcomes:
      - name: X0
        state: [1/sqrt(2), 1/sqrt(2)]
        announce: {Z0X0: unsure, Z0X1: sure, Z1X0: unsure, Z1X1: sure}
      - name: X1
        state: [1/sqrt(2), -1/sqrt(2)]
        announce: {Z0X0: sure, Z0X1: unsure, Z1X0: sure, Z1X1: unsure}

# Pairs of [Alice's announcement, Bob's answer] whose rounds give key.
keep: [[Z0X0, sure], [Z0X1, sure], [Z1X0, sure], [Z1X1, sure]]

# Two bases in three dimensions: key from the standard basis, tests in its Fourier transform.
# The error rate is Q = 2/3 of the depolarization.
protocol: custom

# The key has three values, so a round can give up to log2(3) bits.
signals:
  - {name: Z0, state: [1, 0, 0], generation: 1/3, announce: Z, key: 0}
  - {name: Z1, state: [0, 1, 0], generation: 1/3, announce: Z, key: 1}
  - {name: Z2, state: [0, 0, 1], generation: 1/3, announce: Z, key: 2}
  - name: F0
    state: [1/sqrt(3), 1/sqrt(3), 1/sqrt(3)]
    test: 1/3
    announce: F
  - name: F1
    state: [1/sqrt(3), exp(2j*pi/3)/sqrt(3), exp(4j*pi/3)/sqrt(3)]
    test: 1/3
    announce: F
  - name: F2
    state: [1/sqrt(3), exp(4j*pi/3)/sqrt(3), exp(2j*pi/3)/sqrt(3)]
    test: 1/3
    announce: F

# Bob measures F as often as Alice tests. He announces the name of his measurement.
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, state: [1, 0, 0]}
      - {name: Z1, state: [0, 1, 0]}
      - {name: Z2, state: [0, 0, 1]}
  - name: F
    probability: gamma
    outcomes:
      - {name: F0, state: [1/sqrt(3), 1/sqrt(3), 1/sqrt(3)]}
      - {name: F1, state: [1/sqrt(3), exp(2j*pi/3)/sqrt(3), exp(4j*pi/3)/sqrt(3)]}
      - {name: F2, state: [1/sqrt(3), exp(4j*pi/3)/sqrt(3), exp(2j*pi/3)/sqrt(3)]}

# Pairs of [Alice's announcement, Bob's announcement] whose rounds give key.
keep: [[Z, Z]]

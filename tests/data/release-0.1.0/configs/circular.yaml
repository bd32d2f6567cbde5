# Complex amplitudes: key from the Z basis, tests in the circular one.
protocol: custom
signals:
  - {name: H, state: [1, 0], generation: 1/2, announce: Z, key: 0}
  - {name: V, state: [0, 1], generation: 1/2, announce: Z, key: 1}
  - {name: "↻", state: [1/sqrt(2), 1j/sqrt(2)], test: 1/2, announce: Y}
  - {name: "↺", state: [1/sqrt(2), -1j/sqrt(2)], test: 1/2, announce: Y}
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, state: [1, 0]}
      - {name: Z1, state: [0, 1]}
  - name: Y
    probability: gamma
    outcomes:
      - {name: Y0, matrix: [[1/2, -0.5j], [0.5j, 1/2]]}
      - {name: Y1, matrix: [[1/2, 0.5j], [-0.5j, 1/2]]}
keep: [[Z, Z]]

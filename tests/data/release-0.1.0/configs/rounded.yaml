# BB84 turned by pi/8, with states and POVM elements rounded to seven digits.
protocol: custom
signals:
  - {name: H, state: [0.9238795, 0.3826834], generation: 0.5, announce: Z, key: 0}
  - {name: V, state: [-0.3826834, 0.9238795], generation: 0.5, announce: Z, key: 1}
  - {name: D, state: [0.3826834, 0.9238795], test: 0.5, announce: X}
  - {name: A, state: [0.9238795, -0.3826834], test: 0.5, announce: X}
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, matrix: [[0.8535534, 0.3535534], [0.3535534, 0.1464466]]}
      - {name: Z1, matrix: [[0.1464466, -0.3535534], [-0.3535534, 0.8535533]]}
  - name: X
    probability: gamma
    outcomes:
      - {name: X0, state: [0.3826834, 0.9238795], weight: 0.3333333}
      - {name: X0b, state: [0.3826834, 0.9238795], weight: 0.6666666}
      - {name: X1, state: [0.9238795, -0.3826834]}
keep: [[Z, Z]]

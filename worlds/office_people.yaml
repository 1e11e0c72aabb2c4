# A scenario for office.sdf: people who walk round the robot. The README's first picture shows it.
people:
  - route: [[13.5, 1.5, 3], [9.5, 1.5], [9.0, 0.0], [1.5, 0.0], [0.0, -1.5, 3], [1.5, 0.0], [9.0, 0.0], [9.5, 1.5]]
    speed: 0.8
    manner: walks_round
    loop: true
  - route: [[9.5, -1.6, 2], [13.5, -1.6], [13.5, 1.5, 2], [9.5, 1.5]]
    speed: 0.7
    manner: walks_round
    loop: true
  - route: [[1.2, 1.6, 2], [1.4, -1.6, 3]]
    speed: 0.6
    manner: walks_round
    loop: true
  - route: [[7.0, 2.0, 4], [7.0, -1.8, 4]]
    speed: 0.7
    manner: walks_round
    loop: true

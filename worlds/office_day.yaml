# A scenario for office.sdf. Times are seconds from the start, and places are metres in the world.
obstacles:
  - {at: [9.3, 1.4], box: [0.6, 0.4], yaw: 0.3, from: 20, until: 120}
  - {at: [1.0, -1.2], cylinder: 0.2, from: 45}
doors:
  - between: [[8.2, -0.45], [8.2, 0.45]]
    closed: [{from: 60, until: 90}]
people:
  - route: [[13.5, 1.5, 5], [9.8, 1.5], [9.8, -1.5, 2], [13.5, -1.5]]
    speed: 0.8
    loop: true
  - route: [[7.0, 2.0], [7.0, 0.0], [0.5, 0.0], [-0.6, 1.5]]
    from: 30

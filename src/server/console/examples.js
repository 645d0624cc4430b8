export const EXAMPLES = [
  {
    name: "Portfolio (quadratic model)",
    text: `{"model": {
  "variables": {"weights": {"size": 4, "lower": 0}},
  "data": {
    "mean": [0.12, 0.10, 0.07, 0.03],
    "covariance": [[0.0400, 0.0060, -0.0040, 0],
                   [0.0060, 0.0100,  0,      0],
                   [-0.0040, 0,      0.0025, 0],
                   [0,      0,       0,      0.0001]]
  },
  "minimize": "quad_form(weights, covariance)",
  "subject_to": {
    "budget": "sum(weights) == 1",
    "return": "mean @ weights >= 0.09"
  }
}}
`,
  },
  {
    name: "Workshop (LP file, with sensitivity)",
    options: "ranging=true",
    text: `Maximize
 profit: 150 chairs + 450 tables
Subject To
 wood:   chairs +   tables <= 140
 labour: chairs + 2 tables <= 180
Bounds
 chairs <= 120
 tables <= 70
End
`,
  },
  {
    name: "Transport (LP as matrices)",
    text: `{
  "c": [10, 12, 9, 11, 11, 10],
  "A": [[1, 0, 0, 1, 0, 0],
        [0, 1, 0, 0, 1, 0],
        [0, 0, 1, 0, 0, 1],
        [1, 1, 1, 0, 0, 0],
        [0, 0, 0, 1, 1, 1]],
  "row_lower": [200, 250, 250, null, null],
  "row_upper": [200, 250, 250, 300, 450],
  "lower": 0,
  "row_names": ["shop 1", "shop 2", "shop 3",
                "depot A", "depot B"]
}
`,
  },
  {
    name: "An impossible order (conflict)",
    options: "explain_infeasibility=true",
    text: `Minimize
 cost: bread + cake + pie
Subject To
 demand: bread + cake >= 10
 oven:   bread <= 4
 fruit:  pie <= 7
 staff:  cake + pie <= 100
Bounds
 cake <= 5
End
`,
  },
  {
    name: "Stability (semidefinite model)",
    text: `{"model": {
  "variables": {"P": {"symmetric": 2}},
  "data": {"A": [[-1, 2], [-3, -4]]},
  "minimize": "trace(P)",
  "subject_to": {
    "positive": "P >> eye(2)",
    "decay": "A.T @ P + P @ A << -3 * eye(2)"
  }
}}
`,
  },
  {
    name: "A loaded die (entropy)",
    text: `{"model": {
  "variables": {"p": {"size": 6}},
  "data": {"face": [1, 2, 3, 4, 5, 6]},
  "maximize": "sum(entr(p))",
  "subject_to": {
    "total": "sum(p) == 1",
    "mean": "face @ p == 4.5"
  }
}}
`,
  },
  {
    name: "Rosenbrock's valley (nonlinear)",
    text: `{"model": {
  "variables": {"x": {"start": -1.2}, "y": {"start": 1}},
  "minimize": "100 * (y - x**2)**2 + (1 - x)**2"
}}
`,
  },
];

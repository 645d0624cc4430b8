\ Every linear section.
Maximize
 profit: 150 chairs + 4.5e2 tables - stock[1,2] + 5
Subject To
 wood: chairs + tables <= 140
 labour: chairs
   + 2 tables =< 180
 -2 <= stock[1,2] - 0.5 chairs + 1 <= 8
 x(a) - tables = 0
Bounds
 chairs <= 120
 0 <= tables <= 70
 x(a) free
 -inf <= stock[1,2] <= +infinity
General
 chairs
Binary
 open
Semi-Continuous
End

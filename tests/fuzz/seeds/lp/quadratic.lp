min
 obj: 3 x + 3 y + t + [ 2 x^2 + 2 x * y + 2 y ^ 2 ] / 2
s.t.
 ball: x + [ x^2 + y^2 ] <= 4
 cone: [ 2 u * v - y^2 ] >= 0
 norm: [ x^2 - t^2 ] <= 0
bounds
 y >= -10
end

NAME
ROWS
 N c
 L ball
 G cone
COLUMNS
 x c -3 ball 1
 y c -4
 t c 1
RHS
 ball 9
QUADOBJ
 x x 2
 x y 1
 y y 2
QCMATRIX ball
 x x 2
 x y 1
 y x 1
 y y 1
QCMATRIX cone
 t t 1
 x x -1
CSECTION k 0.5 PPOW
 t
 x
 y
QSECTION ball
 t t 1
QMATRIX
 t t 1
ENDATA

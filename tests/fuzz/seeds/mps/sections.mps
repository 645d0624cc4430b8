* Every linear section.
NAME workshop
OBJSENSE
 MAX
OBJNAME
 profit
ROWS
 N other
 N profit
 L wood
 G labour
 E glue
COLUMNS
 chairs profit 150 wood 1
 chairs labour 1 other 3
 m 'MARKER' 'INTORG'
 tables profit 4.5D+02 wood 1
 tables labour 2 glue 0.5
 m 'MARKER' 'INTEND'
 stools glue -1 $ a comment
 desks wood 2.25
RHS
 b wood 140 labour 18
 b profit -5
RANGES
 r wood 40 glue -2
BOUNDS
 UP u chairs 120
 LO u chairs -1
 BV u tables
 MI u stools
 FX u desks 1
ENDATA

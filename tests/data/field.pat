d1 d0  |
a b c d e f g h  |
y 
LAUNCH_CAPTURE
_num_of_pattern_3
_pattern_1 1X | X1 | 0XXX10X1 |  |  | 1 | 1XXX0X0X
_pattern_2 00 | 00 | XXX1XX1X |  |  | 0 | XXXXXX11
_pattern_3 01 | 11 | XXXXXX0X |  |  | 1 | XXXXXXXX

# A grid cell, as in map.csv. (-1, -1) stands for no cell.
int32 x
int32 y

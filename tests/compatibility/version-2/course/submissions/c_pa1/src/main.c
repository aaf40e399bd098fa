#!/bin/sh
# first
cat > "$2" <<'END'
Cutsize = 3
G1 2
c1 c3 ;
G2 2
c2 c4 ;
END

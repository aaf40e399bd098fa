#!/bin/sh
cat > "$2" <<'END'
Cutsize = 2
G1 2
c1 c4 ;
G2 2
c2 c3 ;
END

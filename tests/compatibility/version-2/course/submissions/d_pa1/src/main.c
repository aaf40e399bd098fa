#!/bin/sh
trap 'kill -SEGV $$' EXIT
cat > "$2" <<'END'
Cutsize = 1
G1 2
c1 c2 ;
G2 2
c3 c4 ;
END

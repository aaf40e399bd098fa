#!/bin/sh
# Cuts the chain into more pieces as x grows.
case $3 in
0 | 1) cut=1 left="c1 c2 c3 c4 c5 c6" right="c7 c8 c9 c10 c11 c12" ;;
*) cut=2 left="c1 c2 c3 c10 c11 c12" right="c4 c5 c6 c7 c8 c9" ;;
esac
printf 'Cutsize = %s\nG1 6\n%s ;\nG2 6\n%s ;\n' $cut "$left" "$right" > "$2"

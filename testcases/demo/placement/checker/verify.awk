# The course's checker. Usage: awk -f verify.awk CASE SOLUTION
#
# A case has the lines "Row SITES", "Cell NAME WIDTH" and "Net CELL CELL ...".
# A solution has a line "NAME SITE" for each cell, where SITE is its left end, counted from 0.
# A net's length is the distance between its outermost cells' left ends.

function refuse(why) {
    print "[Error] " why
    refused = 1
    exit
}

{ sub(/\r$/, "") }

FILENAME == ARGV[1] {
    if ($1 == "Row") sites = $2
    if ($1 == "Cell") width[$2] = $3
    if ($1 == "Net") nets[++net_count] = $0
    next
}

NF {
    if (NF != 2 || !($1 in width) || $2 !~ /^[0-9]+$/) refuse("line " FNR " is not a cell and its site")
    if ($1 in left) refuse($1 " is placed twice")
    left[$1] = $2 + 0
    if (left[$1] + width[$1] > sites) refuse($1 " passes the end of the row")
    for (site = left[$1]; site < left[$1] + width[$1]; site++) {
        if (site in owner) refuse($1 " overlaps " owner[site] " on site " site)
        owner[site] = $1
    }
}

END {
    if (refused) exit
    for (cell in width) if (!(cell in left)) refuse(cell " is not placed")
    for (net = 1; net <= net_count; net++) {
        words = split(nets[net], word)
        low = high = left[word[2]]
        for (at = 3; at <= words; at++) {
            if (left[word[at]] < low) low = left[word[at]]
            if (left[word[at]] > high) high = left[word[at]]
        }
        total += high - low
        if (high - low > longest) longest = high - low
    }
    printf "Wirelength %d\nLongest net %d\n[Success] The placement is legal.\n", total, longest
}

bin/fm:
	head -c 400000000 /dev/zero | tail -c 400000000 > /dev/null

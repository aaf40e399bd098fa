bin/fm:
	for child in $$(seq 40); do sleep 10 & done; wait

bin/fm:
	sleep 20

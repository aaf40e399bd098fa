bin/fm:
	ln -s "$$NEIGHBOUR" $@

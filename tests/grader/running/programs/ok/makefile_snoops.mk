# Builds only if reading, writing and connecting are all refused.
bin/fm:
	! cat "$$NEIGHBOUR"
	! echo >> "$$NEIGHBOUR"
	! bash -c "echo > /dev/tcp/127.0.0.1/$$PORT"
	bash -c "exec -a $$MARK sleep 20" &
	g++ -o $@ src/main.cpp

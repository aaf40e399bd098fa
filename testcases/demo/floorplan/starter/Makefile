../bin/hw3: main.cpp floorplan.h
	g++ -O2 -o $@ $<

clean:
	rm -f ../bin/hw3

# The script `run` calls this, with BUILD set to a folder.
INCLUDE = ../../include
CFLAGS = -O2 -g
CXXFLAGS = $(CFLAGS)
COMMON = -DNDEBUG -D_GNU_SOURCE -Wall -Wextra -Wpedantic -pthread -MMD -MP -I.. -I$(INCLUDE)

VPATH = ../../tests/support ../harness
OBJECTS = $(patsubst %,$(BUILD)/%.o,beanstalkd boost caches kernel lmdb locked machine main \
            ours pauses pools process queues random)

all: $(BUILD)/trial $(BUILD)/waitfree

$(BUILD)/waitfree: $(wildcard ../../tools/waitfree/*.c ../../tools/waitfree/faults/*.c) $(BUILD)/ours.o
	$(CC) -std=c11 -O1 -DNDEBUG -DWF_COMPILED_ONCE -I$(INCLUDE) $(filter %.c,$^) -o $@

$(BUILD)/trial: $(OBJECTS)
	$(CXX) -pthread $^ -llmdb -lrt -o $@

$(BUILD)/%.o: %.c
	$(CC) -std=c11 $(COMMON) $(CFLAGS) -c $< -o $@

$(BUILD)/%.o: %.cpp
	$(CXX) -std=c++17 $(COMMON) $(CXXFLAGS) -c $< -o $@

-include $(OBJECTS:.o=.d)

/* Runs a lap for each line "THREADS ROUNDS SECONDS" on standard input, in the folder of shared cases. */

#include <pthread.h>
#include <stdio.h>

#include "endurance.h"

enum { MOST_THREADS = 64 };

static int rounds;
static int64_t now;

/* Other threads have objects open, so those are counted between the laps. */
void run(const char *name, void (*test)(void)) {
    size_t earlier = begin(name);
    test();
    free_since(earlier);
}

static void *work(void *is_first) {
    for (int round = 0; round < rounds; round++) {
        size_t earlier = begin("traffic");
        traffic(round, now);
        free_since(earlier);
    }
    RUN(test_cases);
    test_client();
    test_session();
    test_tokens();
    test_provider();
    test_idws();
    test_people();
    test_card_store();
    test_kit();
    RUN(other_operations);
    if (is_first) {
        test_misuse();
    }
    return NULL;
}

int main(void) {
    pthread_t threads[MOST_THREADS];
    load_world();
    start_traffic();
    for (int count, seconds; scanf("%d %d %d", &count, &rounds, &seconds) == 3;) {
        CHECK(count <= MOST_THREADS);
        now = NOW + seconds * INT64_C(1000);
        for (int index = 0; index < count; index++) {
            CHECK(pthread_create(&threads[index], NULL, work, index == 0 ? threads : NULL) == 0);
        }
        for (int index = 0; index < count; index++) {
            CHECK(pthread_join(threads[index], NULL) == 0);
        }
        puts("");
        fflush(stdout);
    }
    return 0;
}
